"""The real `tieline demo` or `tieline serve`, as a process of its own."""

import os
import re
import signal
import subprocess
import sys
import time
import urllib.error
import urllib.request
from pathlib import Path

import psutil
import psycopg
import pytest

from portal.services import postgres

MANAGE = Path(__file__).parents[2] / "manage.py"


def needs(program, found):
    """Skip a test for want of a program, except in CI, which installs them all."""
    if not found:
        (pytest.fail if os.environ.get("REQUIRE_PROGRAMS") else pytest.skip)(f"{program} is not installed.")
    return found


def wait_for(condition, what, seconds=180):
    """The first true value of `condition()`. The time allowed only ends a hang; it is no target."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"Gave up waiting for {what}."
        time.sleep(0.1)
    return value


class RunningPortal:
    """Use it in a `with`. Keywords are environment variables; `program` is an installed `tieline` to use instead."""

    def __init__(self, home, command, *options, program=None, **environment):
        self.home = Path(home)
        self.home.mkdir(parents=True, exist_ok=True)
        self.program = [str(program)] if program else [sys.executable, str(MANAGE)]
        self.arguments = [command, *([] if "--port" in options else ["--port", "0"]), *map(str, options)]
        self.environment = {**os.environ, "TIELINE_HOME": str(home), **environment}
        self.environment.pop("DJANGO_SETTINGS_MODULE", None)
        self.database = postgres.EmbeddedPostgres(self.home)
        self.log_file = self.home / "output.log"

    def __enter__(self):
        self.begin()
        try:
            self.wait_until_announced()
        except BaseException:
            self.stop()
            raise
        return self

    def __exit__(self, kind, error, traceback):
        self.stop()
        if error:
            print(self.output[-8000:])

    def begin(self):
        """Start the process without waiting for it."""
        with self.log_file.open("w") as log:
            command = [*self.program, *self.arguments]
            self.process = subprocess.Popen(command, env=self.environment, cwd=self.home, stdout=log, stderr=log)

    def wait_until_announced(self):
        self.url = wait_for(self._announced_address, "the portal to start", seconds=900)

    def _announced_address(self):
        assert self.process.poll() is None, f"The portal ended with status {self.process.returncode}:\n{self.output}"
        found = re.search(r"running at (\S+)/\n", self.output)
        return found and found[1]

    def stop(self, how=signal.SIGTERM):
        self.process.send_signal(how)
        return self.process.wait(120)

    @property
    def output(self):
        return self.log_file.read_text()

    def command(self, *arguments, feed=""):
        """Run another `tieline` command on the same installation."""
        command = [*self.program, *map(str, arguments)]
        return subprocess.run(command, env=self.environment, input=feed, capture_output=True, text=True, cwd=self.home)

    def succeed(self, *arguments, feed=""):
        """The output of a command that must work."""
        done = self.command(*arguments, feed=feed)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    def wait_until_ready(self):
        wait_for(lambda: self.status("/readyz") == 200, "the scheduler and the workers")

    def status(self, path):
        """The HTTP status of a page, or None if nothing answers."""
        try:
            with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(self.url + path, timeout=60) as page:
                return page.status
        except urllib.error.HTTPError as error:
            with error:
                return error.code
        except OSError:
            return None

    def connect(self):
        embedded = f"host={self.database.socket_folder} port=5432 dbname={postgres.DATABASE} user={postgres.USER}"
        return psycopg.connect(self.environment.get("DATABASE_URL", embedded), autocommit=True)

    def sql(self, query, *values):
        with self.connect() as connection:
            cursor = connection.execute(query, values or None)
            return cursor.fetchall() if cursor.description else None

    def pids(self, role):
        """The living children with a role, such as "web" or "long worker", once the supervisor has reported one."""

        def reported():
            query = "SELECT pid FROM operations_process WHERE supervisor_pid = %s AND role = %s"
            return [pid for (pid,) in self.sql(query, self.process.pid, role) if is_alive(pid)]

        return wait_for(reported, f"a {role} process")

    def kill(self, role):
        """Kill outright every process with a role, and their children. The supervisor starts new ones."""
        for pid in (pids := self.pids(role)):
            os.killpg(pid, signal.SIGKILL)
        return pids

    def mail(self):
        """The text of all the e-mail so far."""
        return "".join(file.read_text() for file in sorted((self.home / "mail").glob("*")))


def is_alive(pid):
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
