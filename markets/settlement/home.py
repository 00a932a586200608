"""Settlement in the menu, the home page, the search and the glossary."""

from collections.abc import Iterator
from datetime import datetime, time

from django.urls import reverse

from markets.settlement import fund
from markets.settlement.models import Settlement, Statement, StatementQuerySet, Status
from markets.settlement.unpaid import unpaid
from portal.accounts.models import Participant, User
from portal.approvals.consent import proposal_for
from portal.roles import Role
from portal.rulebook.book import in_force_at
from portal.rules import SECOND_TO_ISSUE
from portal.tables import cells
from portal.web.formats import money, percent
from portal.web.frame import Hit, MenuEntry, Panel, Section, Todo

MENU = [
    MenuEntry(Section.MONEY, "Monthly settlement", "settlement:months", order=10),
    MenuEntry(Section.MONEY, "Statements", "settlement:statements", order=20),
    MenuEntry(Section.MONEY, "Congestion fund", "settlement:fund", order=30),
]
GLOSSARY = {
    "Target allocation": "What a right earns before funding: for each hour of its class, its MW times the congestion "
    "price at the sink less that at the source.",
    "Congestion rent": "What the day-ahead market collects from load beyond what it pays generators, because of "
    "congestion. It pays the target allocations.",
    "Revenue adequacy": "Congestion rent as a share of net target allocations. Below 100%, the fund makes up the rest, "
    "or positive targets are paid pro rata.",
    "Net targets": "The target allocations of all rights, less those that holders owe. Congestion rent must cover it.",
    "Auction revenue": "What rights cost their buyers, less what sellers are credited, for the month of delivery. "
    "It pays the ARRs.",
    "Surplus": "A month's congestion rent, and any auction revenue that the ARRs leave, less its net targets.",
    "Fund minimum": "The balance that would last the congestion fund 12 months with 95% certainty. Below it, a "
    "monthly surcharge restores it within a year; above 1.5 times it, a credit gives the excess back.",
    "Implicit subsidy": "What the auctions would charge for a Class A right, less the ARR revenue that its holder "
    "surrenders for it. All ARR holders bear it.",
}


def _for_administrator(now: datetime) -> Iterator[Todo]:
    today, versions = in_force_at(now), Settlement.objects.light()
    drafts = {each.period: each for each in versions.filter(status=Status.REVIEW)}
    for draft in drafts.values():
        if not (today[SECOND_TO_ISSUE] and proposal_for(SECOND_TO_ISSUE, draft)):  # A proposal is listed on its own.
            yield Todo(f"Review and issue the statements for {draft.name}", draft.get_absolute_url())
    for each in versions.issued().exclude(outdated="").order_by("month"):
        if each.period not in drafts:
            yield Todo(f"Settle {each.period.label} again: {each.outdated}", each.get_absolute_url())
    month = fund.next_month(today)
    if month.term.end <= today.day and month not in drafts and versions.exists():
        yield Todo(f"Settle {month.label}", reverse("settlement:month", args=[month]))


def todos(user: User, now: datetime) -> Iterator[Todo]:
    if user.has_role(Role.MARKET_ADMIN):
        yield from _for_administrator(now)
    today, outstanding = in_force_at(now), Statement.objects.visible_to(user).unpaid()
    if user.is_staff:
        if overdue := outstanding.filter(due_on__lt=today.day).count():
            url = reverse("settlement:statements", query={"unpaid": "on"})
            yield Todo(f"Chase or record the payment of {overdue:,} overdue statement{'s' * (overdue > 1)}", url)
        return
    for each in outstanding.filter(due__lt=0).with_headings():
        due = today.calendar.at(each.due_on, time(23, 59)) if each.due_on else None
        text = f"Pay {money(-each.outstanding)} for {each.settlement.name}"
        yield Todo(text, each.get_absolute_url(), due, urgent=due is not None and due < now)


def _latest_figures(statements: StatementQuerySet) -> list[tuple[str, str]]:
    return [
        (f"Net for {each.settlement.name}", money(each.total)) for each in statements.standing().with_headings()[:2]
    ]


def panels(user: User, now: datetime) -> Iterator[Panel]:
    if user.has_role(Role.MARKET_ADMIN) and (last := Settlement.objects.issued().first()):
        figures = [
            ("Balance", money(fund.opening_balance(last.period + 1))),
            (f"Revenue adequacy in {last.period.label}", percent(last.adequacy, 1)),
        ]
        yield Panel("Congestion fund", reverse("settlement:fund"), figures)
    if figures := _latest_figures(Statement.objects.owned_by(user)):
        yield Panel("Statements", reverse("settlement:statements"), figures)


def participant_panels(user: User, participant: Participant, now: datetime) -> Iterator[Panel]:
    if figures := _latest_figures(Statement.objects.visible_to(user).filter(participant=participant)):
        owed = [("Billed and unpaid", money(amount)) for amount in unpaid([participant.pk]).values()]
        query = {"q": participant.code} if user.is_staff else {}
        yield Panel("Statements", reverse("settlement:statements", query=query), figures + owed)


def search(user: User, text: str) -> Iterator[Hit]:
    try:
        month = cells.month(text.casefold().replace("statement", "").strip())
    except ValueError:
        return
    for version in Settlement.objects.visible_to(user).of(month):
        yield Hit("Settlement", version.name, version.get_absolute_url(), version.get_status_display())
    for each in Statement.objects.owned_by(user).filter(settlement__month=month.first_day).with_headings():
        yield Hit("Statement", each.settlement.name, each.get_absolute_url(), f"Net {money(each.total)}")
