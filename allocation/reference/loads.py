"""Each supplier's peak load in each zone, with load shifts counted."""

from collections import defaultdict
from datetime import date
from decimal import Decimal
from functools import cached_property

from allocation.reference.models import LoadFactor, PeakLoad
from allocation.shifts.models import LoadShift
from portal.terms import Month

ZERO = Decimal("0.0")
Load = tuple[int, int]  # Participant and zone.


class Loads:
    """The figures that count for a planning year, with the shifts that have taken effect by `day`."""

    def __init__(self, planning_year: int, day: date) -> None:
        self.planning_year = planning_year
        self._figures: dict[tuple[Load, date | None], tuple[Decimal, date]] = {}
        known = PeakLoad.objects.filter(planning_year__lte=planning_year).order_by("planning_year")
        for participant, zone, month, mw, as_of in known.values_list(
            "participant", "zone", "month", "peak_mw", "as_of"
        ):
            self._figures[(participant, zone), month] = (mw, as_of)
        self._shifts: dict[Load, list[tuple[date, Decimal]]] = defaultdict(list)
        shifts = LoadShift.objects.standing().filter(effective_on__lte=day)
        moved = shifts.values_list("zone", "loser", "gainer", "quantity_mw", "effective_on")
        for zone, loser, gainer, mw, start in moved:
            self._shifts[loser, zone].append((start, -mw))
            self._shifts[gainer, zone].append((start, mw))

    @cached_property
    def load_factors(self) -> dict[int, Decimal]:
        factors = LoadFactor.objects.filter(planning_year__lte=self.planning_year).order_by("planning_year")
        return dict(factors.values_list("zone", "load_factor"))

    def entered(self, load: Load, month: Month | None = None) -> tuple[Decimal, date]:
        """The MW and their "as of" day. A month with no figure of its own takes the year's."""
        for_year = self._figures.get((load, None), (ZERO, date.min))
        return self._figures.get((load, month.first_day), for_year) if month else for_year

    def peak_mw(self, load: Load, month: Month | None = None) -> Decimal:
        mw, as_of = self.entered(load, month)
        return max(mw + sum(change for start, change in self._shifts.get(load, ()) if start > as_of), ZERO)

    def peaks(self, month: Month | None = None) -> dict[Load, Decimal]:
        """Every load above zero."""
        loads = sorted({load for load, _ in self._figures} | set(self._shifts))
        return {load: mw for load in loads if (mw := self.peak_mw(load, month))}
