"""What has been delivered and not yet billed, for financial assurance."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from markets.settlement.kinds import LineKind
from markets.settlement.models import Line, Settlement, Status
from markets.settlement.shares import ZERO
from portal.terms import Month, Term


@dataclass(frozen=True)
class Unbilled:
    """By participant id, for the days that have accrued in months that are not issued. Above zero, it owes.

    `settlement` is its targets and `cost` its auction costs less sales; both give 0 for anyone who has none.
    """

    settlement: Mapping[int, Decimal]
    cost: Mapping[int, Decimal]
    last_issued: Month | None
    accrued: Mapping[Month, Term]

    @property
    def settled_until(self) -> date | None:
        """The day after the last that is billed or counted here; None if none is."""
        ends = [days.end for days in self.accrued.values()] + ([self.last_issued.term.end] if self.last_issued else [])
        return max(ends, default=None)

    def is_billed_ahead(self, term: Term) -> bool:
        """Whether the whole cost of a Class B year has been billed, or is counted in `cost`."""
        return self.settled_until is not None and term.start < self.settled_until


def unbilled(participant_ids: Collection[int] | None = None) -> Unbilled:
    lines = Line.objects.filter(statement__settlement__status=Status.ACCRUING)
    if participant_ids is not None:
        lines = lines.filter(statement__participant__in=participant_ids)
    targets: dict[int, Decimal] = defaultdict(lambda: ZERO)
    costs: dict[int, Decimal] = defaultdict(lambda: ZERO)
    for holder, kind, amount in lines.values_list("statement__participant", "kind", "amount"):
        (targets if kind == LineKind.TARGETS else costs)[holder] -= amount
    months = list(Settlement.objects.filter(status__in=(Status.ACCRUING, Status.ISSUED)).only("month", "end", "status"))
    last_issued = next((each.period for each in months if each.status == Status.ISSUED), None)
    return Unbilled(targets, costs, last_issued, {e.period: e.days for e in months if e.status == Status.ACCRUING})
