"""The database as plain SQL, out through pg_dump and back through psql."""

import os
import re
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import IO

from django.conf import settings
from psycopg.conninfo import conninfo_to_dict, make_conninfo

from portal.errors import Refused
from portal.operations.models import Process, Pulse
from portal.services import postgres_programs
from portal.services.postgres import embedded_postgres

# pg_dump 17 and later set this in their preamble, and older servers do not know it.
NEWER_SETTING = re.compile(rb"^SET transaction_timeout = 0;$", re.MULTILINE)
PREAMBLE_BYTES = 4096


def write_dump(out: IO[bytes]) -> None:
    """One consistent snapshot. Queued tasks are left out, since the tick sends unfinished runs again."""
    passing = [f"--exclude-table-data={model._meta.db_table}" for model in (Process, Pulse)]
    with _client("pg_dump", "--no-owner", "--no-privileges", "--exclude-schema=pgmq", *passing) as (_, output):
        shutil.copyfileobj(output, out)


def load_dump(dump: IO[bytes]) -> None:
    """All or nothing: COMMIT is sent only after the dump's last byte."""
    options = ("--no-psqlrc", "--quiet", "--output", os.devnull, "--set", "ON_ERROR_STOP=1")
    with _client("psql", *options) as (script, _):
        script.write(b"BEGIN;\n" + NEWER_SETTING.sub(b"", dump.read(PREAMBLE_BYTES), count=1))
        shutil.copyfileobj(dump, script)
        script.write(b"\nCOMMIT;\nANALYZE;\n")


def _program(name: str) -> str:
    if settings.EMBEDDED_DATABASE:
        return str(embedded_postgres(settings.TIELINE_HOME).programs[name])
    return shutil.which(name) or str(postgres_programs.preferred()[name])  # A machine may have the clients alone.


@contextmanager
def _client(name: str, *options: str) -> Iterator[tuple[IO[bytes], IO[bytes]]]:
    """The input and output of a PostgreSQL client program, connected to the market's database."""
    parameters = {key: str(value) for key, value in conninfo_to_dict(settings.DATABASE_CONNINFO).items()}
    password = {"PGPASSWORD": parameters.pop("password")} if "password" in parameters else {}  # Not for `ps` to show.
    command = [_program(name), "--no-password", "--dbname", make_conninfo(**parameters), *options]
    with tempfile.TemporaryFile() as errors:
        pipe = subprocess.PIPE
        client = subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=errors, env=os.environ | password)
        with suppress(BrokenPipeError), client:  # A program that stops early says why in its errors.
            assert client.stdin
            assert client.stdout
            yield client.stdin, client.stdout
        if client.returncode:
            errors.seek(0)
            raise Refused(f"{name} failed, and nothing was changed:\n{errors.read().decode(errors='replace')}")
