"""One month's import requests against its limits: when a notice is due, and what each request is awarded."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal

from portal.amounts import TENTH_MW, apportion

TOTAL = "TOTAL"
ZERO = Decimal("0.0")


@dataclass(frozen=True)
class Claim:
    """A standing request for one month, in tenths of a MW."""

    request_id: str
    area: str
    mw: Decimal
    participant: str = ""
    is_committed: bool = False


# MW available by area, and under TOTAL overall: the limit less grandfathered rights and earlier awards.
Room = Mapping[str, Decimal]


@dataclass(frozen=True)
class Scaling:
    """`asked_mw` cut down to `available_mw`: one area in stage 1, or all of them in stage 2."""

    asked_mw: Decimal
    available_mw: Decimal

    @property
    def kept_mw(self) -> Decimal:
        return min(self.asked_mw, self.available_mw)

    @property
    def unasked_mw(self) -> Decimal:
        return self.available_mw - self.kept_mw

    @property
    def is_oversubscribed(self) -> bool:
        return self.asked_mw > self.available_mw

    @property
    def factor(self) -> Decimal:
        return self.available_mw / self.asked_mw if self.is_oversubscribed else Decimal(1)


def scalings(room: Room, claims: Iterable[Claim]) -> dict[str, Scaling]:
    """Stage 1 for each area, and stage 2 under TOTAL, where an area counts only up to its own room."""
    asked = {area: ZERO for area in room if area != TOTAL}
    for claim in claims:
        asked[claim.area] += claim.mw
    by_area = {area: Scaling(mw, room[area]) for area, mw in asked.items()}
    return by_area | {TOTAL: Scaling(sum((each.kept_mw for each in by_area.values()), ZERO), room[TOTAL])}


def oversubscribed(room: Room, claims: Iterable[Claim]) -> dict[str, Scaling]:
    """The areas, and TOTAL, for which a notice must be running."""
    return {scope: each for scope, each in scalings(room, claims).items() if each.is_oversubscribed}


def is_reached(claim: Claim, noticed: Collection[str]) -> bool:
    """Whether the claim binds when the notices for these scopes end."""
    return bool(noticed) and (claim.is_committed or claim.area in noticed or TOTAL in noticed)


def allocate(room: Room, claims: Sequence[Claim]) -> dict[str, Decimal]:
    """Awards by request id, by largest remainder: first among areas, then within each.

    Equal remainders go to the larger request, and between equal requests by name, so arrival never matters.
    """
    stages = scalings(room, claims)
    areas = sorted((area for area in stages if area != TOTAL), key=lambda area: (-stages[area].asked_mw, area))
    area_awards = apportion(stages[TOTAL].kept_mw, [stages[area].kept_mw for area in areas], TENTH_MW)
    awards: dict[str, Decimal] = {}
    for area, area_mw in zip(areas, area_awards, strict=True):
        here = sorted((c for c in claims if c.area == area), key=lambda c: (c.participant, c.request_id))
        shares = apportion(area_mw, [claim.mw for claim in here], TENTH_MW)
        awards |= {claim.request_id: mw for claim, mw in zip(here, shares, strict=True)}
    return awards


def outlook(room: Room, claims: Sequence[Claim], running: Collection[str]) -> dict[str, Decimal]:
    """What would be locked in if the running notices, and any now due, ended at once. Other claims are left out."""
    noticed = {*running, *oversubscribed(room, claims)}
    return allocate(room, [claim for claim in claims if is_reached(claim, noticed)])
