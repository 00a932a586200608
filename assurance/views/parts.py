"""What several of these pages share."""

from decimal import Decimal
from typing import Any
from urllib.parse import urlencode

from django.urls import reverse
from django.utils.html import format_html, format_html_join

from assurance.calculation.requirement import Parts
from assurance.desk import Change
from assurance.models import Snapshot
from portal.accounts.models import Participant, User
from portal.templatetags.portal import meter
from portal.web import columns, formats
from portal.web.pages import Link
from portal.web.request import PortalRequest

PART_LABELS = {
    "unsettled_obligation": "Unsettled obligation",
    "srfa": "Settlement risk (SRFA)",
    "bid_requirement": "Bids",
    "option_cost": "Cost of options held",
    "unbilled_settlement": "Unbilled settlement",
    "unbilled_cost": "Unbilled cost",
    "floor_top_up": "Raised to the floor",
}
PART_MEANINGS = {
    "unsettled_obligation": "Price paid less the latest auction price, for the hours left.",
    "srfa": "What the netted positions could lose, by their price history.",
    "bid_requirement": "What bids add, from the close of a round until its results.",
    "option_cost": "The price still to be paid for options.",
    "unbilled_settlement": "Owed for settled hours that no statement has billed; below zero, earned.",
    "unbilled_cost": "Auction cost that has fallen due and is not yet billed.",
    "floor_top_up": "A requirement is never below zero, or the rule book's floor per MWh.",
}
ALWAYS_SHOWN = ("unsettled_obligation", "srfa")


def tabs(user: User) -> list[Link]:
    own = {"Overview": "overview", "Collateral": "collateral", "History": "snapshots", "What-if": "what-if"}
    desk = {"Use of collateral": "desk", "Concentration": "concentration", "Stress": "stress"}
    desk |= {"Collateral": "collateral", "History": "snapshots"}
    shared = {"Defaults": "defaults", "Designated nodes": "designated-nodes"}
    pages = (desk if user.is_staff else own) | shared
    return [Link(label, reverse(f"assurance:{route}")) for label, route in pages.items()]


def account_url(user: User, participant_id: int) -> str:
    return reverse("assurance:account", args=[participant_id]) if user.is_staff else reverse("assurance:overview")


def account_crumbs(user: User, record: Any) -> list[Link]:
    own = Link(record.participant.name if user.is_staff else "Credit", account_url(user, record.participant_id))
    return [Link("Credit desk", reverse("assurance:desk")), own] if user.is_staff else [own]


def narrowed(request: PortalRequest, title: str) -> str:
    """A list's title, which names the participant that staff have narrowed it to."""
    code = request.GET.get("participant", "") if request.user.is_staff else ""
    company = Participant.objects.approved().filter(code__iexact=code).first() if code.isprintable() and code else None
    return f"{title} of {company}" if company else title


def unpaid_url(company: Participant) -> str:
    return f"{reverse('settlement:statements')}?{urlencode({'unpaid': 'on', 'q': company.code})}"


def unpaid_link(company: Participant, amount: Decimal) -> str:
    text = formats.money(amount)
    return format_html('<a href="{}">{}</a>', unpaid_url(company), text) if amount else text


def participant_column(user: User) -> list[columns.Column]:
    """Staff see whose each row is."""
    column = columns.text("Participant", "participant__name", link=lambda row: account_url(user, row.participant_id))
    return [column] if user.is_staff else []


def part_rows(parts: Parts) -> list[tuple[str, str, Decimal]]:
    """Label, meaning and amount, leaving out the rarer parts where they are zero."""
    shown = ((name, amount) for name, amount in parts._asdict().items() if amount or name in ALWAYS_SHOWN)
    return [(PART_LABELS[name], PART_MEANINGS[name], amount) for name, amount in shown]


def use_text(snapshot: Snapshot) -> str:
    return "No collateral" if snapshot.use is None else formats.percent(snapshot.use)


def use_meter(snapshot: Snapshot) -> str:
    bar = meter(snapshot.total, snapshot.collateral, "Use of collateral")
    return format_html('<span class="gauge">{} <span>{}</span></span>', bar, use_text(snapshot))


def signed(amount: Decimal | float) -> str:
    text = formats.money(amount)
    return formats.DASH if text == "$0.00" else f"+{text}" if amount > 0 else text


def signed_column(label: str, value: columns.Value, **options: Any) -> columns.Column:
    return columns.Column(label, value, signed, "figure", **options)


def _moved_parts(change: Change) -> str:
    moves = sorted(change.parts._asdict().items(), key=lambda item: -abs(item[1]))
    lines = ((f"{PART_LABELS[name]} {signed(amount)}",) for name, amount in moves if amount)
    return format_html_join("", "<div>{}</div>", lines)


CHANGE_COLUMNS = [
    columns.instant("When", "after__taken_at", link=lambda change: change.after.get_absolute_url()),
    signed_column("Requirement ($)", "total"),
    signed_column("Collateral ($)", "collateral"),
    columns.prose("Why", "after__reason"),
    columns.text("What moved", _moved_parts),
]
