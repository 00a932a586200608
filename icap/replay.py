"""Replaying a window's events, one month at a time, to its awards."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from datetime import datetime
from decimal import Decimal
from enum import StrEnum

from icap.scaling import TOTAL, ZERO, Claim, Room, Scaling, allocate, is_reached, oversubscribed, scalings
from portal.terms import Month


class Action(StrEnum):
    REQUEST = "REQUEST"
    WITHDRAW = "WITHDRAW"
    COMMIT = "COMMIT"
    MOVE = "MOVE"  # An awarded right goes from one area to another.


class Status(StrEnum):
    LOCKED = "LOCKED"
    GRANTED = "GRANTED"
    WITHDRAWN = "WITHDRAWN"


@dataclass(frozen=True)
class Event:
    at: datetime
    action: Action
    request_id: str
    month: Month
    participant: str = ""
    area: str = ""
    mw: Decimal = ZERO
    from_area: str = ""
    row: int | None = None


@dataclass(frozen=True)
class Outcome:
    status: Status
    awarded_mw: Decimal
    stage_1: Scaling | None = None
    stage_2: Scaling | None = None
    locked_at: datetime | None = None


@dataclass
class MonthReplay:
    """`deadline_for` gives the end of a notice issued at an instant."""

    room: dict[str, Decimal]
    deadline_for: Callable[[datetime], datetime]
    standing: dict[str, Claim] = field(default_factory=dict)
    outcomes: dict[str, Outcome] = field(default_factory=dict)
    awarded: dict[str, Decimal] = field(default_factory=lambda: defaultdict(Decimal))
    noticed: set[str] = field(default_factory=set)
    deadline: datetime | None = None
    notices: list[tuple[datetime, str, datetime]] = field(default_factory=list)
    refusals: list[tuple[Event, str]] = field(default_factory=list)

    def apply(self, event: Event) -> None:
        if self.deadline and self.deadline <= event.at:
            self._lock_in()
        if event.action is Action.REQUEST:
            self.standing[event.request_id] = Claim(event.request_id, event.area, event.mw, event.participant)
        elif refusal := self._move(event) if event.action is Action.MOVE else self._change(event):
            self.refusals.append((event, refusal))
        for scope in oversubscribed(self.room, self.standing.values()):
            if scope not in self.noticed:
                self.noticed.add(scope)
                self.deadline = self.deadline_for(event.at)
                self.notices.append((event.at, scope, self.deadline))

    def _move(self, event: Event) -> str:
        stage = scalings(self.room, self.standing.values())[event.area]
        if event.mw > self.awarded[event.from_area]:
            return f"the rights awarded from {event.from_area} come to {self.awarded[event.from_area]:.1f} MW"
        if event.mw > stage.unasked_mw:
            return f"{event.area} has room for {stage.unasked_mw:.1f} MW"
        self._take(event.from_area, -event.mw)
        self._take(event.area, event.mw)
        return ""

    def _take(self, area: str, mw: Decimal) -> None:
        self.awarded[area] += mw
        self.room[area] -= mw
        self.room[TOTAL] -= mw

    def _change(self, event: Event) -> str:
        if event.request_id not in self.standing:
            return f"the request is {self.outcomes[event.request_id].status.lower()} already"
        if event.action is Action.WITHDRAW:
            del self.standing[event.request_id]
            self.outcomes[event.request_id] = Outcome(Status.WITHDRAWN, ZERO)
        elif self.noticed:
            self.standing[event.request_id] = replace(self.standing[event.request_id], is_committed=True)
        else:
            return "no notice is running for its month"
        return ""

    def _lock_in(self) -> None:
        claims = [claim for claim in self.standing.values() if is_reached(claim, self.noticed)]
        stages, awards = scalings(self.room, claims), allocate(self.room, claims)
        for claim in claims:
            mw = awards[claim.request_id]
            self.outcomes[claim.request_id] = Outcome(
                Status.LOCKED, mw, stages[claim.area], stages[TOTAL], self.deadline
            )
            self._take(claim.area, mw)
            del self.standing[claim.request_id]
        self.noticed, self.deadline = set(), None

    def close(self) -> None:
        """End the last notice, and grant in full what no notice reached."""
        self._lock_in()
        self.outcomes |= {claim.request_id: Outcome(Status.GRANTED, claim.mw) for claim in self.standing.values()}
        self.standing.clear()


def replay(
    events: Iterable[Event], room_in: Callable[[Month], Room], deadline_for: Callable[[datetime], datetime]
) -> dict[Month, MonthReplay]:
    """Events are taken in time order, and those of one instant as given. Each must follow its own request."""
    months: dict[Month, MonthReplay] = {}
    for event in sorted(events, key=lambda event: event.at):
        if event.month not in months:
            months[event.month] = MonthReplay(dict(room_in(event.month)), deadline_for)
        months[event.month].apply(event)
    for month in months.values():
        month.close()
    return months
