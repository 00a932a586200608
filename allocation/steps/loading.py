"""The grid with earlier rights loaded on it, and the proration of stored requests there."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

from allocation.calculations.awards import Award, prorate_requests
from allocation.steps.models import Request
from markets.clearing.auction import Auction
from markets.grid.inputs import GridInputs
from markets.grid.limit_flows import LimitFlow
from markets.grid.model import GridModel
from markets.grid.release import Release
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


class LoadedGrid(NamedTuple):
    model: GridModel
    held: list[Right]


class Decision(NamedTuple):
    """`legs` are an NSR's, by location id: above zero at a sink."""

    request: Request
    mw: Decimal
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
    problem: Auction | None = None  # What was prorated, with the requests as its fixed rights.


def load_grid(book: RuleBook, term: Term, kinds: Iterable[str]) -> LoadedGrid:
    loader = Loader()
    grid, rights = grid_inputs(book, term, loader.directory), loader.held(term, kinds=kinds)
    return LoadedGrid(GridModel(loader.grid(grid)), rights)


def model_of_ends(ends: Iterable[Location]) -> GridModel:
    """The active network with these locations and no other input, which is enough to find a path's faults."""
    model, directory, names = NetworkModel.objects.require_active(), Directory(), {end.pk: end.name for end in ends}
    weights, buses = (
        bus_weights(((pk, None) for pk in names), directory, model.stand_ins),
        model.network.bus_by_number,
    )
    locations = {name: {bus: w for bus, w in weights[pk, None].items() if bus in buses} for pk, name in names.items()}
    return GridModel(GridInputs(model.network, {name: shares for name, shares in locations.items() if shares}))


def as_right(request: Request, mw: Decimal) -> Right:
    names = {"participant": request.participant.code, "right_id": str(request.pk)}
    return Right(str(request.source), str(request.sink), mw, term=request.term, **names)  # type: ignore[arg-type]


def limit_text(limit: LimitFlow, effect: float) -> str:
    when = f" in {limit.period}" if limit.period else ""
    load = f"Each MW of this request puts {effect:.3g} MW on it."
    return f"{limit.label}: full at {formats.mw(limit.limit_mw)} MW{when}. {load}"


def award_reason(award: Award) -> str:
    return limit_text(award.limit, award.effect) if award.limit else ""


def prorate_on(grid: LoadedGrid, eligible: Sequence[tuple[Request, Decimal]], capability: float = 1) -> Findings:
    requests, release = [as_right(*each) for each in eligible], Release(capability)
    found = prorate_requests(grid.model, requests, release, grid.held)
    pairs = zip(eligible, found.awards, strict=True)
    return Findings(
        [Decision(request, award.mw, award_reason(award)) for (request, _), award in pairs],
        binding=list(dict.fromkeys(award.limit for award in found.awards if award.limit)),
        raised=found.raised,
        rounding_overload_mw=found.rounding_overload_mw,
        problem=Auction(grid.model.inputs, (), grid.held, release, fixed=requests),
    )
