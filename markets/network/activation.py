"""Making a draft the active model.

Apps above this one take part through their `network_changes.py`, which may define:
    def buses_in_use(day) -> Iterable[tuple[int, str]]   each bus that must survive, and what needs it
    def locations_renamed(new_names) -> None             by old name, for records that hold names
    def model_activated(model, now) -> None              called last, in the same transaction; it may refuse
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

from django.db import transaction

from markets.network import buses, carrying
from markets.network.directory import Directory
from markets.network.inputs import require_balanced_loop_flows
from markets.network.models import LoopFlow, NetworkModel
from markets.network.versions import begin_change, require_draft
from markets.network.weights import bus_weights
from portal.accounts.models import User
from portal.audit import log as audit
from portal.discovery import contributions
from portal.errors import Refused
from portal.notices.delivery import all_members, notify
from portal.rulebook.book import calendar_at
from portal.tables.wording import some


class MissingBus(NamedTuple):
    number: int
    name: str
    needed_by: str
    stand_in: int | None


@dataclass(frozen=True)
class Plan:
    """What activating a draft would do."""

    missing: list[MissingBus]
    stand_ins: dict[int, int]
    losses: list[str]

    @property
    def uncovered(self) -> list[MissingBus]:
        return [bus for bus in self.missing if bus.stand_in is None]


def _needs(directory: Directory, now: datetime) -> Iterator[tuple[int, str]]:
    day = calendar_at(now).day_of(now)
    for buses_in_use in contributions("network_changes", "buses_in_use"):
        yield from buses_in_use(day)
    ends = [(pk, None) for pk in LoopFlow.objects.exclude(end__lte=day).values_list("location_id", flat=True)]
    for weights in bus_weights(ends, directory, {}).values():
        yield from ((bus, "loop flow") for bus in weights)


def plan_activation(model: NetworkModel, now: datetime) -> Plan:
    """Stand-ins chosen for earlier models still hold, and follow their own stand-ins where those go too."""
    active, directory = NetworkModel.objects.active(), Directory()
    live = {bus.number for bus in model.network.buses if bus.in_service}
    chosen, earlier = model.stand_ins, active.stand_ins if active else {}
    inherited = {old: chosen.get(new, new) for old, new in earlier.items()}
    stand_ins = {old: new for old, new in (inherited | chosen).items() if old not in live and new in live}
    was_live = {bus.number for bus in active.network.buses if bus.in_service} if active else set()
    needs: dict[int, dict[str, None]] = defaultdict(dict)
    for bus, what in _needs(directory, now):
        if bus not in live and (bus in was_live or bus in earlier):
            needs[bus][what] = None
    missing = [
        MissingBus(bus, directory.by_bus[bus].name, ", ".join(what), stand_ins.get(bus))
        for bus, what in sorted(needs.items())
    ]
    losses = carrying.carry(active, model).losses if active else []
    for location, kept in buses.thinned(live | needs.keys(), stand_ins):
        losses.append(f"{location} gets new weights, on the {len(kept):,} of its buses that are left.")
    return Plan(missing, stand_ins, losses)


@transaction.atomic
def choose_stand_ins(model_id: int, stand_ins: Mapping[int, int], *, by: User, now: datetime) -> None:
    """Choose, for buses that a draft lacks, the buses that take their place once it is active."""
    begin_change(by)
    model = require_draft(model_id)
    live = {bus.number for bus in model.network.buses if bus.in_service}
    for old, new in stand_ins.items():
        if old in live:
            raise Refused(f"Bus {old} is in service in {model}, so it needs no stand-in. Leave it out.")
        if new not in live:
            raise Refused(f"{model} has no bus {new} in service. Choose another stand-in for bus {old}.")
    model.stored_stand_ins |= {str(old): new for old, new in stand_ins.items()}
    model.save(update_fields=["stored_stand_ins"])
    audit.record("network.stand_ins_chosen", model, by=by, now=now, buses=[f"{a} to {b}" for a, b in stand_ins.items()])


def _put_in_force(model_id: int, by: User, now: datetime) -> tuple[NetworkModel, Plan]:
    """All that activation does to the grid and its locations."""
    begin_change(by)
    model, previous = require_draft(model_id), NetworkModel.objects.active()
    plan = plan_activation(model, now)
    if uncovered := plan.uncovered:
        listed = some((f"{bus.name} ({bus.needed_by})" for bus in uncovered), len(uncovered))
        raise Refused(f"{model} lacks buses that are still in use: {listed}. Choose a stand-in for each.")
    if previous:
        carrying.carry(previous, model).store(model)
        previous.status = NetworkModel.Status.RETIRED
        previous.save(update_fields=["status"])
    model.status, model.activated_at, model.previous = NetworkModel.Status.ACTIVE, now, previous
    model.stored_stand_ins = {str(old): new for old, new in plan.stand_ins.items()}
    model.save()
    for location, kept in buses.thinned({bus.number for bus in model.network.buses if bus.in_service}, plan.stand_ins):
        buses.add_weighting(location, kept, now)
        location.save(update_fields=["weighting"])
    buses.follow_model(model, previous.network if previous else None)
    past = LoopFlow.objects.filter(end__lte=calendar_at(now).day_of(now))
    if past.filter(location__is_in_model=False).exists():
        past.delete()  # All of them, since some alone would not balance.
    require_balanced_loop_flows(now)
    return model, plan


@contextmanager
def as_if_active(model_id: int, *, by: User, now: datetime) -> Iterator[None]:
    """Within this, the grid reads exactly as it would once the draft is active. Then all is rolled back.

    It holds the grid's lock alone, so gather what is needed here and calculate afterwards.
    """
    with transaction.atomic():
        _put_in_force(model_id, by, now)
        yield
        transaction.set_rollback(True)


@transaction.atomic
def activate_model(model_id: int, *, by: User, now: datetime) -> NetworkModel:
    """Refused while the draft lacks a bus that live rights need, and no stand-in has been chosen for it."""
    model, plan = _put_in_force(model_id, by, now)
    audit.record("network.model_activated", model, by=by, now=now, inputs_changed=plan.losses[:50])
    if model.previous:
        body = f"{model} replaces {model.previous} in feasibility tests from now on. Its page lists what changed."
        notify(all_members(), "A new network model is active", body, url=model.get_absolute_url(), now=now)
    for model_activated in contributions("network_changes", "model_activated"):
        model_activated(model, now)
    return model
