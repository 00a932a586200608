"""The auctions' menu entry, to-dos, panel and terms."""

from collections.abc import Iterator
from datetime import datetime
from urllib.parse import urlencode

from django.db.models import Exists, OuterRef
from django.template.defaultfilters import pluralize
from django.urls import reverse

from markets.auctions.clears import current_run
from markets.auctions.models import Auction, Award, Round
from markets.auctions.models.results import total_amount
from markets.auctions.publication import open_proposal
from markets.auctions.scheduling import begins_at
from markets.auctions.staleness import changes_awaiting
from portal.accounts.models import Participant, User
from portal.roles import Role
from portal.rulebook.book import calendar_at
from portal.runs.models import Run
from portal.terms import Month
from portal.web import formats
from portal.web.frame import MenuEntry, Panel, Section, Todo

MENU = [MenuEntry(Section.RIGHTS, "Auctions", "auctions:rounds", order=10)]
GLOSSARY = {
    "Auction revenue": "What a round's buyers pay, less what its sellers are paid. It funds the ARRs.",
    "Binding limit": "A limit that the awards fill. Only binding limits put a price on a path.",
    "Objective": "What a clear maximises: the awarded bids at their own prices, less the awarded offers at theirs.",
    "Balance of period": "The later months of the planning year, which a monthly auction sells beside the next month.",
    "Class B": "A long-term right that is sold at auction: one future year of a 24H obligation. It can be resold.",
    "Clearing price": "What everyone pays, or is paid, for a path in a round: $/MW for the right's whole term.",
    "Network service right": "An obligation from several sources to several sinks, whose MW balance.",
    "Shadow price": "What one more MW of a binding limit would have been worth to the bidders.",
    "Strip": "Several years bid for in one go. Each year clears, and is then held, on its own.",
}


def _unscheduled_month(now: datetime) -> Iterator[Todo]:
    """Once a market holds monthly auctions, next month needs one."""
    calendar = calendar_at(now)
    coming = Month.of(calendar.day_of(now)) + 1
    monthly = Round.objects.live().filter(auction__kind=Auction.Kind.MONTHLY)
    starts = set(monthly.values_list("auction__start", flat=True))
    if starts and min(starts) < coming.first_day and coming.first_day not in starts:
        url = reverse("auctions:schedule", args=[Auction.Kind.MONTHLY])
        yield Todo(f"Schedule the monthly auction for {coming.label}", url, calendar.at(coming.first_day))


def todos(user: User, now: datetime) -> Iterator[Todo]:
    pending = Round.objects.pending().filter(window__opens_at__lte=now).in_full().defer("clear__report")
    if user.has_role(Role.TRADE):
        for each in pending.filter(window__closes_at__gt=now):
            if each.state(now) == Round.State.OPEN:
                count = sum(each.bids.owned_by(user).standing().tally().values())
                text = f"Review your {count:,} bid{pluralize(count)} in {each}" if count else f"Bid in {each}"
                yield Todo(text, reverse("auctions:bids", args=[each.pk]), each.window.closes_at)
    if user.has_role(Role.MARKET_ADMIN):
        yield from _unscheduled_month(now)
        for each in pending.exclude(window__closed_at=None):
            run = current_run(each)
            if run and not run.finished_at:
                continue
            if each.state(now) != Round.State.CLEARED:
                yield Todo(f"Clear {each} again", each.get_absolute_url(), urgent=True)
            elif changes_awaiting(each, now):
                yield Todo(f"Replace the clear of {each}, which is out of date", each.get_absolute_url(), urgent=True)
            elif run and run.status == Run.Status.FAILED:
                yield Todo(f"See why {each} was not published", each.get_absolute_url(), urgent=True)
            elif not open_proposal(each, now):  # That has a to-do of its own, for the other administrators.
                yield Todo(f"Review and publish {each}", each.get_absolute_url(), begins_at(each.auction, now))


def _award_figures(auction_round: Round, participant: Participant) -> list[tuple[str, str]]:
    awards = auction_round.awards.filter(participant=participant)
    return [
        ("Awards", formats.number(awards.values("number").distinct().count())),
        ("Net cost", formats.money(total_amount(awards))),
        ("Published", formats.day(auction_round.published_at)),
    ]


def panels(user: User, now: datetime) -> Iterator[Panel]:
    published = Round.objects.published().order_by("published_at", "pk")
    if user.has_role(Role.MARKET_ADMIN):
        for each in Round.objects.pending().filter(window__opens_at__lte=now, window__closed_at=None).in_full():
            if each.state(now) == Round.State.OPEN:
                tally = each.bids.standing().tally()
                figures = [("Bidders", len(tally)), ("Bids and offers", sum(tally.values()))]
                shown = [(label, formats.number(count)) for label, count in figures]
                yield Panel(f"Bidding in {each}", each.get_absolute_url(), shown, order=20)
    elif not user.is_staff and (last := published.filter(credit_reviews__participant=user.company).last()):
        url = reverse("auctions:bids", args=[last.pk])
        yield Panel(f"Your result in {last}", url, _award_figures(last, user.company), order=20)


def participant_panels(user: User, participant: Participant, now: datetime) -> Iterator[Panel]:
    """From the awards alone, which are public."""
    won = Exists(Award.objects.filter(participant=participant, round=OuterRef("pk")))
    if last := Round.objects.published().filter(won).order_by("published_at", "pk").last():
        url = f"{reverse('auctions:all-awards')}?{urlencode({'q': participant.name})}"
        yield Panel(f"Last awards: {last}", url, _award_figures(last, participant), order=20)
