"""Defining locations, and changing their weights and settings."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from math import isclose

from django.db import transaction

from markets.network import buses
from markets.network.directory import Directory
from markets.network.models import GRID_LOCK, LONGEST_NAME, Location, LocationKind, NetworkModel
from markets.network.versions import begin_change
from portal import database
from portal.accounts.models import User
from portal.audit import log as audit
from portal.errors import Refused
from portal.tables.names import name_key
from portal.tables.wording import quoted, some

# How ISO New England's names begin.
KIND_BY_PREFIX = {
    ".H.": LocationKind.HUB,
    ".Z.": LocationKind.ZONE,
    ".I.": LocationKind.INTERFACE,
    "UN.": LocationKind.GENERATOR,
}


@dataclass(frozen=True)
class Definition:
    """A location by name, new or not. What is None stays as it is; `zone=""` takes its load zone away."""

    name: str
    kind: str | None = None
    weights: Mapping[int, float] | None = None
    is_biddable: bool | None = None
    zone: str | None = None


def name_fault(name: str) -> str | None:
    if len(name) > LONGEST_NAME:
        return f"{quoted(name)} is too long for a location's name. Keep it to {LONGEST_NAME} characters."
    if buses.is_number(name):
        return f"{quoted(name)} would be taken for a bus's number. Give the location a name with a letter in it."
    return f"{quoted(name)} is how old weights are named. Choose another name." if "(weights " in name else None


@transaction.atomic
def define_locations(definitions: Sequence[Definition], *, by: User, now: datetime) -> list[Location]:
    """Add or change locations. Changed weights are a new version, and rights awarded earlier keep theirs.

    A zone takes in those of its buses that have no load zone. A new location on one bus has that bus's zone.
    """
    begin_change(by)
    model, directory = NetworkModel.objects.require_active(), Directory()
    known = {each.name: each for each in Location.objects.select_related("weighting").order_by()}
    by_bus = {each.bus_number: each for each in known.values()}
    before = {each.pk: _settings(each) for each in known.values()}
    defined = []
    for definition in definitions:
        is_known = definition.name in directory.index
        location = known[directory.locate(definition.name)] if is_known else _add(definition)
        _apply(location, definition, model, now)
        defined.append(location)
    zones = {name_key(each.name): each for each in (*known.values(), *defined) if each.kind == LocationKind.ZONE}
    for location, definition in sorted(zip(defined, definitions, strict=True), key=lambda p: p[0].kind != "zone"):
        _place_in_zone(location, definition, zones, by_bus, is_new=location.pk not in before)
    changed = [each for each in {*known.values(), *defined} if before.get(each.pk) != _settings(each)]
    Location.objects.bulk_create(changed, 2000, update_conflicts=True, update_fields=SETTINGS, unique_fields=["id"])
    audit.record("network.locations_defined", model, by=by, now=now, locations=some(defined, len(defined), 20))
    return defined


SETTINGS = ("kind", "weighting_id", "zone_id", "is_biddable", "is_in_model", "capacity_mw", "load_mw")


def _settings(location: Location) -> list[object]:
    return [getattr(location, field) for field in SETTINGS]


def _add(definition: Definition) -> Location:
    if fault := name_fault(definition.name):
        raise Refused(fault, field="name")
    if not definition.weights:
        raise Refused(f"{quoted(definition.name)} is new. Give it at least one bus with a weight.", field="weights")
    kind = definition.kind or (LocationKind.ZONE if "zone" in definition.name.lower() else LocationKind.HUB)
    return Location.objects.create(name=definition.name, kind=kind, is_in_model=True)


def _apply(location: Location, definition: Definition, model: NetworkModel, now: datetime) -> None:
    if definition.kind and definition.kind != location.kind:
        if location.kind == LocationKind.ZONE and location.members.exclude(pk=location.pk).exists():
            raise Refused(f"{location} is the load zone of other locations. Move them to another first.", field="kind")
        if location.bus_number is not None and definition.kind in (LocationKind.HUB, LocationKind.ZONE):
            raise Refused(f"{location} is a single bus. Add the hub or zone under a name of its own.", field="kind")
        location.kind = definition.kind
    if definition.is_biddable is not None:
        location.is_biddable = definition.is_biddable
    if definition.weights is not None:
        _reweigh(location, {bus: float(weight) for bus, weight in definition.weights.items() if weight}, model, now)


def _shares(weights: Mapping[int, float]) -> dict[int, float]:
    total = sum(weights.values())
    return {bus: weight / total for bus, weight in weights.items()}


def _reweigh(location: Location, weights: dict[int, float], model: NetworkModel, now: datetime) -> None:
    if location.bus_number is not None:
        if set(weights) != {location.bus_number}:
            raise Refused(f"{location} is bus {location.bus_number}. Give these weights a new name.", field="weights")
        return
    if not weights or min(weights.values()) < 0:
        raise Refused(f"Give {location} a weight above zero, and none below.", field="weights")
    old, new = _shares(location.weighting.by_bus) if location.weighting else {}, _shares(weights)
    if old.keys() == new.keys() and all(isclose(old[bus], new[bus]) for bus in new):
        return
    in_model = model.network.bus_by_number
    if unknown := [bus for bus in weights if bus not in in_model or buses.is_star_point(in_model[bus])]:
        raise Refused(f"{model} has no bus {some(unknown, len(unknown))}. Take it out of {location}.", field="weights")
    buses.add_weighting(location, weights, now)
    buses.describe(location, weights, model)


def _place_in_zone(
    location: Location,
    definition: Definition,
    zones: Mapping[str, Location],
    by_bus: Mapping[int | None, Location],
    *,
    is_new: bool,
) -> None:
    members = [by_bus[bus] for bus, weight in (definition.weights or {}).items() if weight and bus in by_bus]
    if location.kind == LocationKind.ZONE:
        location.zone_id = location.pk
        for member in members:
            member.zone_id = member.zone_id or location.pk
    elif definition.zone:
        if name_key(definition.zone) not in zones:
            raise Refused(f"There is no zone {quoted(definition.zone)}. Define it first.", field="zone")
        location.zone_id = zones[name_key(definition.zone)].pk
    elif is_new and len(members) == 1 and definition.zone is None:
        location.zone_id = members[0].zone_id
    elif definition.zone == "" or location.zone_id == location.pk:
        location.zone_id = None


@transaction.atomic
def save_location(location_id: int | None, definition: Definition, *, by: User, now: datetime) -> Location:
    """Add one location, or change the one with that id, renaming it if the definition has another name."""
    begin_change(by)
    name, directory = definition.name, Directory()
    location = None if location_id is None else Location.objects.get(pk=location_id)
    if name in directory.index and directory.index(name).id != location_id:
        raise Refused(f"There is a location {directory.locate(name)} already. Choose another name.", field="name")
    if location and name != location.name:
        if name != str(location.bus_number) and (fault := name_fault(name)):
            raise Refused(fault, field="name")
        audit.record("network.location_renamed", location, by=by, now=now, to=name)
        Location.objects.filter(pk=location.pk).update(name=name)
        buses.announce_renaming({location.name: name})
    return define_locations([definition], by=by, now=now)[0]


@transaction.atomic
def add_unmodelled(names: Iterable[str]) -> Directory:
    """Make a location, with no buses, of each name that is not one yet. For imports, which authorise and audit."""
    names, directory = list(dict.fromkeys(names)), Directory()
    if all(name in directory.index for name in names):
        return directory
    database.lock(GRID_LOCK)
    directory = Directory()
    new = {name_key(name): " ".join(name.split()) for name in names if name not in directory.index}
    for name in new.values():
        if buses.is_number(name):
            raise Refused(f"The active network model has no bus {name}. Correct the number, or give a name.")
        if fault := name_fault(name):
            raise Refused(fault)
    Location.objects.bulk_create(
        Location(name=name, kind=KIND_BY_PREFIX.get(name[:3], LocationKind.BUS), is_in_model=False)
        for name in new.values()
    )
    return Directory()
