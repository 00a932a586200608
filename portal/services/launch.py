"""Running the portal: what `tieline demo` and `tieline serve` share."""

import errno
import fcntl
import gc
import os
import socket
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import django
from django.conf import settings
from django.core.exceptions import ImproperlyConfigured
from django.db import DatabaseError, close_old_connections
from django.urls import get_resolver

from portal.errors import Refused
from portal.services.home import find_home
from portal.services.postgres import embedded_postgres
from portal.services.supervisor import Child, Supervisor


@dataclass(frozen=True)
class Plan:
    """Where to listen, and how many processes of each kind to run."""

    host: str
    port: int
    web: int
    workers: int
    long_workers: int
    schedulers: int


def launch(plan: Plan, announce: Callable[[], None]) -> int:
    """Run until stopped, and give the exit status. `announce` is called once the database is ready."""
    supervisor = Supervisor()
    with ExitStack() as cleanup:
        if not os.environ.get("DATABASE_URL"):
            cleanup.enter_context(_sole_use(find_home()))
        listener = cleanup.enter_context(_bind(plan.host, plan.port)) if plan.web else None
        if listener and not os.environ.get("TIELINE_URL"):
            os.environ["TIELINE_URL"] = f"http://127.0.0.1:{listener.getsockname()[1]}"
        _load_django()
        if settings.EMBEDDED_DATABASE:
            embedded_postgres(settings.TIELINE_HOME).hold()
            cleanup.callback(embedded_postgres(settings.TIELINE_HOME).release)
        cleanup.callback(supervisor.stop)
        # In a child, because the solver's threads, once started, would not survive the forks that follow.
        status = supervisor.run_once(Child("preparation", _prepare))
        if status or supervisor.stopping:
            return status
        if listener:
            listener.listen(2048)
        supervisor.keep_alive(_children(plan, listener))
        announce()
        _watch(supervisor)
    return 0


def _load_django() -> None:
    os.environ["DJANGO_SETTINGS_MODULE"] = "portal.settings"
    try:
        django.setup()
    except ImproperlyConfigured as error:
        raise Refused(str(error)) from None
    get_resolver().reverse_dict  # noqa: B018 - imports every view once, for all the children.
    gc.freeze()  # A child's collector would otherwise touch, and so copy, every shared page.


def _prepare() -> None:
    from portal.services.preparation import prepare_database

    gc.set_threshold(50_000)  # This process is short-lived and makes many objects, few of them in cycles.
    prepare_database()


def _children(plan: Plan, listener: socket.socket | None) -> Iterator[Child]:
    from portal.services import roles

    def without_port(main: Callable[[], None]) -> None:
        if listener:
            listener.close()
        main()

    if listener:
        yield Child("web", partial(roles.serve_web, listener, plan.web))
    others: list[tuple[str, int, Callable[[], None]]] = [
        ("database", int(settings.EMBEDDED_DATABASE), roles.keep_database),
        ("default worker", plan.workers, partial(roles.work, "default")),
        ("long worker", plan.long_workers, partial(roles.work, "long")),
        ("scheduler", plan.schedulers, roles.schedule),
    ]
    for role, count, main in others:
        yield from (Child(role, partial(without_port, main)) for _ in range(count))


def _watch(supervisor: Supervisor) -> None:
    from portal.operations import pulses

    reported_at = 0.0
    reported: dict[int, str] = {}
    while not supervisor.stopping:
        supervisor.revive()
        living = {child.process.pid or 0: child.role for child in supervisor.children if child.process}
        if living != reported or time.monotonic() - reported_at > pulses.REPORT_SECONDS:
            with suppress(DatabaseError):
                close_old_connections()
                pulses.report_processes(living)
            reported_at, reported = time.monotonic(), living
        time.sleep(0.25)
    with suppress(DatabaseError):
        pulses.report_processes({})


@contextmanager
def _sole_use(home: Path) -> Iterator[None]:
    home.mkdir(mode=0o700, parents=True, exist_ok=True)
    with (home / "portal.pid").open("a+") as lock:
        try:
            fcntl.lockf(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError:
            lock.seek(0)
            raise Refused(
                f"Tieline is already running in {home}, as process {lock.read().strip()}. "
                "Stop it, or set TIELINE_HOME to another folder."
            ) from None
        lock.truncate(0)
        print(os.getpid(), file=lock, flush=True)
        yield


def _bind(host: str, port: int) -> socket.socket:
    """Take the port now, so that a clash shows at once. It refuses connections until the portal is ready."""
    listener = socket.socket(socket.AF_INET6 if ":" in host else socket.AF_INET)
    listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    try:
        listener.bind((host, port))
    except (OSError, OverflowError) as error:
        listener.close()
        if getattr(error, "errno", None) == errno.EADDRINUSE:
            raise Refused(f"Port {port} is in use. Stop what is using it, or choose another with --port.") from None
        raise Refused(f"Cannot listen on {host}, port {port} ({error}). Choose another address or --port.") from None
    return listener
