"""Deciding NSR nominations by priority."""

from collections import defaultdict
from decimal import Decimal

from allocation.calculations.nominations import HEADER, NominationRow, award_nominations
from allocation.nsr.nominations import cut_back, tranches_of
from allocation.steps.inputs import Case, input_files, rights_table
from allocation.steps.loading import Decision, Eligible, Findings, LoadedGrid, limit_text
from allocation.steps.models import Request, Tranche
from markets.grid.rights import Right
from markets.grid.study import Study, megawatts
from portal.tables.writer import csv_bytes

PROBE_MW = 1.0  # More than cutting to tenths can have left free at an end.


def _ends(tranche: Tranche) -> tuple[str, str]:
    return (tranche.location.name, "") if tranche.is_source else ("", tranche.location.name)


def _obstacle(grid: LoadedGrid, awarded: list[Right], request: Request, tranches: list[Tranche]) -> str:
    """The limit that the nomination's next MW, by priority, would overload most."""
    unfilled = sorted(
        (each for each in tranches if (each.awarded_mw or 0) < each.quantity_mw), key=lambda each: each.priority
    )
    source, sink = (next(each.location.name for each in unfilled if each.is_source == side) for side in (True, False))
    more = [Right(source, sink, Decimal(1), term=request.term)]
    study = Study.of(grid.model, more, held=[*grid.held, *awarded])
    for mw in (PROBE_MW, float(request.requested_mw)):
        if len(worst := study.worst(megawatts(more) * mw)):
            return limit_text(study.describe(worst)[0], float(study.effects(worst)[0, 0]))
    return "Nominations of the same or a higher priority took the room."


def clear_nominations(grid: LoadedGrid, eligible: Eligible) -> Findings:
    """Stores each tranche's award."""
    tranches = tranches_of([request for request, _ in eligible])
    rows = [(r, *each) for r, mw in eligible for each in cut_back(tranches[r.pk], mw, is_source=False).items()]
    nominated = [NominationRow(str(r.pk), *_ends(t), mw, t.priority, r.term) for r, t, mw in rows]
    result = award_nominations(grid.model, nominated, grid.held)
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
    tables = {
        "nominations.csv": csv_bytes(HEADER, [row.cells for row in nominated]),
        "held.csv": rights_table(grid.held),
    }
    case = Case("The award of each tranche.", "nominate --nominations nominations.csv --held held.csv", tables)
    files = input_files(grid.model.inputs, [case])
    return Findings(decisions, raised=result.raised, rounding_overload_mw=result.rounding_overload_mw, files=files)
