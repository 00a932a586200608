"""The requests that load-share ARRs are prorated from: every generator maps to every load."""

from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import NamedTuple

from markets.grid.rights import Right
from portal.amounts import TENTH_MW, apportion
from portal.terms import Month


class MonthLoad(NamedTuple):
    month: Month
    participant: str
    zone: str
    peak_mw: Decimal
    nsr_mw: Decimal


def load_share_requests(loads: Iterable[MonthLoad], capability_mw: Mapping[str, Decimal]) -> list[Right]:
    """Each peak, less its NSR MW, split by claimed capability. Of equal generators, the first gets a spare tenth."""
    requests, weights = [], list(capability_mw.values())
    for month, participant, zone, peak_mw, nsr_mw in loads:
        shares = zip(capability_mw, apportion(max(peak_mw - nsr_mw, Decimal(0)), weights, TENTH_MW), strict=True)
        requests += [Right(source, zone, mw, term=month.term, participant=participant) for source, mw in shares if mw]
    return requests
