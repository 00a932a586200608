"""Which buses a location stands for, now or under the weights that a right was awarded with."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from datetime import datetime

from markets.network.directory import Directory
from markets.network.models import NetworkModel, Weighting

End = tuple[int, int | None]  # A location's id, and its weighting's (None for a bus, or for the newest).


def remapped(weights: Mapping[int, float], stand_ins: Mapping[int, int]) -> dict[int, float]:
    """The weights, with those of buses that the model lacks moved to their stand-ins."""
    moved: dict[int, float] = defaultdict(float)
    for bus, weight in weights.items():
        if weight:
            moved[stand_ins.get(bus, bus)] += weight
    return dict(moved)


def weightings_at(instant: datetime) -> dict[int, int]:
    """The id of the weighting that each location had then, or of its first if it had none yet."""
    found: dict[int, int] = {}
    for location_id, pk, set_at in Weighting.objects.order_by("version").values_list("location_id", "pk", "set_at"):
        if set_at <= instant or location_id not in found:
            found[location_id] = pk
    return found


def stand_ins_at(instant: datetime) -> dict[int, int]:
    """The stand-ins of missing buses, under the model that was active then."""
    model = NetworkModel.objects.light().filter(activated_at__lte=instant).order_by("activated_at", "pk").last()
    return model.stand_ins if model else {}


def bus_weights(ends: Iterable[End], directory: Directory, stand_ins: Mapping[int, int]) -> dict[End, dict[int, float]]:
    """Each end's share by bus number, summing to 1. It is empty for a location that has no buses."""
    chosen = {end: end[1] or directory.by_id[end[0]].weighting_id for end in set(ends)}
    wanted = (
        Weighting.objects.filter(pk__in={pk for pk in chosen.values() if pk}).order_by().values_list("pk", "weights")
    )
    stored = {pk: {int(bus): weight for bus, weight in weights.items()} for pk, weights in wanted}
    found = {}
    for end, weighting_id in chosen.items():
        bus = directory.by_id[end[0]].bus_number
        weights = remapped(stored[weighting_id] if weighting_id else {} if bus is None else {bus: 1.0}, stand_ins)
        total = sum(weights.values())
        found[end] = {number: weight / total for number, weight in weights.items()}
    return found
