"""Hubs and zones whose weights have changed. A right keeps those of its award, so each version is valued apart."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from assurance import revisions
from assurance.calculation.history import MonthAverages
from assurance.calculation.marks import LocationPrices
from markets.network.directory import Directory
from markets.network.models import NetworkModel
from markets.network.weights import bus_weights


@dataclass(frozen=True)
class Version:
    """`shares` are by the name of each bus. The present version's `name` is the location's own."""

    weighting_id: int
    name: str
    location: str
    shares: tuple[tuple[str, float], ...]

    @property
    def is_earlier(self) -> bool:
        return self.name != self.location

    def blend(self, figures: Mapping[str, float]) -> float | None:
        if not self.shares or any(bus not in figures for bus, _ in self.shares):
            return None
        return sum(share * figures[bus] for bus, share in self.shares)


Versions = tuple[Version, ...]


def reweighted(directory: Directory) -> Versions:
    """Every version of each location that has more than one."""
    rows = revisions.changed_weightings()
    shares = bus_weights([row[:2] for row in rows], directory, _bus_map()) if rows else {}
    found = []
    for location_id, pk, number in rows:
        place, by_number = directory.by_id[location_id], shares[location_id, pk]
        name = place.name if pk == place.weighting_id else f"{place.name} (weights {number})"
        is_known = by_number.keys() <= directory.by_bus.keys()
        buses = tuple((directory.by_bus[bus].name, share) for bus, share in by_number.items()) if is_known else ()
        found.append(Version(pk, name, place.name, buses))
    return tuple(found)


def _bus_map() -> dict[int, int]:
    model = NetworkModel.objects.active()
    return model.stand_ins if model else {}


@lru_cache(maxsize=128)
def priced(sheet: LocationPrices, versions: Versions) -> LocationPrices:
    """With each version priced from its buses or, where the auction lacked one of them, as its location was."""
    prices = dict(sheet.prices)
    for version in versions:
        price = version.blend(sheet.prices)
        if (price := sheet.prices.get(version.location) if price is None else price) is not None:
            prices[version.name] = price
    return LocationPrices(sheet.auction_date, sheet.time_class, sheet.term, prices)


@lru_cache(maxsize=64)
def averaged(month: MonthAverages, versions: Versions) -> MonthAverages:
    """With each earlier version whose buses all have an average. It borrows other months from its location."""
    earlier = [version for version in versions if version.is_earlier]
    if not earlier or not month.locations:
        return month
    by_class = [dict(zip(month.locations, values, strict=True)) for values in month.values.tolist()]
    more = np.array([[version.blend(figures) for version in earlier] for figures in by_class], float)
    names = [*month.locations, *(version.name for version in earlier)]
    return MonthAverages(month.month, names, np.hstack([month.values, more]))
