"""The active model and its inputs, as the engine takes them."""

from collections.abc import Iterable
from dataclasses import replace

from django.db import transaction
from django.db.models import Q

from markets.grid import inputs
from markets.grid.inputs import EmergencyRating, GridInputs, Locations
from markets.grid.keeping import kept
from markets.grid.network import Network
from markets.network import rules
from markets.network.directory import Directory
from markets.network.models import GRID_LOCK, Contingency, Interface, LoopFlow, NetworkModel, Outage
from markets.network.weights import bus_weights
from portal import database
from portal.products import TimeClass
from portal.rulebook.book import RuleBook
from portal.terms import Term


@transaction.atomic
def grid_inputs(book: RuleBook, term: Term | None = None, directory: Directory | None = None) -> GridInputs:
    """The grid as it stands, with the outages and loop flows that touch `term`. Refused where no model is active.

    Every location in the model goes by its name, buses too. The grid stays as it is until the transaction ends.
    """
    database.lock(GRID_LOCK, shared=True)
    model = NetworkModel.objects.require_active()
    months = term and Term.of_months(term.first_month, term.last_month)
    dated = Q(start=None) | Q(start__lt=months.end, end__gt=months.start) if months else Q()
    return GridInputs(
        network=model.network,
        locations=named_locations(model, directory or Directory()),
        contingencies=_tested_contingencies(model),
        monitored=None if model.monitored is None else frozenset(model.monitored),
        interfaces=interfaces_of(Interface.objects.all()),
        outages=outages_of(Outage.objects.filter(dated)),
        loop_flows=loop_flows_of(LoopFlow.objects.filter(dated).select_related("location")),
        emergency_rating=EmergencyRating(book[rules.EMERGENCY_RATING]),
    )


def with_locations(grid: GridInputs, more: Locations) -> GridInputs:
    return replace(grid, locations={**grid.locations, **more}) if more else grid


def named_locations(model: NetworkModel, directory: Directory) -> Locations:
    """The weights of every location in service, less the buses that the engine knows by their numbers already."""
    numbers = {str(bus.number) for bus in model.network.buses if bus.in_service}
    places = [place for place in directory.places if place.is_in_model and place.name not in numbers]
    weights = bus_weights(((place.id, None) for place in places), directory, model.stand_ins)
    buses = model.network.bus_by_number
    return {p.name: {bus: share for bus, share in weights[p.id, None].items() if bus in buses} for p in places}


def _tested_contingencies(model: NetworkModel) -> tuple[inputs.Contingency, ...] | None:
    listed = contingencies_of(Contingency.objects.all())
    if not model.tests_every_branch:
        return listed
    return kept(model.network, _with_every_branch, model.network, listed) if listed else None


def _with_every_branch(network: Network, listed: tuple[inputs.Contingency, ...]) -> tuple[inputs.Contingency, ...]:
    singles = []
    covered, names = {each.branches for each in listed}, {each.name for each in listed}
    for number in (branch.number for branch in network.live_branches if (branch.number,) not in covered):
        label = network.branch_label(number)
        name = f"{label} (branch {number})" if label in names else label
        names.add(name)
        singles.append(inputs.Contingency(name, (number,)))
    return (*singles, *listed)


def contingencies_of(rows: Iterable[Contingency]) -> tuple[inputs.Contingency, ...]:
    return tuple(inputs.Contingency(row.name, tuple(row.branches)) for row in rows)


def interfaces_of(rows: Iterable[Interface]) -> tuple[inputs.Interface, ...]:
    return tuple(
        inputs.Interface(
            row.name,
            tuple(zip(row.branches, row.factors, strict=True)),
            row.forward_limit_mw,
            row.reverse_limit_mw,
            row.after_contingencies,
        )
        for row in rows
    )


def outages_of(rows: Iterable[Outage]) -> tuple[inputs.Outage, ...]:
    return tuple(inputs.Outage(row.branch, row.term, row.normal_mw, row.emergency_mw) for row in rows)


def loop_flows_of(rows: Iterable[LoopFlow]) -> tuple[inputs.LoopFlow, ...]:
    return tuple(
        inputs.LoopFlow(row.location.name, row.quantity_mw, TimeClass(row.time_class), row.term) for row in rows
    )
