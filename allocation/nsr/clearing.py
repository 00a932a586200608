"""Deciding NSR nominations by priority."""

from collections import defaultdict
from collections.abc import Sequence
from decimal import Decimal

from allocation.steps.loading import Decision, Findings, LoadedGrid, limit_text
from allocation.steps.models import Request, Tranche
from markets.clearing.auction import Auction
from markets.clearing.clear import clear_by_priority
from markets.grid.rights import Bid, Right
from markets.grid.study import Study, megawatts

NUDGE_MW = 0.25  # More than cutting to tenths can have left free at an end.


def _within(tranches: list[Tranche], most_mw: Decimal) -> dict[Tranche, Decimal]:
    """Each step's MW, with the sinks' lowest priorities cut back to what is still eligible."""
    widths = {tranche: tranche.mw for tranche in tranches}
    for tranche in sorted((each for each in tranches if not each.is_source), key=lambda each: each.priority):
        widths[tranche] = min(tranche.mw, most_mw)
        most_mw -= widths[tranche]
    return {tranche: mw for tranche, mw in widths.items() if mw}


def _ends(tranche: Tranche) -> tuple[str, str]:
    return (tranche.location.name, "") if tranche.is_source else ("", tranche.location.name)


def _obstacle(grid: LoadedGrid, awarded: list[Right], request: Request, tranches: list[Tranche]) -> str:
    """The limit that the nomination's next MW, by priority, would overload most."""
    unfilled = sorted((each for each in tranches if (each.awarded_mw or 0) < each.mw), key=lambda each: each.priority)
    source, sink = (next(each.location.name for each in unfilled if each.is_source == side) for side in (True, False))
    more = [Right(source, sink, Decimal(1), term=request.term)]
    study = Study.of(grid.model, more, held=[*grid.held, *awarded])
    for mw in (NUDGE_MW * 4, float(request.requested_mw)):
        if len(worst := study.worst(megawatts(more) * mw)):
            return limit_text(study.describe(worst)[0], float(study.effects(worst)[0, 0]))
    return "Nominations of the same or a higher priority took the room."


def clear_nominations(grid: LoadedGrid, eligible: Sequence[tuple[Request, Decimal]]) -> Findings:
    """No amount of a lower priority displaces a higher one. Stores each step's award."""
    tranches = defaultdict(list)
    for tranche in Tranche.objects.filter(request__in=[request for request, _ in eligible]).select_related("location"):
        tranches[tranche.request_id].append(tranche)
    rows = [(request, *step) for request, mw in eligible for step in _within(tranches[request.pk], mw).items()]
    bids = [Bid(str(r.pk), str(r.participant_id), *_ends(t), mw, Decimal(0), term=r.term) for r, t, mw in rows]
    auction = Auction(grid.model.inputs, bids, grid.held).on(grid.model)
    result = clear_by_priority(auction, [tranche.priority for _, tranche, _ in rows])
    for place, (_, tranche, _) in enumerate(rows):
        tranche.awarded_mw = result.award(place)
    Tranche.objects.bulk_update([tranche for _, tranche, _ in rows], ["awarded_mw"])
    awarded = [Right(*_ends(t), t.awarded_mw, term=r.term, right_id=str(r.pk)) for r, t, _ in rows if t.awarded_mw]

    decisions = []
    for request, eligible_mw in eligible:
        legs: dict[int, Decimal] = defaultdict(Decimal)
        for each in tranches[request.pk]:
            legs[each.location_id] += (each.awarded_mw or 0) * (-1 if each.is_source else 1)
        mw = sum((leg for leg in legs.values() if leg > 0), Decimal(0))
        reason = _obstacle(grid, awarded, request, tranches[request.pk]) if mw < eligible_mw else ""
        decisions.append(Decision(request, mw, reason, tuple(legs.items())))
    return Findings(decisions, raised=result.raised, rounding_overload_mw=result.rounding_overload_mw)
