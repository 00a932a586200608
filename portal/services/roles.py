"""What each of the supervisor's children does."""

import os
import signal
import socket
import sys
import time
from contextlib import suppress
from typing import Any

import psutil
from celery import beat, signals
from celery.worker import state
from django.conf import settings
from django.db import DatabaseError, close_old_connections
from gunicorn.app.base import BaseApplication

from portal.celery import app
from portal.operations import pulses
from portal.services.postgres import embedded_postgres
from portal.services.supervisor import GRACE_SECONDS
from portal.wsgi import application

THREADS_PER_WEB_PROCESS = 4
LARGEST_IDLE_WORKER_BYTES = 1 << 30


def keep_database() -> None:
    """Start the embedded server again if it dies, and stop it if the supervisor does."""
    server, supervisor = embedded_postgres(settings.TIELINE_HOME), os.getppid()
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())
    try:
        while True:
            time.sleep(1)
            server.start()
    finally:
        if os.getppid() != supervisor:
            server.release(inherited=True)


class WebServer(BaseApplication):
    def __init__(self, listener: socket.socket, processes: int) -> None:
        self.options = {
            "bind": f"fd://{os.dup(listener.fileno())}",
            "workers": processes,
            "worker_class": "gthread",
            "threads": THREADS_PER_WEB_PROCESS,
            "timeout": 120,
            "graceful_timeout": GRACE_SECONDS - 1,
            "control_socket_disable": True,
            "forwarded_allow_ips": "",  # Django reads the proxy's headers, where TIELINE_URL says that there is one.
            "logconfig_dict": {**settings.LOGGING, "loggers": {"gunicorn": {"level": "WARNING"}}},
            "loglevel": "warning",
        }
        super().__init__()

    def load_config(self) -> None:
        for name, value in self.options.items():
            self.cfg.set(name, value)

    def load(self) -> Any:
        return application


def serve_web(listener: socket.socket, processes: int) -> None:
    WebServer(listener, processes).run()


def work(queue: str) -> None:
    """Be a Celery worker that takes one task at a time, so that no task waits behind a clear while others are idle."""

    def finish(*_: object) -> None:
        if not state.active_requests:
            os._exit(0)
        state.should_stop = 0

    def after_task(task: Any, state: str, **_: object) -> None:
        if task.name == "portal.tasks.tick" and state == "SUCCESS":
            with suppress(DatabaseError):
                pulses.record(pulses.TICK)
        if psutil.Process().memory_info().rss > LARGEST_IDLE_WORKER_BYTES:
            os.kill(os.getpid(), signal.SIGTERM)  # The supervisor's fresh process gives the memory back.

    signal.signal(signal.SIGTERM, finish)
    signals.task_postrun.connect(after_task)
    os.environ["CELERY_SKIP_CHECKS"] = "1"
    app.loader.init_worker()
    app.WorkController(
        hostname=f"{queue}-{os.getpid()}@{socket.gethostname()}",
        queues=[queue],
        pool_cls="solo",
        concurrency=1,
        without_gossip=True,
        without_mingle=True,
        without_heartbeat=True,
    ).start()


class Scheduler(beat.Scheduler):
    """Keeps no file: the one entry is due every few seconds, and the first time at once."""

    def setup_schedule(self) -> None:
        self.merge_inplace(self.app.conf.beat_schedule)
        for entry in self.schedule.values():
            entry.last_run_at -= entry.schedule.run_every

    def apply_async(self, *args: Any, **kwargs: Any) -> Any:
        sent = super().apply_async(*args, **kwargs)
        close_old_connections()
        pulses.record(pulses.SCHEDULER)
        return sent


def schedule() -> None:
    beat.Service(app, scheduler_cls=Scheduler).start()
