"""The system's own PostgreSQL and Redis, as private servers for one test."""

import os
import pwd
import shutil
import socket
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import quote

import psycopg

from tests.support.running import needs, wait_for

PASSWORD = "two words/and@more"


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


@contextmanager
def system_postgres():
    """The DATABASE_URL of an empty database, reached by TCP and password as an owner who is no superuser."""
    initdb = needs("PostgreSQL", max(Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=shutil.which("initdb")))
    user, port = "nobody" if os.geteuid() == 0 else None, free_port()

    def run(name, *arguments):
        subprocess.run([Path(initdb).with_name(name), *arguments], check=True, capture_output=True, user=user, cwd="/")

    with tempfile.TemporaryDirectory() as data:
        if user:
            os.chown(data, pwd.getpwnam(user).pw_uid, -1)
        access = ("--username=admin", "--auth-local=trust", "--auth-host=scram-sha-256")
        run("initdb", "-D", data, "--no-sync", "--encoding=UTF8", "--locale=C.UTF-8", *access)
        options = f"-h 127.0.0.1 -p {port} -k {data} -c fsync=off"
        run("pg_ctl", "start", "-D", data, "--log", f"{data}/server.log", "-o", options)
        try:
            with psycopg.connect(host=data, port=port, user="admin", dbname="postgres", autocommit=True) as admin:
                admin.execute(f"CREATE ROLE market LOGIN PASSWORD '{PASSWORD}'")
                admin.execute("CREATE DATABASE market OWNER market")
            yield f"postgresql://market:{quote(PASSWORD, safe='')}@127.0.0.1:{port}/market"
        finally:
            run("pg_ctl", "stop", "-D", data, "--mode", "immediate")


@contextmanager
def system_redis():
    """The CELERY_BROKER_URL of an empty Redis."""
    program, port = needs("Redis", shutil.which("redis-server")), free_port()

    def answers():
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", port)) == 0

    command = [program, "--bind", "127.0.0.1", "--port", str(port), "--save", ""]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as server:
        try:
            wait_for(answers, "Redis")
            yield f"redis://127.0.0.1:{port}/0"
        finally:
            server.kill()
