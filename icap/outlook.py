"""What a request would come to if things stayed as they are."""

from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal

from icap.models import Period
from icap.positions import backing, positions
from icap.scaling import ZERO, Claim
from portal.terms import Month

TRIAL = "trial"


@dataclass(frozen=True)
class Prospect:
    """`award_mw` is what a trial request would get if the month's notices, with any it brings on, ended now."""

    month: Month
    free_capacity_mw: Decimal
    available_mw: Decimal
    requested_mw: Decimal
    award_mw: Decimal | None
    would_bind: bool
    locks_at: datetime | None


def prospects(
    period: Period, participant_id: int, area: str, months: list[Month], mw: Decimal | None
) -> list[Prospect]:
    standing, backed = positions(period), backing(participant_id, area, months)
    found = []
    for month in months:
        position, stage = standing[month], standing[month].stages[area]
        awards = position.outlook(Claim(TRIAL, area, mw or ZERO))
        award_mw = awards.get(TRIAL, mw) if mw else None
        found.append(
            Prospect(
                month,
                backed[month].free_mw,
                stage.available_mw,
                stage.asked_mw,
                award_mw,
                TRIAL in awards,
                position.deadline,
            )
        )
    return found
