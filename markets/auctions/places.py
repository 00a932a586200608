"""What bid entry needs to know of the grid in force."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from functools import lru_cache

from markets.grid import checks
from markets.grid.model import GridModel
from markets.grid.rights import Bid
from markets.grid.topology import Topology
from markets.network.directory import Directory
from markets.network.grid import grid_inputs
from markets.network.models import Location, LocationKind, NetworkModel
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


def example_path() -> tuple[str, str]:
    """For a template file: from the largest generator to the largest zone, or any two locations."""
    biddable = Location.objects.filter(is_biddable=True, is_in_model=True).values_list("name", flat=True)
    source = biddable.order_by("-capacity_mw", "name").first() or "SOURCE"
    others = biddable.exclude(name=source).order_by("-load_mw", "name")
    return source, others.filter(kind=LocationKind.ZONE).first() or others.first() or "SINK"
