"""Putting auctions on the calendar."""

from collections.abc import Sequence
from datetime import datetime
from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple

from django.db import transaction

from markets.auctions import rules
from markets.auctions.models import Auction, Round
from markets.auctions.sequence import require_room_in_order
from portal import database
from portal.access import require
from portal.accounts.models import User
from portal.audit import log as audit
from portal.clock import market_time
from portal.errors import Refused
from portal.notices.delivery import all_members, notify
from portal.roles import Role
from portal.rulebook.book import RuleBook, in_force_at
from portal.terms import Month, Term
from portal.windows import timetable
from portal.windows.kinds import window_kinds

WINDOW_KIND = "auctions.round"


class Times(NamedTuple):
    """One round's window."""

    opens_at: datetime
    closes_at: datetime


def exact_percent(share: Decimal) -> str:
    return f"{(share * 100).normalize():f}%"


def default_rounds(kind: Auction.Kind, book: RuleBook) -> int:
    settings = {Auction.Kind.ANNUAL: rules.ANNUAL_ROUNDS, Auction.Kind.LONG_TERM: rules.LONG_TERM_ROUNDS}
    return book[settings[kind]] if kind in settings else 1


def default_capability(kind: Auction.Kind, book: RuleBook) -> Decimal:
    if kind == Auction.Kind.LONG_TERM:
        return book[rules.STEPPED_CAPABILITY if default_step(book) is not None else rules.AT_ONCE_CAPABILITY]
    return book[rules.ANNUAL_CAPABILITY if kind == Auction.Kind.ANNUAL else rules.MONTHLY_CAPABILITY]


def default_step(book: RuleBook) -> Decimal | None:
    return book[rules.STEP] if book[rules.LONG_TERM_RELEASE] == "stepped" else None


def schedule_annual(
    year: int,
    times: Sequence[Times],
    *,
    quarters: bool = False,
    capability: Decimal | None = None,
    by: User,
    now: datetime,
) -> Auction:
    """A planning year, and optionally its quarters, in as many rounds as there are `times`."""
    term = in_force_at(now).calendar.planning_year(year)
    auction = Auction(kind=Auction.Kind.ANNUAL, name=f"Annual auction {term}", period_months=3 if quarters else 12)
    return _schedule(auction, term, times, capability, by, now)


def schedule_monthly(
    month: Month,
    times: Times,
    *,
    balance_of_period: bool = True,
    capability: Decimal | None = None,
    by: User,
    now: datetime,
) -> Auction:
    """A month and, with balance of period, each later month of its planning year."""
    calendar = in_force_at(now).calendar
    year = calendar.planning_year(calendar.planning_year_of(month.first_day))
    term = Term(month.first_day, year.end) if balance_of_period else month.term
    auction = Auction(kind=Auction.Kind.MONTHLY, name=f"Monthly auction {month.label}", period_months=1)
    return _schedule(auction, term, [times], capability, by, now)


def schedule_long_term(
    first_year: int,
    times: Sequence[Times],
    *,
    years: int = rules.MOST_YEARS,
    capability: Decimal | None = None,
    by: User,
    now: datetime,
) -> Auction:
    """Class B rights for each of `years` planning years, under the rule book's release rule."""
    if not 1 <= years <= rules.MOST_YEARS:
        raise Refused(f"A long-term auction sells 1 to {rules.MOST_YEARS} years.", field="years")
    book = in_force_at(now)
    term = Term(book.calendar.planning_year(first_year).start, book.calendar.planning_year(first_year + years - 1).end)
    auction = Auction(
        kind=Auction.Kind.LONG_TERM,
        name=f"Long-term auction {term}",
        period_months=12,
        step=default_step(book),
        loads_arrs=book[rules.LOAD_ARRS],
    )
    return _schedule(auction, term, times, capability, by, now)


def begins_at(auction: Auction, now: datetime) -> datetime:
    """When the first of its rights begin."""
    return in_force_at(now).calendar.at(auction.start)


def require_close_before_term(auction: Auction, closes_at: datetime, now: datetime) -> None:
    if closes_at > (latest := begins_at(auction, now)):
        raise Refused(
            f"Bids must close by {market_time(latest)}, when the rights begin. Close earlier, or sell a later term.",
            field="closes_at",
        )


def _check_times(auction: Auction, times: Sequence[Times], now: datetime) -> None:
    if not 1 <= len(times) <= rules.MOST_ROUNDS:
        raise Refused(f"An auction has 1 to {rules.MOST_ROUNDS} rounds. Give the times of each.")
    for number, (earlier, later) in enumerate(pairwise(times), 2):
        if later.opens_at < earlier.closes_at:
            raise Refused(f"Round {number} opens before round {number - 1} closes. Move it later.")
    require_close_before_term(auction, times[-1].closes_at, now)


@transaction.atomic
def _schedule(
    auction: Auction, term: Term, times: Sequence[Times], capability: Decimal | None, by: User, now: datetime
) -> Auction:
    require(by, Role.MARKET_ADMIN)
    book = in_force_at(now)
    auction.start, auction.end, auction.round_count = term.start, term.end, len(times)
    auction.planning_year = book.calendar.planning_year_of(term.start)
    auction.capability = default_capability(Auction.Kind(auction.kind), book) if capability is None else capability
    if not 0 < auction.capability <= 1 or auction.capability != round(auction.capability, 4):
        raise Refused("Give a capability above 0% and up to 100%, in hundredths of a percent.", field="capability")
    _check_times(auction, times, now)
    database.lock("auction calendar")
    require_room_in_order(auction, now)
    auction.save()
    rounds = [_add_round(auction, number, each, now) for number, each in enumerate(times, 1)]
    share = exact_percent(auction.capability)
    audit.record("auctions.auction_scheduled", auction, by=by, now=now, capability=share, rounds=len(times))
    body = "\n".join(f"{r}: {market_time(r.window.opens_at)} to {market_time(r.window.closes_at)}." for r in rounds)
    notify(all_members(), f"{auction} is scheduled", body, url=rounds[0].get_absolute_url(), now=now)
    for each in rounds:
        each.window = timetable.catch_up(each.window_id, now)
    return auction


def _add_round(auction: Auction, number: int, times: Times, now: datetime) -> Round:
    name = f"{auction}, round {number}" if auction.round_count > 1 else auction.name
    window = timetable.schedule(window_kinds()[WINDOW_KIND], name, **times._asdict(), now=now)
    auction_round = Round.objects.create(auction=auction, number=number, name=name, window=window)
    timetable.link(window, auction_round.get_absolute_url())
    return auction_round
