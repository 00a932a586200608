"""How many Class A MW a load supports, and how many go when load is lost."""

from decimal import Decimal
from enum import StrEnum

from portal.amounts import cut_mw


class SurrenderRule(StrEnum):
    ENTITLEMENT = "entitlement"
    SLICE = "slice"

    @property
    def label(self) -> str:
        return "What passes the entitlement" if self is SurrenderRule.ENTITLEMENT else "The share of load lost"


def entitlement_mw(peak_mw: Decimal, load_factor: Decimal) -> Decimal:
    return cut_mw(max(peak_mw, Decimal(0)) * load_factor)


def moving_mw(held_mw: Decimal, peak_mw: Decimal, lost_mw: Decimal) -> Decimal:
    """The part of a holding that goes with `lost_mw` of a load of `peak_mw`."""
    return cut_mw(held_mw * lost_mw / peak_mw)


def surrendered_mw(
    rule: SurrenderRule, held_mw: Decimal, peak_mw: Decimal, lost_mw: Decimal, load_factor: Decimal
) -> Decimal:
    """What a holder of `held_mw` of Class A rights gives up on losing `lost_mw` of a load of `peak_mw`."""
    if rule is SurrenderRule.SLICE:
        return moving_mw(held_mw, peak_mw, lost_mw)
    return max(held_mw - entitlement_mw(peak_mw - lost_mw, load_factor), Decimal("0.0"))


def owned_mw(share: Decimal, capability_mw: Decimal) -> Decimal:
    return cut_mw(share * capability_mw)
