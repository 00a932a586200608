import sys
from argparse import ArgumentParser
from getpass import getpass
from typing import Any

from django.conf import settings

from portal import clock
from portal.accounts.users import SignIn
from portal.errors import Refused
from portal.operations.administrators import create_administrator
from portal.operations.management.base import OperatorCommand
from portal.services.preparation import prepare_database


class Command(OperatorCommand):
    help = (
        "Make a market administrator, who can then invite the other staff. At a terminal it asks for what is missing; "
        "otherwise it reads the password from standard input."
    )

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--username")
        parser.add_argument("--email")
        parser.add_argument("--name", help="as shown in the portal (default: the username)")

    def handle(self, *, username: str | None, email: str | None, name: str | None, **options: Any) -> None:
        username, email = username or _ask("username"), email or _ask("email")
        sign_in = SignIn(username, name or username, _password())
        prepare_database()
        user = create_administrator(sign_in, email, now=clock.now())
        self.stdout.write(f"{user.username} is a market administrator. Sign in at {settings.PUBLIC_URL}/.")


def _ask(option: str) -> str:
    if not sys.stdin.isatty():
        raise Refused(f"Give --{option}, or run this at a terminal.")
    return input(f"{option.capitalize()}: ").strip()


def _password() -> str:
    if not sys.stdin.isatty():
        if not (password := sys.stdin.readline().rstrip("\r\n")):
            raise Refused("Send the password on standard input, or run this at a terminal.")
    elif (password := getpass("Password: ")) != getpass("Password again: "):
        raise Refused("The two passwords differ. Try again.")
    return password
