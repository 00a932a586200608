"""The ledger's pages: the postings, the balances and one journal."""

from decimal import Decimal
from typing import Any

from django.db.models import F, QuerySet, Sum
from django.forms import HiddenInput
from django.http import HttpResponse
from django.urls import reverse
from django_filters import FilterSet

from markets.ledger.books import balance
from markets.ledger.models import Account, Journal, Posting
from portal.access import allow
from portal.accounts.models import User
from portal.roles import EVERYONE, STAFF
from portal.web import columns, filters, formats
from portal.web.listing import list_page
from portal.web.pages import Action, Link
from portal.web.request import PortalRequest

ACCOUNT = columns.text("Account", "account_name", sort="account")
SIDES = [
    columns.money("Debit", lambda posting: -posting.amount if posting.cents < 0 else None),
    columns.money("Credit", lambda posting: posting.amount if posting.cents > 0 else None),
]


class OwnPostingFilter(FilterSet):
    q = filters.Search("journal__memo")
    since = filters.Day("journal__posted_at", "date__gte", label="From")


class PostingFilter(OwnPostingFilter):
    q = filters.Search("journal__memo", "participant__name")
    account = filters.Choice(Account, label="Account")
    participant = filters.Id("participant_id", widget=HiddenInput)


def postings_for(user: User) -> QuerySet[Posting]:
    return Posting.objects.visible_to(user).select_related("journal", "participant")


def balances_for(user: User) -> list[dict[str, Any]]:
    """Each account that the user may see, the market's own first."""
    sums = Posting.objects.visible_to(user).values("account", "participant", "participant__name")
    return [
        {
            "account": row["account"],
            "participant": row["participant"],
            "name": row["participant__name"] or Account(row["account"]).label,
            "balance": Decimal(row["net"]).scaleb(-2),
        }
        for row in sums.annotate(net=Sum("cents")).order_by(F("participant__name").asc(nulls_first=True), "account")
    ]


def _tabs() -> list[Link]:
    return [Link("Ledger postings", reverse("ledger:postings")), Link("Balances", reverse("ledger:balances"))]


@allow(*EVERYONE)
def postings(request: PortalRequest) -> HttpResponse:
    user = request.user
    shown = [
        columns.instant("Posted", "journal__posted_at"),
        columns.prose(
            "For",
            "journal__memo",
            link=lambda row: row.journal.get_absolute_url() if user.is_staff else row.journal.url,
        ),
        *([ACCOUNT] if user.is_staff else []),
        *SIDES,
    ]
    page: dict[str, Any] = {"empty": "Nothing has been posted. The first entries come with the first statements."}
    if user.is_staff:
        return list_page(request, postings_for(user), shown, PostingFilter, title="Ledger", tabs=_tabs(), **page)
    owed = balance(user.company.pk)
    standing = f"You {'are owed' if owed > 0 else 'owe'} {formats.money(abs(owed))}" if owed else "Nothing is owed"
    intro = f"{standing}. A credit is in your favour; a debit is a charge, or a payment made to you."
    page |= {"title": "Ledger account", "intro": intro}
    return list_page(request, postings_for(user), shown, OwnPostingFilter, **page)


@allow(*STAFF)
def balances(request: PortalRequest) -> HttpResponse:
    def own_postings(row: dict[str, Any]) -> str:
        query = {"account": row["account"], "participant": row["participant"] or ""}
        return reverse("ledger:postings", query=query)

    shown = [
        columns.text("Account", "name", link=own_postings),
        columns.money("Debit balance", lambda row: -row["balance"] if row["balance"] < 0 else None),
        columns.money("Credit balance", lambda row: row["balance"] if row["balance"] >= 0 else None, sort="balance"),
    ]
    intro = "A participant with a debit balance owes the market; one with a credit balance is owed."
    empty = "No account has been used. The first entries come with the first statements."
    return list_page(request, balances_for(request.user), shown, title="Ledger", intro=intro, tabs=_tabs(), empty=empty)


@allow(*STAFF)
def journal(request: PortalRequest, pk: int) -> HttpResponse:
    found = Journal.objects.visible_to(request.user).get(pk=pk)
    return list_page(
        request,
        postings_for(request.user).filter(journal=found),
        [ACCOUNT, *SIDES],
        title=found.memo,
        intro=f"Posted {formats.instant(found.posted_at)}, for {found.period.label}.",
        crumbs=[Link("Ledger", reverse("ledger:postings"))],
        actions=[Action("See what it is for", found.url)] if found.url else [],
        empty="This journal has lost its postings. Run tieline reconcile.",
    )
