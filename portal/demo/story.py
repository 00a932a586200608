"""What an app's `demo.py` tells its part of the demo with: `def steps(story) -> Iterable[Step]`."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date, datetime, time
from random import Random

from portal.accounts.models import Participant, User
from portal.calendar import EASTERN
from portal.terms import Month


@dataclass(frozen=True)
class Step:
    """`act(now)` is called at `at`, in time order with every other app's steps. One after the present is left out.

    Before each step the timetable is brought up to date, and after it any runs that it started are carried out.
    """

    at: datetime
    act: Callable[[datetime], object]


@dataclass
class Story:
    """The demo ends at `present`, whatever day that is, so steps are placed relative to it."""

    present: datetime
    _users: dict[str, User] = field(default_factory=dict)

    @property
    def today(self) -> date:
        return EASTERN.day_of(self.present)

    @property
    def month(self) -> Month:
        return Month.of(self.today)

    @property
    def year(self) -> int:
        return self.today.year

    @property
    def founding(self) -> datetime:
        """When the companies join. Nothing comes earlier."""
        return self.at(date(self.year - 2, 7, 1))

    def at(self, day: date, hour: int = 9, minute: int = 0) -> datetime:
        return EASTERN.at(day, time(hour, minute))

    def business_day(self, day: date) -> date:
        """`day`, or the first business day after it: no operator closes a window on a holiday."""
        return day if EASTERN.is_business_day(day) else EASTERN.add_business_days(day, 1)

    def user(self, username: str) -> User:
        """`operator`, `credit`, or a company's user from `cast.COMPANIES`. Call it inside a step."""
        if username not in self._users:
            self._users[username] = User.objects.select_related("participant").get(username=username)
        return self._users[username]

    def company(self, username: str) -> Participant:
        return self.user(username).company

    def random(self, purpose: str) -> Random:
        """The same numbers in every demo."""
        return Random(purpose)
