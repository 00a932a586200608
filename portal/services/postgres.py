"""The embedded PostgreSQL server, which listens only on a Unix socket that its owner alone can reach.

Users are counted by a file lock and not by process id, so that a killed process cannot keep the server up for ever.
"""

import atexit
import fcntl
import hashlib
import os
import pwd
import re
import shutil
import stat
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache, cached_property
from pathlib import Path
from typing import IO

import psutil

from portal.errors import Refused
from portal.services import postgres_programs

DATABASE = USER = "tieline"
LONGEST_SOCKET_FOLDER = 85  # Socket paths end at about 100 bytes.
ACCOUNT_UNDER_ROOT = "tieline-db"
CONFIGURATION = """
listen_addresses = ''
unix_socket_permissions = 0700
max_connections = 200
shared_buffers = 512MB
work_mem = 32MB
maintenance_work_mem = 256MB
max_wal_size = 2GB
random_page_cost = 1.1
jit = off
timezone = 'UTC'
log_timezone = 'UTC'
# So that a killed worker's locks go at once, even in the middle of a statement.
client_connection_check_interval = 2s
# A failed statement would put sealed bids in the log.
log_min_error_statement = panic
log_error_verbosity = terse
"""


def _locale(version: int) -> tuple[str, ...]:
    """Text sorts by code point, and letters beyond ASCII have a case."""
    if version >= 17:
        return "--locale=C", "--locale-provider=builtin", "--builtin-locale=C.UTF-8"
    return "--locale=C", "--lc-ctype=C.UTF-8"


def _database_account() -> pwd.struct_passwd | None:
    """The system user to run as, where we are root, whom PostgreSQL refuses."""
    if os.geteuid() != 0:
        return None
    if not any(account.pw_name == ACCOUNT_UNDER_ROOT for account in pwd.getpwall()):
        useradd = shutil.which("useradd") or "/usr/sbin/useradd"
        subprocess.run([useradd, "--system", "--no-create-home", "--shell", "/bin/false", ACCOUNT_UNDER_ROOT])
    return pwd.getpwnam(ACCOUNT_UNDER_ROOT)


def _allow_passage(path: Path) -> None:
    """Let other users pass through the folders above `path`, though not list them."""
    for parent in path.parents:
        if not (mode := parent.stat().st_mode) & stat.S_IXOTH:
            parent.chmod(mode | stat.S_IXOTH)


class EmbeddedPostgres:
    """The server of one home. It runs while any process holds it, and the last to leave stops it."""

    def __init__(self, home: Path) -> None:
        self.home = home
        self.data = home / "database"
        self.log = self.data / "server.log"
        self._hold: IO[str] | None = None
        self._holder_pid = 0

    @cached_property
    def programs(self) -> postgres_programs.Programs:
        return postgres_programs.for_data(self.data) if self.data.exists() else postgres_programs.preferred()

    @property
    def socket_folder(self) -> Path:
        if len(os.fsencode(self.data)) <= LONGEST_SOCKET_FOLDER and re.fullmatch(r"[\w/.-]+", str(self.data)):
            return self.data
        return Path("/tmp") / f"tieline-{hashlib.sha256(os.fsencode(self.data)).hexdigest()[:16]}"

    @property
    def pid(self) -> int | None:
        """The server's process id, if it is running."""
        try:
            process = psutil.Process(int((self.data / "postmaster.pid").read_text().split("\n")[0]))
            return process.pid if process.name() == "postgres" and process.status() != psutil.STATUS_ZOMBIE else None
        except (OSError, ValueError, psutil.Error):
            return None

    def hold(self) -> None:
        """Keep the server running until `release` or this process's exit. Forked children share the hold."""
        if self._hold is not None:
            return
        with self._changing():
            self._start()
            self._hold, self._holder_pid = (self.home / "database.users").open("a"), os.getpid()
            fcntl.flock(self._hold, fcntl.LOCK_SH)
        atexit.register(self.release)

    def release(self, *, inherited: bool = False) -> None:
        """Give up this process's hold, or with `inherited` that of a parent that has died."""
        if self._hold is None or not (inherited or self._holder_pid == os.getpid()):
            return
        hold, self._hold = self._hold, None
        with hold, self._changing(), suppress(BlockingIOError):
            fcntl.flock(hold, fcntl.LOCK_UN)
            fcntl.flock(hold, fcntl.LOCK_EX | fcntl.LOCK_NB)
            self.stop()

    def start(self) -> None:
        """Start the server unless it is running, making its files on first use."""
        with self._changing():
            self._start()

    def stop(self, mode: str = "fast") -> None:
        if self.pid is not None:
            self._run("pg_ctl", "stop", "-D", self.data, "--mode", mode, "--timeout", "600")
        if self.socket_folder != self.data:
            shutil.rmtree(self.socket_folder, ignore_errors=True)

    @contextmanager
    def _changing(self) -> Iterator[None]:
        self.home.mkdir(mode=0o700, parents=True, exist_ok=True)
        with (self.home / "database.lock").open("a") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            yield

    def _start(self) -> None:
        if self.pid is not None:
            return
        if not self.data.exists():
            self._create()
        self._own(self.data)
        self._own(self.socket_folder)
        # After a crash these may name a process id that has since gone to another program.
        (self.socket_folder / ".s.PGSQL.5432.lock").unlink(missing_ok=True)
        self._disown_stale_pid()
        options = f"-p 5432 -k {self.socket_folder}"
        self._run("pg_ctl", "start", "-D", self.data, "--log", self.log, "--timeout", "600", "-o", options)

    def _disown_stale_pid(self) -> None:
        """Keep the rest of a stale lock file, by which PostgreSQL notices backends that outlived their server."""
        lock = self.data / "postmaster.pid"
        if lock.exists():
            _, _, rest = lock.read_text().partition("\n")
            lock.write_text(f"{2**31 - 1}\n{rest}")

    def _create(self) -> None:
        draft = self.home / "database.new"
        shutil.rmtree(draft, ignore_errors=True)
        self._own(draft)
        locale = ("--encoding=UTF8", *_locale(self.programs.version))
        self._run("initdb", "-D", draft, "--username", USER, "--auth=trust", "--wal-segsize=4", *locale)
        with (draft / "postgresql.conf").open("a") as configuration:
            configuration.write(CONFIGURATION + ("io_method = sync\n" if self.programs.version >= 18 else ""))
        self._run("postgres", "--single", "-D", draft, "postgres", feed=f"CREATE DATABASE {DATABASE}\n")
        draft.rename(self.data)

    def _own(self, folder: Path) -> None:
        account = _database_account()
        folder.mkdir(mode=0o700, exist_ok=True)
        if folder.lstat().st_uid not in (os.geteuid(), account and account.pw_uid):
            raise Refused(f"{folder} belongs to another user. Run Tieline as that user, or change the folder's owner.")
        if account and folder.stat().st_uid != account.pw_uid:
            for path in (folder, *folder.rglob("*")):
                os.chown(path, account.pw_uid, account.pw_gid, follow_symlinks=False)

    def _run(self, name: str, *arguments: str | Path, feed: str = "") -> None:
        if account := _database_account():
            _allow_passage(self.data)
            _allow_passage(self.programs[name])
        done = subprocess.run(
            [self.programs[name], *arguments],
            input=feed,
            capture_output=True,
            text=True,
            cwd="/",
            env={"PATH": os.defpath, "LC_ALL": "C"},
            start_new_session=True,  # Ctrl-C must reach the server last, and through us.
            user=account.pw_uid if account else None,
            group=account.pw_gid if account else None,
            extra_groups=[] if account else None,
        )
        if done.returncode:
            last_lines = self.log.read_text(errors="replace").splitlines()[-5:] if self.log.exists() else []
            raise Refused("\n".join([f"The database in {self.data} failed in {name}:", done.stderr, *last_lines]))


@cache
def embedded_postgres(home: Path) -> EmbeddedPostgres:
    return EmbeddedPostgres(home)
