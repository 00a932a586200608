"""What a load-share step would split if it were allocated now, for its page."""

from collections import defaultdict
from datetime import datetime
from decimal import Decimal
from typing import Any, NamedTuple

from allocation.arrs import load_share
from allocation.steps.models import Step
from portal.accounts.models import User
from portal.web import columns
from portal.web.listing import Sheet


class LoadRange(NamedTuple):
    """Over the months of the year."""

    participant: str
    zone: str
    lowest_mw: Decimal
    highest_mw: Decimal
    nsr_mw: Decimal


def preview(step: Step, user: User, now: datetime) -> dict[str, Any]:
    months, loads = len(step.term.months()), defaultdict(list)
    for load in load_share.month_loads(step):
        if user.is_staff or load.participant == user.company.code:
            loads[load.participant, load.zone, load.nsr_mw].append(load.peak_mw)
    rows = [
        LoadRange(code, zone, min(peaks) if len(peaks) == months else Decimal(0), max(peaks), nsr_mw)
        for (code, zone, nsr_mw), peaks in sorted(loads.items())
    ]
    shown = [
        columns.text("Participant", "participant", hidden=not user.is_staff),
        columns.text("Zone", "zone"),
        columns.mw("Lowest month MW", "lowest_mw"),
        columns.mw("Highest month MW", "highest_mw"),
        columns.mw("Less NSR MW", "nsr_mw", hidden=not any(row.nsr_mw for row in rows)),
    ]
    empty = "No supplier has a peak load for this year." if user.is_staff else "Your company has none for this year."
    capability_mw = load_share.capabilities()
    return {
        "loads": Sheet("Peak loads to be split", shown, rows, now, empty),
        "generators": len(capability_mw),
        "capability_mw": sum(capability_mw.values()),
    }
