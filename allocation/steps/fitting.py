"""Fitting a step's eligible requests on the grid, each kind of step by its own rule."""

from dataclasses import replace

from allocation import rules
from allocation.calculations.awards import prorate_requests
from allocation.nsr.clearing import clear_nominations
from allocation.steps.inputs import Case, input_files, rights_table
from allocation.steps.loading import (
    LONG_TERM,
    Decision,
    Eligible,
    Findings,
    LoadedGrid,
    as_right,
    award_reason,
    load_grid,
    load_grids,
    span_of,
)
from allocation.steps.models import Step, StepKind
from markets.grid.feasibility import check_feasibility
from markets.grid.release import Release
from markets.register.models import SETTLED, RightKind
from portal.rulebook.book import RuleBook


def _case(purpose: str, command: str, grid: LoadedGrid, eligible: Eligible, held_file: str = "held.csv") -> Case:
    tables = {"requests.csv": rights_table([as_right(*each) for each in eligible]), held_file: rights_table(grid.held)}
    return Case(purpose, f"{command} requests.csv --held {held_file}", tables)


def _prorate(grid: LoadedGrid, eligible: Eligible, capability: float = 1) -> Findings:
    found = prorate_requests(grid.model, [as_right(*each) for each in eligible], Release(capability), grid.held)
    pairs = zip(eligible, found.awards, strict=True)
    return Findings(
        [Decision(request, award.mw, award_reason(award)) for (request, _), award in pairs],
        binding=list(dict.fromkeys(award.limit for award in found.awards if award.limit)),
        raised=found.raised,
        rounding_overload_mw=found.rounding_overload_mw,
    )


def _prorated(grid: LoadedGrid, eligible: Eligible, capability: float = 1) -> Findings:
    case = _case("The awards.", f"prorate --capability {capability} --requests", grid, eligible)
    return replace(_prorate(grid, eligible, capability), files=input_files(grid.model.inputs, [case]))


def _uncut(grid: LoadedGrid, eligible: Eligible) -> Findings:
    report = check_feasibility(grid.model, [as_right(*each) for each in eligible], held=grid.held)
    case = _case("Every row is awarded. This lists what they overload.", "feasibility --worst --trial", grid, eligible)
    decisions, files = [Decision(*each) for each in eligible], input_files(grid.model.inputs, [case])
    return Findings(decisions, overloaded=report.overloads, raised=report.raised, files=files)


def _short_term(arrs: LoadedGrid, rights: LoadedGrid, eligible: Eligible) -> Findings:
    """A lone request that fits at some size fits at any smaller one, so the lesser of the two passes both tests."""
    cases = [
        _case("Beside the other ARRs.", "prorate --requests", arrs, eligible, "arrs.csv"),
        _case("Beside the rights held. The lesser of the two is awarded.", "prorate --requests", rights, eligible),
    ]
    lesser = min(
        (_prorate(grid, eligible) for grid in (arrs, rights)), key=lambda found: found.decisions[0].quantity_mw
    )
    return replace(lesser, files=input_files(arrs.model.inputs, cases))


def fit_on_grid(step: Step, eligible: Eligible, book: RuleBook) -> Findings:
    term = span_of([request for request, _ in eligible])
    if step.kind == StepKind.CLASS_A:
        return _prorated(load_grid(book, term, LONG_TERM), eligible, float(book[rules.CLASS_A_CAPABILITY]))
    if step.kind == StepKind.NSR:
        return clear_nominations(load_grid(book, term, SETTLED), eligible)
    if step.kind == StepKind.SHORT_TERM:
        arrs, rights = load_grids(book, term, [RightKind.ARR], SETTLED)
        return _short_term(arrs, rights, eligible)
    grid = load_grid(book, term, [*SETTLED, RightKind.ARR])
    return _uncut(grid, eligible) if step.kind == StepKind.STAGE_1A else _prorated(grid, eligible)
