"""Finding the bids whose ends lie on different islands of the grid in force."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from functools import lru_cache

from markets.grid import checks
from markets.grid.model import GridModel
from markets.grid.rights import Bid
from markets.grid.topology import Topology
from markets.network.directory import Directory
from markets.network.grid import grid_inputs
from markets.network.models import NetworkModel
from portal.rulebook.book import in_force_at


@lru_cache(maxsize=4)
def _is_one_island(model: NetworkModel, digest: str) -> bool:
    return len(set(Topology.of(model.network, ()).slack_of.tolist())) == 1


def path_faults(
    bids: Sequence[Bid], model: NetworkModel, directory: Directory, now: datetime
) -> Iterable[tuple[int, str]]:
    """The index of each bid that joins two islands, and what to tell its owner."""
    if _is_one_island(model, model.digest):
        return ()
    return checks.path_faults(GridModel(grid_inputs(in_force_at(now), directory=directory)), bids)
