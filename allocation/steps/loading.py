"""The grid with earlier rights loaded on it, and what comes of testing requests there."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import NamedTuple

from allocation.calculations.awards import Award
from allocation.steps.models import Request
from markets.grid.inputs import GridInputs
from markets.grid.limit_flows import LimitFlow
from markets.grid.model import GridModel
from markets.grid.rights import Right
from markets.network.directory import Directory
from markets.network.grid import grid_inputs
from markets.network.models import Location, NetworkModel
from markets.network.weights import bus_weights
from markets.register.loading import Loader
from markets.register.models import RightKind
from portal.rulebook.book import RuleBook
from portal.terms import Term
from portal.web import formats

LONG_TERM = (RightKind.CLASS_A, RightKind.CLASS_B)
Eligible = Sequence[tuple[Request, Decimal]]  # Each request, with the MW that its ceilings allow.


class LoadedGrid(NamedTuple):
    model: GridModel
    held: list[Right]


class Decision(NamedTuple):
    """`legs` are an NSR's, by location id: above zero at a sink."""

    request: Request
    quantity_mw: Decimal
    reason: str = ""
    legs: Sequence[tuple[int, Decimal]] = ()


@dataclass(frozen=True)
class Findings:
    """`overloaded` limits are passed by awards that are never cut; `raised` ones by what was held before."""

    decisions: Sequence[Decision] = ()
    binding: Sequence[LimitFlow] = ()
    overloaded: Sequence[LimitFlow] = ()
    raised: Sequence[LimitFlow] = ()
    rounding_overload_mw: float = 0.0
    files: Mapping[str, bytes] = field(default_factory=dict)  # The inputs, from which a calculator finds the same.


def load_grids(book: RuleBook, term: Term, *kinds: Iterable[str]) -> list[LoadedGrid]:
    """One model, loaded with each set of kinds of right in turn."""
    loader = Loader()
    grid, loads = grid_inputs(book, term, loader.directory), [loader.held(term, kinds=each) for each in kinds]
    model = GridModel(loader.grid(grid))
    return [LoadedGrid(model, rights) for rights in loads]


def load_grid(book: RuleBook, term: Term, kinds: Iterable[str]) -> LoadedGrid:
    return load_grids(book, term, kinds)[0]


def model_of_ends(ends: Iterable[Location]) -> GridModel:
    """The active network with these locations and no other input, which is enough to find a path's faults."""
    model, directory, names = NetworkModel.objects.require_active(), Directory(), {end.pk: end.name for end in ends}
    weights, buses = (
        bus_weights(((pk, None) for pk in names), directory, model.stand_ins),
        model.network.bus_by_number,
    )
    locations = {name: {bus: w for bus, w in weights[pk, None].items() if bus in buses} for pk, name in names.items()}
    return GridModel(GridInputs(model.network, {name: shares for name, shares in locations.items() if shares}))


def span_of(requests: Sequence[Request]) -> Term:
    return Term(min(request.start for request in requests), max(request.end for request in requests))


def as_right(request: Request, mw: Decimal) -> Right:
    names = {"participant": request.participant.code, "right_id": str(request.pk)}
    return Right(str(request.source), str(request.sink), mw, term=request.term, **names)  # type: ignore[arg-type]


def limit_text(limit: LimitFlow, effect: float) -> str:
    when = f" in {limit.period}" if limit.period else ""
    load = f"Each MW of this request puts {effect:.3g} MW on it."
    return f"{limit.label}: full at {formats.mw(limit.limit_mw)} MW{when}. {load}"


def award_reason(award: Award) -> str:
    return limit_text(award.limit, award.effect) if award.limit else ""
