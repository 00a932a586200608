"""A kind of window of the tests' own, which notes what is done to it."""

from datetime import timedelta

import pytest

from portal.errors import Refused
from portal.windows import timetable
from portal.windows.kinds import WindowKind, window_kinds


class Trial:
    def __init__(self):
        self.calls, self.blocker = [], ""
        self.kind = WindowKind(
            "trial",
            "Trial",
            check_open=self.check_open,
            on_close=lambda window, now: self.calls.append(("close", now)),
            on_lock_in=lambda window, notices, now: self.calls.append(("lock in", [n.scope for n in notices])),
        )

    def check_open(self, window, now):
        if self.blocker:
            raise Refused(self.blocker)

    def window(self, now, opens=0, closes=24):
        opens_at, closes_at = now + timedelta(hours=opens), now + timedelta(hours=closes)
        window = timetable.schedule(self.kind, "Trial window", opens_at=opens_at, closes_at=closes_at, now=now)
        timetable.link(window, "/calendar/")
        return window


@pytest.fixture
def trial(monkeypatch):
    made = Trial()
    monkeypatch.setitem(window_kinds(), "trial", made.kind)
    return made
