"""Requests before they are stored, and the check of one against everything that stands."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from decimal import Decimal

from django.db.models import prefetch_related_objects

from allocation.arrs.eligibility import ArrAllowance, PeakAllowance
from allocation.calculations.ceilings import Ceiling
from allocation.class_a.eligibility import ClassAAllowance, class_a_term
from allocation.nsr.nominations import nominated_mw, nomination_zone
from allocation.steps.allowance import Allowance
from allocation.steps.models import Request, Step, StepKind, Tranche
from markets.network.directory import bidding_fault
from markets.network.models import Location
from portal.accounts.models import Participant
from portal.errors import Refused
from portal.rulebook.book import RuleBook
from portal.terms import Term
from portal.web import formats

NO_REQUESTS = "Load-share ARRs are allocated from peak loads, and take no requests."


@dataclass(frozen=True)
class Draft:
    """`years` is for Class A, `zone` for ARRs, the two days for short-term ARRs; an NSR has `tranches` alone."""

    source: Location | None = None
    sink: Location | None = None
    quantity_mw: Decimal = Decimal(0)
    years: int | None = None
    zone: Location | None = None
    first_day: date | None = None
    last_day: date | None = None
    tranches: Sequence[Tranche] = ()

    @property
    def ends(self) -> list[Location]:
        return [end for end in (self.source, self.sink, *(each.location for each in self.tranches)) if end]


def allowance_of(step: Step, now: datetime, company: Participant | None = None) -> Allowance:
    """With no request counted yet."""
    by_kind: dict[str, type[Allowance]] = {StepKind.CLASS_A: ClassAAllowance, StepKind.NSR: PeakAllowance}
    return by_kind.get(step.kind, ArrAllowance)(step, now, company)


def standing_requests(step: Step, company: Participant | None = None) -> list[Request]:
    """In the order of entry. Each location, company and contract is read once, however many requests name it."""
    standing = step.requests.standing()
    requests = list(standing.filter(participant=company) if company else standing)
    prefetch_related_objects(requests, "participant", "supply")
    ends = {pk for each in requests for pk in (each.source_id, each.sink_id, each.zone_id)}
    places = Location.objects.in_bulk(ends - {None})
    for each in requests:
        each.source, each.sink, each.zone = map(places.get, (each.source_id, each.sink_id, each.zone_id))
    return requests


def allowance_left(step: Step, company: Participant, now: datetime) -> Allowance:
    """With the standing requests counted: everyone's for Class A, where generators are shared."""
    whose = None if step.kind == StepKind.CLASS_A else company
    allowance = allowance_of(step, now, whose)
    for request in standing_requests(step, whose):
        allowance.count_standing(request)
    return allowance


def _short_term(step: Step, draft: Draft, today: date) -> Term:
    earliest, latest = max(step.start, today + timedelta(days=1)), step.term.last_day
    first, last = draft.first_day or earliest, draft.last_day or latest
    if not earliest <= first <= latest:
        raise Refused(f"Start from {formats.day(earliest)} to {formats.day(latest)}.", field="first_day")
    if not first <= last <= latest:
        raise Refused(f"End from {formats.day(first)} to {formats.day(latest)}.", field="last_day")
    return Term(first, last + timedelta(days=1))


def _term(step: Step, draft: Draft, book: RuleBook) -> Term:
    if step.kind == StepKind.SHORT_TERM:
        return _short_term(step, draft, book.day)
    term = class_a_term(step, draft.years, book) if step.kind == StepKind.CLASS_A else step.term
    if draft.years and draft.years != term.end.year - term.start.year:
        raise Refused(f"{step} gives rights for {term}. Leave the years empty.", field="years")
    if draft.first_day not in (None, term.start) or draft.last_day not in (None, term.last_day):
        raise Refused(f"{step} gives rights for {term}. Leave the days empty.", field="first_day")
    return term


def as_request(step: Step, draft: Draft, company: Participant, book: RuleBook) -> Request:
    """An unsaved request, or Refused for one of the wrong shape."""
    if step.kind == StepKind.LOAD_SHARE:
        raise Refused(NO_REQUESTS)
    term = _term(step, draft, book)
    request = Request(step=step, participant=company, start=term.start, end=term.end)
    if step.kind == StepKind.NSR:
        request.zone, request.requested_mw = nomination_zone(draft.tranches), nominated_mw(draft.tranches)
        return request
    if draft.tranches:
        raise Refused(f"{step} takes one source and one sink for each request.")
    for field, end in (("source", draft.source), ("sink", draft.sink)):
        if fault := bidding_fault(end) if end else f"Give the {field}.":
            raise Refused(fault, field=field)
    if draft.source == draft.sink:
        raise Refused("The source and the sink are the same. Change one of them.", field="sink")
    request.source, request.sink, request.zone = draft.source, draft.sink, draft.zone
    request.requested_mw = draft.quantity_mw
    return request


def assess(step: Step, draft: Draft, company: Participant, now: datetime) -> tuple[list[Ceiling], Refused | None]:
    """The ceilings on a request that is being typed, and why it would be refused."""
    allowance, ceilings = allowance_left(step, company, now), []
    try:
        request = as_request(step, draft, company, allowance.book)
        ceilings = allowance.ceilings(request)
        allowance.admit(request)
    except Refused as refusal:
        return ceilings, refusal
    return ceilings, None
