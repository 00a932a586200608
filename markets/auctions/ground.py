"""What a clear stands on besides its bids: the grid, and the rights held on it."""

import hashlib
from collections import defaultdict
from datetime import datetime
from decimal import Decimal
from typing import Any, NamedTuple

from django.db.models import Max

from markets.auctions.models import Auction
from markets.grid.inputs import GridInputs
from markets.grid.rights import Right
from markets.network.grid import grid_inputs
from markets.network.models import NetworkModel
from markets.register.loading import Loader
from markets.register.models import Cause
from portal.rulebook.book import in_force_at


def digest(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()


class Basis(NamedTuple):
    """Digests of a clear's ground, by which to tell later whether it has changed, and where."""

    grid: dict[str, str]  # By the name of each input.
    held: str
    last_cause: int  # The register's latest, by id.


def grid_digests(grid: GridInputs) -> dict[str, str]:
    """Call it in the transaction that loaded the grid, whose model is then still the active one."""
    inputs = {
        "locations": sorted((name, sorted(weights.items())) for name, weights in grid.locations.items()),
        "contingencies": grid.contingencies and [(each.name, each.branches) for each in grid.contingencies],
        "monitored": None if grid.monitored is None else sorted(grid.monitored),
        "interfaces": grid.interfaces,
        "outages": grid.outages,
        "loop_flows": grid.loop_flows,
        "emergency_rating": grid.emergency_rating,
    }
    network = NetworkModel.objects.require_active().digest
    return {"network": network, **{name: digest(value) for name, value in inputs.items()}}


def held_digest(held: list[Right]) -> str:
    """Of the net MW on each path over time, so a trade leaves it as it is."""
    net: dict[tuple[Any, ...], Decimal] = defaultdict(Decimal)
    for right in held:
        assert right.term is not None
        path = right.source, right.sink, right.time_class.value, right.hedge.value
        net[*path, right.term.start] += right.mw
        net[*path, right.term.end] -= right.mw
    return digest(sorted((*key, f"{mw:.3f}") for key, mw in net.items() if round(mw, 3)))


def latest_cause() -> int:
    return Cause.objects.aggregate(last=Max("pk"))["last"] or 0


class Ground(NamedTuple):
    """The grid and the rights held on it, for an auction's term."""

    loader: Loader
    grid: GridInputs
    held: list[Right]
    last_cause: int

    @classmethod
    def of(cls, auction: Auction, now: datetime) -> "Ground":
        """The latest cause is read last, so that none that is among the rights held can pass for a later one."""
        loader = Loader()
        grid, held = grid_inputs(in_force_at(now), auction.term, loader.directory), loader.held(auction.term)
        return cls(loader, grid, held, latest_cause())

    def basis(self) -> Basis:
        return Basis(grid_digests(self.grid), held_digest(self.held), self.last_cause)
