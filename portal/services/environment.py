"""Reading environment variables. A fault names the variable and never repeats its value, which may hold a password."""

import os
from typing import Any
from urllib.parse import urlsplit

import dj_database_url
from django.core.exceptions import ImproperlyConfigured
from psycopg import ProgrammingError
from psycopg.conninfo import make_conninfo

SHORTEST_SECRET = 50


def url(variable: str, *schemes: str, needs_host: bool = True) -> str:
    """The variable's value, or "" where it is not set."""
    if not (value := os.environ.get(variable, "")):
        return ""
    if not value.startswith(tuple(f"{scheme}://" for scheme in schemes)):
        raise ImproperlyConfigured(f"{variable} must begin with {' or '.join(f'{each}://' for each in schemes)}")
    try:
        host, _ = urlsplit(value).hostname, urlsplit(value).port
    except ValueError:
        raise ImproperlyConfigured(f"{variable} has a bad host or port. Percent-encode any password in it.") from None
    if needs_host and not host:
        raise ImproperlyConfigured(f"{variable} must name a host.")
    return value


def site(variable: str) -> str:
    address = url(variable, "https", "http").rstrip("/")
    if urlsplit(address).path:
        raise ImproperlyConfigured(f"{variable} cannot have a path. Give the portal a host name of its own.")
    return address


def count(variable: str, default: int) -> int:
    if not (value := os.environ.get(variable) or str(default)).isdecimal():
        raise ImproperlyConfigured(f"{variable} must be a whole number.")
    return int(value)


def choice(variable: str, *choices: str, default: str) -> str:
    if (value := (os.environ.get(variable) or default).upper()) not in choices:
        raise ImproperlyConfigured(f"{variable} must be one of {', '.join(choices)}.")
    return value


def secret(variable: str) -> str:
    if 0 < len(value := os.environ.get(variable, "")) < SHORTEST_SECRET:
        raise ImproperlyConfigured(f"{variable} must be at least {SHORTEST_SECRET} random characters.")
    return value


def database(variable: str) -> dict[str, Any]:
    """An entry for DATABASES, or {} where the variable is not set."""
    if not (address := url(variable, "postgresql", "postgres", needs_host=False)):
        return {}
    entry = dict(dj_database_url.parse(address))
    if not entry["NAME"]:
        raise ImproperlyConfigured(f"{variable} must end with the database's name.")
    try:
        conninfo(entry)
    except ProgrammingError as error:
        raise ImproperlyConfigured(f"{variable} has an {str(error).strip()}.") from None
    return entry


def conninfo(entry: dict[str, Any]) -> str:
    """An entry of DATABASES as libpq's clients take it."""
    given = {key.lower(): entry[key] for key in ("HOST", "PORT", "USER", "PASSWORD") if entry.get(key)}
    return make_conninfo(**{"dbname": entry["NAME"], **entry.get("OPTIONS", {}), **given})
