"""What allocation puts in the menu, the home page, the search and the glossary."""

from collections.abc import Iterator
from datetime import datetime, timedelta

from django.urls import reverse

from allocation import rules
from allocation.contracts.models import Contract
from allocation.holdings import held, most_mw
from allocation.privacy import READERS
from allocation.shifts.models import Move
from allocation.steps.models import Step, StepKind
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
    MenuEntry(Section.ALLOCATION, "Loads and generators", "allocation:reference", order=5),
]
GLOSSARY = {
    "ARR": "An auction revenue right. It is allocated to those who serve load or reserve transmission, and pays its MW "
    "times the auction price of its path.",
    "Class A": "A long-term 24H obligation, allocated from a generator that its holder owns or has under contract to "
    "its load. It cannot be sold, and expires if either contract lapses.",
    "Entitlement": "The most Class A MW that a supplier may hold in a zone: the load factor times its peak load.",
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


def _trader_todos(user: User, now: datetime) -> Iterator[Todo]:
    book = in_force_at(now)
    for contract in Contract.objects.owned_by(user).awaiting_reconfirmation(book.day, book[rules.RECONFIRM_DAYS]):
        assert contract.confirmed_until
        due = book.calendar.at(contract.confirmed_until)
        yield Todo(f"Reconfirm “{contract}”", contract.get_absolute_url(), due, (due - now).days < URGENT_DAYS)
    if user.company.kind != Participant.Kind.LOAD_SERVING:
        return
    for step in Step.objects.unfinished().exclude(kind=StepKind.SHORT_TERM).in_full():
        if step.window.is_open(now):
            what = "peak loads" if step.kind == StepKind.LOAD_SHARE else "requests"
            yield Todo(f"Check your {what} for {step}", step.get_absolute_url(), step.window.closes_at)
    offered = Move.objects.filter(shift__gainer=user.company).on_offer(book.day).select_related("shift__zone")
    for shift in dict.fromkeys(move.shift for move in offered):
        yield Todo(f"Choose whether to keep the Class A paths of load gained in {shift.zone}", shift.get_absolute_url())


def todos(user: User, now: datetime) -> Iterator[Todo]:
    if user.has_role(Role.MARKET_ADMIN):
        yield from _staff_todos(now)
    if user.has_role(Role.TRADE):
        yield from _trader_todos(user, now)


def panels(user: User, now: datetime) -> Iterator[Panel]:
    if user.is_staff:
        return
    day = in_force_at(now).day
    today = Term(day, day + timedelta(days=1))
    if rows := held(today, participant=user.participant_id):
        kinds = RightKind.CLASS_A, RightKind.ARR
        figures = [(f"{k.label} MW today", formats.mw(most_mw((r for r in rows if r.kind == k), today))) for k in kinds]
        yield Panel("Allocated rights", reverse("allocation:arrs"), figures)


def search(user: User, text: str) -> Iterator[Hit]:
    if user.has_role(*READERS):
        for contract in Contract.objects.visible_to(user).filter(title__icontains=text).in_full()[:MOST_HITS]:
            yield Hit(
                "Contract", contract.title, contract.get_absolute_url(), f"{contract.participant}, {contract.subject}"
            )
