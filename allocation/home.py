"""What allocation puts in the menu, the home page, the search and the glossary."""

from collections.abc import Iterator
from datetime import date, datetime, timedelta
from urllib.parse import urlencode

from django.urls import reverse

from allocation import rules
from allocation.arrs.self_scheduling import first_rounds, held_all_year
from allocation.calculations.holdings import most_mw
from allocation.class_a.planning import latest_findings
from allocation.contracts.models import Contract
from allocation.holdings import held
from allocation.privacy import AUDITORS, READERS
from allocation.shifts.models import Move
from allocation.steps.models import STAGE_1, Step, StepKind
from markets.register.models import RightKind
from portal.accounts.models import Participant, User
from portal.roles import Role
from portal.rulebook.book import in_force_at
from portal.terms import Term
from portal.web import formats
from portal.web.frame import Hit, MenuEntry, Panel, Section, Todo

MOST_HITS = 10
URGENT_DAYS = 7
MENU = [
    MenuEntry(Section.ALLOCATION, "Allocations", "allocation:steps", order=1),
    MenuEntry(Section.ALLOCATION, "ARRs", "allocation:arrs", order=2),
    MenuEntry(Section.ALLOCATION, "Contracts", "allocation:contracts", order=3),
    MenuEntry(Section.ALLOCATION, "Load shifts", "allocation:shifts", order=4),
    MenuEntry(Section.ALLOCATION, "Loads and generators", "allocation:entitlements", order=5),
]
GLOSSARY = {
    "ARR": "An auction revenue right. It is allocated to those who serve load or reserve transmission, and pays its MW "
    "times the auction price of its path.",
    "Class A": "A long-term 24H obligation, allocated from a generator that its holder owns or has under contract to "
    "its load. It cannot be sold, and expires if either contract lapses.",
    "Entitlement": "The most Class A MW that a supplier may hold in a zone: the load factor times its peak load.",
    "Load factor": "A zone's average load as a share of its peak. It sets how much of a peak counts as base load.",
    "Load shift": "Peak load that moves to another supplier. ARRs follow it; Class A rights may be given up.",
    "Peak load": "A supplier's highest load in a zone in the year before. It bounds its Class A rights, NSRs and ARRs.",
    "Proration": "How requests that do not all fit are cut: each overloaded limit's room is shared in proportion to MW "
    "requested, so the more a request loads the limit, the deeper it is cut.",
    "Self-scheduling": "Turning an ARR into an FTR on the same path in the annual auction, whatever the price.",
}


def _staff_todos(now: datetime) -> Iterator[Todo]:
    if count := Contract.objects.filter(status=Contract.Status.SUBMITTED).count():
        yield Todo(f"Verify or refuse {count:,} contract{'s' * (count > 1)}", reverse("allocation:contract-queue"))
    for step in Step.objects.unfinished().in_full():
        if step.state(now) == Step.State.FAILED:
            yield Todo(f"Put right and run again: {step}", step.get_absolute_url(), urgent=True)
    if count := latest_findings().filter(follow_up=None).values("right").distinct().count():
        yield Todo(f"Follow up {count:,} infeasible Class A right{'s' * (count > 1)}", reverse("allocation:planners"))


def _takes_part(company: Participant, step: Step, day: date) -> bool:
    if company.kind == Participant.Kind.LOAD_SERVING:
        return True
    reserved = Contract.objects.in_force(day).filter(participant=company, kind=Contract.Kind.RESERVATION)
    return step.kind in STAGE_1 and reserved.exists()


def _what_to_do(user: User, step: Step) -> str:
    if step.kind == StepKind.LOAD_SHARE:
        return f"Check your peak loads for {step}"
    return f"{'Check' if step.requests.owned_by(user).standing().exists() else 'Enter'} your requests for {step}"


def _self_scheduling_todos(company: Participant, day: date, now: datetime) -> Iterator[Todo]:
    for first in first_rounds(auction__end__gt=day).select_related("auction", "window"):
        year, closes_at = first.auction.planning_year, first.window.closes_at
        if now < closes_at and any(held_all_year(company.pk, year, now).values()):
            url = f"{reverse('allocation:arrs')}?planning_year={year}"
            yield Todo(f"Choose which ARRs to self-schedule for {year}", url, closes_at)


def _trader_todos(user: User, now: datetime) -> Iterator[Todo]:
    book = in_force_at(now)
    for contract in Contract.objects.owned_by(user).awaiting_reconfirmation(book.day, book[rules.RECONFIRM_DAYS]):
        assert contract.confirmed_until
        due = book.calendar.at(contract.confirmed_until)
        yield Todo(f"Reconfirm “{contract}”", contract.get_absolute_url(), due, (due - now).days < URGENT_DAYS)
    for step in Step.objects.unfinished().exclude(kind=StepKind.SHORT_TERM).in_full():
        if step.window.is_open(now) and _takes_part(user.company, step, book.day):
            yield Todo(_what_to_do(user, step), step.get_absolute_url(), step.window.closes_at)
    yield from _self_scheduling_todos(user.company, book.day, now)
    offered = Move.objects.filter(shift__gainer=user.company).on_offer(book.day).select_related("shift__zone")
    for shift in dict.fromkeys(move.shift for move in offered):
        text, starts_at = (
            f"Choose whether to keep the Class A paths of load gained in {shift.zone}",
            book.calendar.at(shift.effective_on),
        )
        yield Todo(text, shift.get_absolute_url(), starts_at if now < starts_at else None)


def todos(user: User, now: datetime) -> Iterator[Todo]:
    if user.has_role(Role.MARKET_ADMIN):
        yield from _staff_todos(now)
    if user.has_role(Role.TRADE):
        yield from _trader_todos(user, now)


def _held_today(company: Participant, now: datetime) -> Iterator[Panel]:
    book = in_force_at(now)
    today = Term(book.day, book.day + timedelta(days=1))
    if rows := held(today, participant=company):
        kinds = RightKind.CLASS_A, RightKind.ARR
        figures = [(f"{k.label} MW", formats.mw(most_mw((r for r in rows if r.kind == k), today))) for k in kinds]
        query = urlencode({"planning_year": book.calendar.planning_year_of(book.day), "q": company.code})
        yield Panel("Allocated rights today", f"{reverse('allocation:arrs')}?{query}", figures)


def panels(user: User, now: datetime) -> Iterator[Panel]:
    if not user.is_staff:
        yield from _held_today(user.company, now)


def participant_panels(user: User, participant: Participant, now: datetime) -> Iterator[Panel]:
    if user.has_role(*AUDITORS) or user.participant_id == participant.pk:
        yield from _held_today(participant, now)


def search(user: User, text: str) -> Iterator[Hit]:
    if user.has_role(*READERS):
        for contract in Contract.objects.visible_to(user).filter(title__icontains=text).in_full()[:MOST_HITS]:
            yield Hit(
                "Contract", contract.title, contract.get_absolute_url(), f"{contract.participant}, {contract.subject}"
            )
