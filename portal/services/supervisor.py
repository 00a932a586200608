"""Keeps a set of forked processes alive until told to stop. Forking from one loaded process saves time and memory."""

import logging
import multiprocessing
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from multiprocessing.process import BaseProcess
from types import FrameType

from django.db import connections

from portal.errors import Refused

log = logging.getLogger(__name__)

STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
GRACE_SECONDS = 10
LONGEST_PAUSE_SECONDS = 30


@dataclass
class Child:
    role: str
    main: Callable[[], None]
    process: BaseProcess | None = None
    started_at: float = 0
    pause: float = 0  # Before the next start. It grows while the child keeps dying young.
    due_at: float = 0

    @property
    def alive(self) -> bool:
        return self.process is not None and self.process.is_alive()

    def start(self) -> None:
        connections.close_all()  # A connection cannot be shared with a child.
        self.process = multiprocessing.get_context("fork").Process(target=self._live, args=[os.getpid()])
        # A stop that came before the child had handlers of its own would be lost.
        signal.pthread_sigmask(signal.SIG_BLOCK, STOP_SIGNALS)
        try:
            self.process.start()
        finally:
            signal.pthread_sigmask(signal.SIG_UNBLOCK, STOP_SIGNALS)
        self.started_at = time.monotonic()

    def bury(self) -> int | None:
        """Kill what is left of the child and of its own children, and give its exit status."""
        process, self.process = self.process, None
        if process is None or process.pid is None:
            return None
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(process.pid, signal.SIGKILL)
        process.kill()
        process.join()
        return process.exitcode

    def _live(self, parent: int) -> None:
        os.setsid()  # Ctrl-C goes to the supervisor alone, which stops things in order.
        threading.Thread(target=_end_with, args=[parent], daemon=True).start()
        for number in STOP_SIGNALS:
            signal.signal(number, signal.SIG_DFL)
        signal.pthread_sigmask(signal.SIG_UNBLOCK, STOP_SIGNALS)
        try:
            self.main()
        except Refused as error:
            print(error, file=sys.stderr)
            sys.exit(2)
        except Exception:
            log.exception("The %s process failed.", self.role)
            sys.exit(1)


def _end_with(parent: int) -> None:
    """Stop this process if the supervisor is killed outright."""
    while os.getppid() == parent:
        time.sleep(1)
    os.kill(os.getpid(), signal.SIGTERM)
    time.sleep(GRACE_SECONDS)
    os.killpg(0, signal.SIGKILL)


class Supervisor:
    def __init__(self) -> None:
        self.children: list[Child] = []
        self._stops_asked = 0
        for number in STOP_SIGNALS:
            if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # As under nohup.
                signal.signal(number, self._ask_to_stop)

    @property
    def stopping(self) -> bool:
        return self._stops_asked > 0

    def _ask_to_stop(self, number: int, frame: FrameType | None) -> None:
        self._stops_asked += 1

    def run_once(self, child: Child) -> int:
        """Run a child to its end, or until a stop is asked for, and give its exit status."""
        child.start()
        while child.process is not None and child.alive and not self.stopping:
            child.process.join(0.1)
        status = child.bury()
        return 0 if self.stopping else abs(status or 0)

    def keep_alive(self, children: Iterable[Child]) -> None:
        for child in children:
            self.children.append(child)
            child.start()

    def revive(self) -> None:
        """Start again whatever has ended."""
        now = time.monotonic()
        for child in self.children:
            if child.process is not None and not child.alive:
                died_young = now - child.started_at < GRACE_SECONDS
                child.pause = min(2 * child.pause + 0.5, LONGEST_PAUSE_SECONDS) if died_young else 0
                child.due_at = now + child.pause
                if status := child.bury():
                    log.warning("The %s process ended with status %s and will be started again.", child.role, status)
            if child.process is None and now >= child.due_at:
                child.start()

    def stop(self) -> None:
        """Give every child time to finish its request or task, unless a second stop is asked for."""
        for child in self.children:
            if child.process is not None:
                child.process.terminate()
        deadline = time.monotonic() + GRACE_SECONDS
        while any(child.alive for child in self.children) and time.monotonic() < deadline and self._stops_asked < 2:
            time.sleep(0.05)
        for child in self.children:
            child.bury()
