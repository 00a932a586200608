"""The administrator's forms: scheduling an auction, and throwing away, repeating and publishing a clear."""

from datetime import datetime, time, timedelta
from decimal import Decimal
from itertools import count
from typing import Any

from django import forms
from django.contrib import messages
from django.http import Http404, HttpResponse
from django.shortcuts import redirect
from django.views.decorators.http import require_POST

from markets.auctions import clears, rules, scheduling
from markets.auctions.disclosure import reviewable_clear
from markets.auctions.models import Auction, Round
from markets.auctions.publication import open_proposal
from markets.auctions.publication import publish as publish_round
from markets.auctions.scheduling import Times
from markets.auctions.staleness import changes_awaiting
from markets.auctions.views.frame import crumbs, round_of, under_round
from markets.auctions.views.results import headline_figures
from portal.access import allow
from portal.roles import Role
from portal.rulebook.book import RuleBook
from portal.rules import SECOND_TO_PUBLISH
from portal.tables import cells
from portal.terms import Month
from portal.web import fields
from portal.web.pages import ReasonForm, bind, done, form_page
from portal.web.request import PortalRequest

Kind = Auction.Kind
USUAL_OPENING, USUAL_CLOSE = time(9), time(17)
BUSINESS_DAYS_A_ROUND = 2
MONTHS_AHEAD = {
    Kind.LONG_TERM: 4,
    Kind.ANNUAL: 2,
    Kind.MONTHLY: 1,
}  # Of the suggested opening, before the rights begin.


def _next_start(kind: Auction.Kind, book: RuleBook) -> Month:
    """The first month or planning year that has no auction of this kind yet."""
    taken = set(Round.objects.live().filter(auction__kind=kind).values_list("auction__start", flat=True))
    next_year = book.calendar.planning_year(book.calendar.planning_year_of(book.day) + 1).first_month
    starts = (Month.of(book.day) + (1 + n) if kind == Kind.MONTHLY else next_year + 12 * n for n in count())
    return next(month for month in starts if month.first_day not in taken)


def _year_field(label: str, first: Month) -> forms.Field:
    return forms.IntegerField(label=label, min_value=1990, max_value=2200, initial=first.year)


def _what_is_sold(kind: Auction.Kind, first: Month) -> dict[str, forms.Field]:
    if kind == Kind.MONTHLY:
        later = "Balance of period: sell each later month of the planning year too"
        return {
            "first": fields.MonthField(label="Month", initial=first),
            "balance_of_period": forms.BooleanField(label=later, required=False, initial=True),
        }
    if kind == Kind.ANNUAL:
        quarters = forms.BooleanField(label="Sell its quarters too", required=False)
        return {"first": _year_field("Planning year", first), "quarters": quarters}
    years = forms.IntegerField(label="Years", min_value=1, max_value=rules.MOST_YEARS, initial=rules.MOST_YEARS)
    return {"first": _year_field("First planning year", first), "years": years}


class ScheduleForm(forms.Form):
    def __init__(self, *args: Any, kind: Auction.Kind, round_count: int, book: RuleBook, now: datetime) -> None:
        super().__init__(*args)
        first = _next_start(kind, book)
        self.fields.update(_what_is_sold(kind, first))
        share = scheduling.default_capability(kind, book)
        self.fields["capability"] = fields.NumberField(
            cells.share,
            label="Capability",
            initial=scheduling.exact_percent(share),
            help_text="The share of each limit that may be held afterwards. It starts from the rule book.",
        )
        self.subject = [self[name] for name in self.fields]
        self.timetable = []
        calendar = book.calendar
        usual_day = calendar.add_business_days((first - MONTHS_AHEAD[kind]).first_day, 1)
        opens_at = max(calendar.at(usual_day, USUAL_OPENING), now.replace(second=0, microsecond=0))
        for number in range(1, round_count + 1):
            last_day = calendar.add_business_days(calendar.day_of(opens_at), BUSINESS_DAYS_A_ROUND)
            names = ("opens_at", "closes_at") if round_count == 1 else (f"opens_{number}", f"closes_{number}")
            labels = ("Opens", "Closes") if round_count == 1 else (f"Round {number} opens", f"Round {number} closes")
            for name, label, at in zip(names, labels, (opens_at, calendar.at(last_day, USUAL_CLOSE)), strict=True):
                self.fields[name] = fields.InstantField(label=label, initial=at, help_text="")
            self.timetable.append([self[name] for name in names])
            opens_at = calendar.at(calendar.add_business_days(last_day + timedelta(days=1), 1), USUAL_OPENING)

    def times(self) -> list[Times]:
        return [Times(*(self.cleaned_data[field.name] for field in pair)) for pair in self.timetable]


def _round_count(request: PortalRequest, kind: Auction.Kind) -> int:
    asked = request.GET.get("rounds", "")
    if kind != Kind.MONTHLY and asked in map(str, range(1, rules.MOST_ROUNDS + 1)):
        return int(asked)
    return scheduling.default_rounds(kind, request.rule_book)


def _release_rule(book: RuleBook) -> str:
    step: Decimal | None = scheduling.default_step(book)
    release = (
        "releases its share at once" if step is None else f"adds at most {scheduling.exact_percent(step)} of each limit"
    )
    arrs = "loads ARRs as if self-scheduled" if book[rules.LOAD_ARRS] else "does not load ARRs"
    return f"Under the rule book, this auction {release} and {arrs}."


@allow(Role.MARKET_ADMIN)
def schedule(request: PortalRequest, kind_name: str) -> HttpResponse:
    if kind_name not in Kind.values:
        raise Http404
    kind, book = Kind(kind_name), request.rule_book
    form = bind(request, ScheduleForm, kind=kind, round_count=_round_count(request, kind), book=book, now=request.now)

    def act(data: dict[str, Any]) -> HttpResponse:
        first, times = data["first"], form.times()
        common = {"capability": data["capability"], "by": request.user, "now": request.now}
        if kind == Kind.MONTHLY:
            auction = scheduling.schedule_monthly(
                first, times[0], balance_of_period=data["balance_of_period"], **common
            )
        elif kind == Kind.ANNUAL:
            auction = scheduling.schedule_annual(first, times, quarters=data["quarters"], **common)
        else:
            auction = scheduling.schedule_long_term(first, times, years=data["years"], **common)
        return done(request, f"{auction} is scheduled, and every participant has been told.", auction.rounds.first())

    return form_page(
        request,
        form,
        act,
        title=f"Schedule {'an annual' if kind == Kind.ANNUAL else 'a ' + kind.replace('_', '-')} auction",
        submit="Schedule",
        template="auctions/schedule.html",
        intro=_release_rule(book) if kind == Kind.LONG_TERM else "",
        round_counts=range(1, rules.MOST_ROUNDS + 1) if kind != Kind.MONTHLY else (),
        crumbs=crumbs(),
        cancel=crumbs()[0].url,
    )


@allow(Role.MARKET_ADMIN)
@require_POST
def clear_again(request: PortalRequest, pk: int) -> HttpResponse:
    clears.clear_again(pk, by=request.user, now=request.now)
    return redirect("auctions:round", pk)


@allow(Role.MARKET_ADMIN)
def discard(request: PortalRequest, pk: int) -> HttpResponse:
    auction_round = round_of(request, pk)

    def act(data: dict[str, Any]) -> HttpResponse:
        clears.discard_clear(pk, **data, by=request.user, now=request.now)
        return done(request, "The clear is thrown away. Clear again once its inputs are right.", auction_round)

    changes = changes_awaiting(auction_round, request.now) if request.method == "GET" else []
    return form_page(
        request,
        bind(request, ReasonForm, initial={"reason": " ".join(change.description for change in changes)}),
        act,
        title="Throw the clear away",
        submit="Throw away",
        intro="The bids and the credit review stand. The next clear takes the grid and the rights as they are then.",
        danger=True,
        **under_round(auction_round, "round"),
    )


class PublishForm(forms.Form):
    """It says what was reviewed and offered, in case a colleague has since replaced the clear or proposed it."""

    clear = forms.IntegerField(widget=forms.HiddenInput, required=False)
    is_proposal = forms.BooleanField(widget=forms.HiddenInput, required=False)


@allow(Role.MARKET_ADMIN)
def publish(request: PortalRequest, pk: int) -> HttpResponse:
    auction_round = round_of(request, pk)
    if request.method == "GET" and changes_awaiting(auction_round, request.now):
        return redirect(auction_round)
    clear, proposal = reviewable_clear(auction_round, request.user), open_proposal(auction_round, request.now)
    is_proposal = request.rule_book[SECOND_TO_PUBLISH] and not proposal

    def act(data: dict[str, Any]) -> HttpResponse:
        if data["is_proposal"] and not is_proposal and not (proposal and proposal.proposed_by == request.user):
            messages.warning(request, "Nothing was done. Since you opened that page, it has come to need only you.")
        elif publish_round(pk, clear_id=data["clear"], by=request.user, now=request.now) is None:
            messages.info(request, "Your proposal is recorded. A second administrator must publish it too.")
        return redirect(auction_round)

    intro = "The awards enter the register and every participant is told. This cannot be undone."
    if auction_round.auction.start <= request.rule_book.day:
        intro += " The rights have begun already, and will be settled from their first day."
    submit = "Publish"
    if proposal:
        intro = f"{proposal.proposed_by} has proposed this, and a second administrator confirms it. {intro}"
    elif is_proposal:
        intro, submit = f"Nothing happens until a second administrator confirms. {intro}", "Propose publishing"
    return form_page(
        request,
        bind(request, PublishForm, initial={"clear": auction_round.clear_id, "is_proposal": is_proposal}),
        act,
        title=f"Publish {auction_round}",
        submit=submit,
        intro=intro,
        review=headline_figures(clear, is_disclosed=False) if clear else [],
        **under_round(auction_round, "round"),
    )
