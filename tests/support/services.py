"""A pytest plugin: each test process that needs a database gets an embedded PostgreSQL server of its own.

The server's files are copied from a migrated set, which is kept for as long as the migrations stay the same.
"""

import fcntl
import hashlib
import os
import shutil
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil
import pytest
from django.apps import apps
from django.conf import settings
from django.core.management import call_command
from django.db import connections

from portal.errors import Refused
from portal.services import postgres, postgres_programs

TEMPORARY = Path(tempfile.gettempdir())
CACHE = TEMPORARY / f"tieline-migrated-{os.geteuid()}"
KEPT_UNUSED_SECONDS = 1800
# Commits survive a crash of the server, which the fault tests need, though not one of the machine.
NO_DISK_WAITS = "fsync = off\nfull_page_writes = off\nshared_buffers = 64MB\n"


def schema_fingerprint():
    server = f"{postgres_programs.preferred()}{postgres.CONFIGURATION}{NO_DISK_WAITS}"
    digest = hashlib.sha256(f"{server}{settings.CACHES}".encode())
    for app in apps.get_app_configs():
        for migration in sorted(Path(app.path).glob("migrations/*.py")):
            digest.update(f"{app.label}.{migration.name}".encode() + migration.read_bytes())
    return digest.hexdigest()[:16]


def migrated_files():
    """The data folder of a stopped server that holds the empty, migrated database."""
    CACHE.mkdir(mode=0o700, exist_ok=True)
    cached = CACHE / schema_fingerprint()
    with cached.with_suffix(".lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not cached.exists():
            _migrate_into(cached)
        cached.touch()
    for other in CACHE.iterdir():
        if other.is_dir() and other.stat().st_mtime < time.time() - KEPT_UNUSED_SECONDS:
            shutil.rmtree(other, ignore_errors=True)
    return cached


def _migrate_into(cached):
    server = postgres.embedded_postgres(settings.TIELINE_HOME)
    call_command("migrate", verbosity=0, skip_checks=True)
    connections.close_all()
    server.release()
    (server.data / "postgresql.auto.conf").write_text(NO_DISK_WAITS)
    server.data.rename(cached)


def sweep_abandoned_homes():
    """Stop and remove what test processes that were killed left behind."""
    for home in TEMPORARY.glob("tieline-test-*-*"):
        if not psutil.pid_exists(int(home.name.split("-")[2])) and os.access(home, os.W_OK):
            with suppress(Refused, OSError):  # Another test process may be sweeping too.
                postgres.EmbeddedPostgres(home).stop("immediate")
            shutil.rmtree(home, ignore_errors=True)


@pytest.fixture(scope="session")
def django_db_setup(django_test_environment, django_db_blocker):
    assert settings.TIELINE_HOME.name.startswith("tieline-test-"), "Run the tests with tests.support.settings."
    sweep_abandoned_homes()
    server = postgres.embedded_postgres(settings.TIELINE_HOME)
    with django_db_blocker.unblock():
        shutil.copytree(migrated_files(), server.data)
    server.hold()
    yield
    with django_db_blocker.unblock():
        connections.close_all()
    server.stop("immediate")
    server.release()
