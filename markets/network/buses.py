"""Keeping the locations in step with the active model: each bus is one, for good."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping
from datetime import datetime
from decimal import Decimal

from markets.grid.network import Bus, Network
from markets.grid.readers.elements import is_star_point
from markets.network.models import LONGEST_NAME, Location, LocationKind, NetworkModel, Weighting
from markets.network.weights import remapped
from portal import database
from portal.discovery import contributions
from portal.tables.names import name_key

FROM_MODEL = ("name", "is_in_model", "capacity_mw", "load_mw")


def is_number(name: str) -> bool:
    """Such a name would be taken for a bus's number."""
    return name.replace(",", "").replace(".", "").strip().isdecimal()


def _bus_names(buses: Iterable[Bus], taken: Iterable[str]) -> dict[int, str]:
    """A bus's own name where nothing else has it, or else that with its number, or else its number."""
    tidy = {bus.number: " ".join(bus.name.split())[: LONGEST_NAME - 14] for bus in buses}
    uses = Counter(map(name_key, [*tidy.values(), *taken]))
    names = {}
    for number, name in tidy.items():
        if not name or is_number(name):
            names[number] = str(number)
        elif uses[name_key(name)] == 1:
            names[number] = name
        else:
            names[number] = str(number) if name_key(f"{name} ({number})") in uses else f"{name} ({number})"
    return names


def describe(location: Location, weights: Mapping[int, float], model: NetworkModel) -> None:
    """Set what the model says of a location with these weights."""
    known = model.network.bus_by_number
    live = [known[n] for n in remapped(weights, model.stand_ins) if n in known and known[n].in_service]
    location.is_in_model = bool(live)
    location.capacity_mw = round(Decimal(sum(bus.capacity_mw for bus in live)), 1)
    location.load_mw = round(Decimal(sum(bus.load_mw for bus in live)), 1)


def thinned(live: Collection[int], stand_ins: Mapping[int, int]) -> Iterator[tuple[Location, dict[int, float]]]:
    """Each hub or zone that loses some of its buses with no stand-in, and the weights that it has left."""
    for location in Location.objects.exclude(weighting=None).select_related("weighting"):
        weights = location.weighting.by_bus if location.weighting else {}
        kept = {bus: weight for bus, weight in weights.items() if stand_ins.get(bus, bus) in live}
        if 0 < len(kept) < len(weights):
            yield location, kept


def add_weighting(location: Location, weights: Mapping[int, float], now: datetime) -> None:
    version = location.weighting.version + 1 if location.weighting else 1
    stored = {str(bus): weight for bus, weight in weights.items()}
    location.weighting = Weighting.objects.create(location=location, version=version, weights=stored, set_at=now)


def announce_renaming(new_names: Mapping[str, str]) -> None:
    for locations_renamed in contributions("network_changes", "locations_renamed") if new_names else ():
        locations_renamed(new_names)


def follow_model(model: NetworkModel, previous: Network | None) -> None:
    """Add the model's new buses, rename those that it renames, and mark what it lacks."""
    locations = list(Location.objects.select_related("weighting").order_by())
    before = {each.pk: [getattr(each, field) for field in FROM_MODEL] for each in locations}
    by_bus = {each.bus_number: each for each in locations if each.bus_number is not None}
    old_names = {bus.number: bus.name for bus in previous.buses} if previous else {}
    buses = [bus for bus in model.network.buses if not is_star_point(bus)]
    unnamed = {b.number: b for b in buses if b.number not in by_bus or (b.name and b.name != old_names.get(b.number))}
    # A name that came with another system's files becomes the bus that a model gives it to.
    off_model = {name_key(each.name): each for each in locations if each.bus_number is None and not each.weighting_id}
    for bus in list(unnamed.values()):
        if bus.number not in by_bus and (match := off_model.pop(name_key(bus.name), None)):
            by_bus[bus.number], match.bus_number, before[match.pk] = match, bus.number, []
            del unnamed[bus.number]
    names = _bus_names(unnamed.values(), (each.name for each in locations if each.bus_number not in unnamed))
    announce_renaming({by_bus[n].name: name for n, name in names.items() if n in by_bus and by_bus[n].name != name})
    added = [Location(kind=LocationKind.BUS, bus_number=number) for number in names if number not in by_bus]
    for each in (*locations, *added):
        if each.bus_number is not None:
            each.name = names.get(each.bus_number, each.name)
            describe(each, {each.bus_number: 1}, model)
        elif each.weighting:
            describe(each, each.weighting.by_bus, model)
    changed = [each for each in locations if before[each.pk] != [getattr(each, field) for field in FROM_MODEL]]
    Location.objects.bulk_create(
        changed, 2000, update_conflicts=True, update_fields=[*FROM_MODEL, "bus_number"], unique_fields=["id"]
    )
    columns = (*FROM_MODEL, "kind", "bus_number", "is_biddable")
    database.copy_rows(Location, columns, ([getattr(each, field) for field in columns] for each in added))
