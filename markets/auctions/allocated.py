"""What auctions ask of the allocation of rights. The setting `ALLOCATED_RIGHTS` names the class that answers."""

from datetime import datetime
from decimal import Decimal
from typing import NamedTuple, Protocol

from django.conf import settings
from django.utils.module_loading import import_string

from portal.terms import Term


class Arr(NamedTuple):
    """MW of an auction revenue right on a path, by its locations' names."""

    participant_id: int
    source: str
    sink: str
    quantity_mw: Decimal


class AllocatedRights(Protocol):
    def unfinished_steps(self, planning_year: int, *, class_a_only: bool) -> list[str]:
        """The names of the year's allocation steps that are scheduled, and neither finished nor cancelled.

        A long-term auction waits only for Class A; annual and monthly ones for NSR nominations and ARRs too.
        """

    def opened_steps(self, term: Term, now: datetime) -> list[str]:
        """The names of the NSR and ARR steps for any of these days that have opened, and are not cancelled."""

    def self_scheduled(self, planning_year: int) -> list[Arr]:
        """All the MW to be self-scheduled, which the annual auction spreads over its rounds.

        The answer must not change once the first round has closed.
        """

    def latest_arrs(self, now: datetime) -> list[Arr]:
        """The ARRs of the latest planning year that has any, for a long-term auction that loads them in each year."""


def allocated() -> AllocatedRights:
    return import_string(settings.ALLOCATED_RIGHTS)()
