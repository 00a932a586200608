"""What the register needs of a new network model."""

from collections import Counter
from collections.abc import Iterator
from datetime import date, datetime

from django.db.models import Count

from markets.grid.checks import path_faults
from markets.grid.model import GridModel
from markets.network.directory import Directory
from markets.network.grid import grid_inputs
from markets.network.models import NetworkModel
from markets.network.weights import End, bus_weights
from markets.register.loading import Loader
from markets.register.models import Holding, Leg, Right
from markets.register.positions import since
from portal.errors import Refused
from portal.rulebook.book import in_force_at


def buses_in_use(day: date) -> Iterator[tuple[int, str]]:
    """Each bus that a right held on or after the day starts or ends at, alone or within a hub or zone."""
    live = Holding.objects.filter(end__gt=day, quantity_mw__gt=0).values("right_id")
    rights, legs = Right.objects.filter(pk__in=live).exclude(source=None), Leg.objects.filter(right__in=live)
    ends: Counter[End] = Counter()
    for rows in (
        rights.values_list("source_id", "source_weighting_id"),
        rights.values_list("sink_id", "sink_weighting_id"),
        legs.values_list("location_id", "weighting_id"),
    ):
        for location_id, weighting_id, count in rows.order_by().annotate(count=Count("pk")):
            ends[location_id, weighting_id] += count
    directory = Directory()
    uses: Counter[tuple[int, str]] = Counter()
    for end, weights in bus_weights(ends, directory, {}).items():
        uses.update({(bus, directory.names[end[0]]): ends[end] for bus in weights})
    for (bus, name), count in uses.items():
        yield bus, f"{count:,} right{'s' * (count > 1)} at {name}"


def model_activated(model: NetworkModel, now: datetime) -> None:
    """A held right from one island to another would stop every later auction, so such a model is refused."""
    book, loader = in_force_at(now), Loader()
    grid = grid_inputs(book, directory=loader.directory)
    if GridModel(grid).locations.island.max() < 1:
        return
    held = loader.held(since(book.day))
    for index, fault in path_faults(GridModel(loader.grid(grid)), held):
        raise Refused(
            f"Right {held[index].right_id} cannot be carried by {model}: {fault.partition('. Choose')[0]}. Join the "
            "islands in the model, or take the cut-off buses out of service and give them stand-ins."
        )
