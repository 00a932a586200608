"""Each supplier's load and entitlement on a day."""

from datetime import date, timedelta
from decimal import Decimal
from typing import NamedTuple

from allocation.calculations.entitlement import entitlement_mw
from allocation.calculations.holdings import grouped, most_mw
from allocation.holdings import held
from allocation.reference.loads import Loads
from markets.network.models import Location
from markets.register.models import RightKind
from portal.accounts.models import Participant, User
from portal.rulebook.book import in_force
from portal.terms import Term


class Entitlement(NamedTuple):
    """The load factor and the entitlement are None where the zone has no load factor."""

    participant: Participant
    zone: Location
    entered_mw: Decimal
    shifted_mw: Decimal
    peak_mw: Decimal
    load_factor: Decimal | None
    entitlement_mw: Decimal | None
    class_a_mw: Decimal
    arr_mw: Decimal


def entitlements_on(day: date, user: User) -> list[Entitlement]:
    """Every supplier's for staff; otherwise those of the user's company."""
    loads, days = Loads(in_force(day).calendar.planning_year_of(day), day), Term(day, day + timedelta(days=1))
    peaks = {load: mw for load, mw in loads.peaks().items() if user.is_staff or load[0] == user.participant_id}
    companies = Participant.objects.in_bulk({participant for participant, _ in peaks})
    zones = Location.objects.in_bulk({zone for _, zone in peaks})
    holdings = grouped(held(days, participant__in=list(companies)), lambda r: (r.participant_id, r.zone_id, r.kind))
    found = []
    for load, peak_mw in peaks.items():
        entered_mw, factor = loads.entered(load)[0], loads.load_factors.get(load[1])
        most = None if factor is None else entitlement_mw(peak_mw, factor)
        class_a_mw, arr_mw = (most_mw(holdings[*load, kind], days) for kind in (RightKind.CLASS_A, RightKind.ARR))
        figures = entered_mw, peak_mw - entered_mw, peak_mw, factor, most, class_a_mw, arr_mw
        found.append(Entitlement(companies[load[0]], zones[load[1]], *figures))
    return sorted(found, key=lambda each: (each.participant.name, each.zone.name))
