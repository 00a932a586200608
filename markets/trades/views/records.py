"""Posting a right, acting on a posting, and a trade's receipt."""

from datetime import date
from decimal import Decimal
from typing import Any

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.html import format_html
from django.views.decorators.http import require_POST

from markets.auctions.views.past_prices import last_price_facts
from markets.register.earmarks import free_spans
from markets.register.forms import months_term
from markets.register.models import Right
from markets.register.timeline import combine
from markets.register.views.parts import exact_mw
from markets.trades import postings
from markets.trades.confirming import confirm_trade
from markets.trades.forms import ConfirmationForm, PostingForm
from markets.trades.models import Posting, Trade
from markets.trades.quotes import quote, unbilled_cost
from markets.trades.views.lists import TRADES, WITH_PARTIES, board_link, visible_postings
from portal.access import allow
from portal.accounts.models import User
from portal.calendar import DAY
from portal.roles import EVERYONE, Role
from portal.terms import Term
from portal.web import formats
from portal.web.listing import Sheet
from portal.web.pages import Action, Link, bind, done, form_page
from portal.web.request import PortalRequest


def _about(right: Right) -> list[tuple[str, Any]]:
    legs = [
        f"{exact_mw(abs(leg.quantity_mw))} MW {'to' if leg.quantity_mw > 0 else 'from'} {leg.location}"
        for leg in right.legs.all()
    ]
    return [
        ("Right", format_html('<a href="{}">{}</a>', right.get_absolute_url(), right)),
        ("Path", f"{', '.join(legs)}; scaled as a whole" if legs else right.path),
        ("Product", right.product),
    ]


def _free(right: Right, user: User, today: date) -> list[tuple[Term, Decimal]]:
    spans = combine(free_spans([right.pk])[right.pk, user.company.pk])
    return [
        (Term(max(s.start, today + DAY), s.end), s.quantity_mw)
        for s in spans
        if s.quantity_mw > 0 and s.end > today + DAY
    ]


@allow(Role.TRADE)
def post(request: PortalRequest, pk: int) -> HttpResponse:
    right = get_object_or_404(Right.objects.visible_to(request.user), pk=pk)
    free, initial = _free(right, request.user, request.rule_book.day), {}
    review = [*_about(right), ("Free to sell", "; ".join(f"{exact_mw(mw)} MW for {d}" for d, mw in free) or "None")]
    for days, mw in free[:1]:
        initial = {"quantity_mw": f"{mw.normalize():f}", "first_month": days.first_month, "last_month": days.last_month}
        cost = formats.money(unbilled_cost(right, Decimal(1), days, request.rule_book))
        review += [("Unbilled cost", f"{cost}/MW for {days}"), *last_price_facts(request, right, days)]

    def act(data: dict[str, Any]) -> HttpResponse:
        months = months_term(data.pop("first_month"), data.pop("last_month"))
        posting = postings.post_right(pk, months, **data, by=request.user, now=request.now)
        return done(request, f"{posting} is open. Its MW are set aside until it is sold or withdrawn.", posting)

    return form_page(
        request,
        bind(request, PostingForm, seller=request.user.company, initial=initial),
        act,
        title=f"Post {right} for trade",
        intro="A buyer can confirm at your price without asking you again.",
        review=review,
        crumbs=[board_link(), Link("Post a right", reverse("trades:postable"))],
        submit="Post",
        cancel=right.get_absolute_url(),
    )


def _terms(request: PortalRequest, posting: Posting) -> list[tuple[str, Any]]:
    """With what a buyer would get and pay today."""
    book, right = request.rule_book, posting.right
    facts = [
        *_about(right),
        ("Seller", posting.seller),
        ("Open to", posting.buyer or "Anyone"),
        (
            "Posted",
            f"{exact_mw(posting.quantity_mw)} MW for {posting.term}, at {formats.money(posting.price_per_mw)}/MW",
        ),
    ]
    if posting.is_open(book.day):
        one, whole = quote(posting, Decimal(1), book), quote(posting, posting.remaining_mw, book)
        left, hours = f"{exact_mw(posting.remaining_mw)} MW", book.calendar.hours(one.days, right.time_class)
        facts += [
            ("On offer today", f"{left}{', all or none,' * posting.is_whole_only} for {one.days} ({hours:,} hours)"),
            ("Paid to the seller", f"{formats.money(one.amount)}/MW"),
            ("Unbilled cost", f"{formats.money(one.unbilled_cost)}/MW, billed on the buyer's statements"),
            ("All in", f"{formats.money(one.total)}/MW, or {formats.money(whole.total)} for all {left}"),
            *last_price_facts(request, right, one.days),
        ]
    return [*facts, ("Note", posting.note)] if posting.note else facts


@allow(*EVERYONE)
def posting(request: PortalRequest, pk: int) -> HttpResponse:
    user, found, actions = request.user, get_object_or_404(visible_postings(request.user), pk=pk), []
    is_open = found.is_open(request.rule_book.day)
    if is_open and user.has_role(Role.TRADE):
        if found.seller_id == user.participant_id:
            actions.append(Action("Withdraw", reverse("trades:withdraw", args=[pk]), post=True))
        else:
            actions.append(Action("Buy", reverse("trades:confirm", args=[pk]), primary=True))
        if found.buyer_id == user.participant_id:
            actions.append(Action("Decline", reverse("trades:decline", args=[pk]), post=True))
    trades = Trade.objects.visible_to(user).filter(posting=found).select_related(*WITH_PARTIES)
    context = {
        "title": f"{found}: {found.right.path}",
        "status": "Expired" if found.status == Posting.Status.OPEN and not is_open else found.get_status_display(),
        "crumbs": [board_link()],
        "actions": actions,
        "facts": _terms(request, found),
        "table": Sheet("Trades", TRADES, trades, request.now),
    }
    return render(request, "trades/record.html", context)


@allow(Role.TRADE)
def confirm(request: PortalRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(visible_postings(request.user), pk=pk)
    if request.method == "GET" and not found.is_open(request.rule_book.day):
        return redirect(found)

    def act(data: dict[str, Any]) -> HttpResponse:
        made = confirm_trade(pk, **data, by=request.user, now=request.now)
        return done(request, f"{made} is confirmed. The right is yours from {formats.day(made.start)}.", made)

    left = f"{found.remaining_mw.normalize():f}"
    return form_page(
        request,
        bind(request, ConfirmationForm, initial={"quantity_mw": left, "seen_mw": left}),
        act,
        title=f"Buy from {found}",
        intro="Confirming binds you. The right moves if both you and the seller pass the credit check.",
        review=_terms(request, found),
        submit="Confirm the trade",
        crumbs=[board_link(), Link(str(found), found.get_absolute_url())],
        cancel=found.get_absolute_url(),
    )


@allow(Role.TRADE)
@require_POST
def withdraw(request: PortalRequest, pk: int) -> HttpResponse:
    found = postings.withdraw_posting(pk, by=request.user, now=request.now)
    return done(request, f"{found} is withdrawn, and its MW are free again.", found)


@allow(Role.TRADE)
@require_POST
def decline(request: PortalRequest, pk: int) -> HttpResponse:
    found = postings.decline_posting(pk, by=request.user, now=request.now)
    return done(request, f"{found} is declined.", found)


@allow(*EVERYONE)
def trade(request: PortalRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(Trade.objects.visible_to(request.user).select_related(*WITH_PARTIES), pk=pk)
    posted, right, mw = found.posting, found.posting.right, f"{exact_mw(found.quantity_mw)} MW"

    def worked_out(price: Decimal, priced: Term, total: Decimal) -> str:
        hours, of = (request.rule_book.calendar.hours(term, right.time_class) for term in (found.term, priced))
        return f"{mw} × {formats.money(price)}/MW × {hours:,} of {of:,} hours = {formats.money(total)}"

    cost = worked_out(right.price_per_mw, right.term, found.unbilled_cost) if found.unbilled_cost else "None"
    facts = [
        *_about(right),
        ("Seller", posted.seller),
        ("Buyer", found.buyer),
        ("Traded", f"{mw} for {found.term}"),
        ("Price, settled between the parties", worked_out(posted.price_per_mw, posted.term, found.amount)),
        ("Unbilled cost", cost),
        ("Confirmed", formats.instant(found.confirmed_at)),
        ("Posting", format_html('<a href="{}">{}</a>', posted.get_absolute_url(), posted)),
    ]
    context = {
        "title": found,
        "status": "Confirmed",
        "crumbs": [Link("Trades", reverse("trades:trades"))],
        "facts": facts,
    }
    return render(request, "trades/record.html", context)
