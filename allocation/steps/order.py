"""The order of a planning year: Class A, Class B, NSR nominations, ARRs, then the annual and monthly auctions.

A step that was never scheduled, or was called off, holds nothing up.
"""

from datetime import datetime

from allocation import rules
from allocation.steps.models import ANNUAL_ARR_STEPS, Step, StepKind, StepQuerySet
from markets.auctions.models import Auction
from markets.auctions.standing import progress
from markets.settlement.claims import ArrMethod
from portal.errors import Refused
from portal.rulebook.book import RuleBook, in_force
from portal.terms import Term
from portal.windows.models import Window

ORDER = list(StepKind)


def arr_method(planning_year: int, year: Term) -> ArrMethod:
    scheduled = Step.objects.live().filter(planning_year=planning_year, kind__in=ANNUAL_ARR_STEPS).first()
    if scheduled is None:
        return ArrMethod(in_force(year.start)[rules.ARR_METHOD])
    return ArrMethod.LOAD_SHARE if scheduled.kind == StepKind.LOAD_SHARE else ArrMethod.NOMINATION


def _awaited(step: Step, now: datetime) -> list[str]:
    kind, year, unfinished = StepKind(step.kind), step.planning_year, Step.objects.unfinished()
    if kind == StepKind.CLASS_A:
        return list(map(str, unfinished.filter(kind=kind, planning_year__lt=year)))
    steps = unfinished.filter(planning_year=year, kind__in=ORDER[: ORDER.index(kind)])
    auctions = [Auction.Kind.LONG_TERM, *([Auction.Kind.ANNUAL] if kind == StepKind.SHORT_TERM else [])]
    return [*map(str, steps), *(name for each in auctions for name in progress(each, year, now).unfinished)]


def check_open(window: Window, now: datetime) -> None:
    step = Step.objects.get(window=window)
    if awaited := _awaited(step, now):
        raise Refused(f"{step} must wait until these are finished or called off: {', '.join(awaited)}.")


def opened(steps: StepQuerySet, now: datetime) -> list[str]:
    """The names of those whose windows have opened."""
    return [str(step) for step in steps.in_full() if step.window.state(now) != Window.State.SCHEDULED]


def require_not_overtaken(kind: StepKind, planning_year: int, now: datetime) -> None:
    """Raise Refused where something that must follow a step of this kind has opened already."""
    if kind == StepKind.SHORT_TERM:
        return
    later = Step.objects.live().filter(planning_year=planning_year, kind__in=ORDER[ORDER.index(kind) + 1 :])
    auctions = [each for each in Auction.Kind if each != Auction.Kind.LONG_TERM or kind == StepKind.CLASS_A]
    names = opened(later, now) + [name for each in auctions for name in progress(each, planning_year, now).opened]
    if names:
        raise Refused(f"{kind.label} must come before {names[0]}, which has opened. Choose a later planning year.")


def next_step(book: RuleBook) -> tuple[StepKind, int]:
    """The kind and year that follow the last annual step scheduled."""
    coming = book.calendar.planning_year_of(book.day) + 1
    annual = Step.objects.live().filter(planning_year__gte=coming).exclude(kind=StepKind.SHORT_TERM)
    last = max(annual, key=lambda step: (step.planning_year, ORDER.index(StepKind(step.kind))), default=None)
    if last is None:
        return StepKind.CLASS_A, coming
    if last.kind in (StepKind.STAGE_2_ROUND_2, StepKind.LOAD_SHARE):
        return StepKind.CLASS_A, last.planning_year + 1
    if last.kind == StepKind.NSR and arr_method(last.planning_year, last.term) == ArrMethod.LOAD_SHARE:
        return StepKind.LOAD_SHARE, last.planning_year
    return ORDER[ORDER.index(StepKind(last.kind)) + 1], last.planning_year
