"""A participant's requirement: what it could lose on what it holds and bids for, and what it owes already."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from assurance.calculation.contracts import Contract, Schedule, periods_of, single_months
from assurance.calculation.offers import splitting_offers, with_paths_joined
from assurance.calculation.positions import Books, Position, add_awards, add_path_bids, service_bids
from assurance.calculation.valuation import Market, Valuer
from markets.grid.awards import Award
from markets.grid.rights import Bid
from portal.amounts import to_cents
from portal.products import Hedge, Side
from portal.tables.rows import collector_paused
from portal.terms import Month, Term

ZERO = Decimal("0.00")


class Portfolio(NamedTuple):
    """One participant's. The unbilled amounts are for hours already settled, and above zero where it owes them."""

    awards: Sequence[Award] = ()
    bids: Sequence[Bid] = ()
    unbilled_settlement: Decimal = ZERO
    unbilled_cost: Decimal = ZERO


class Parts(NamedTuple):
    """They add up to the total. `floor_top_up` is what lifts the others' sum to zero, or to the floor per MWh."""

    unsettled_obligation: Decimal
    srfa: Decimal
    bid_requirement: Decimal
    option_cost: Decimal
    unbilled_settlement: Decimal
    unbilled_cost: Decimal
    floor_top_up: Decimal

    @property
    def total(self) -> Decimal:
        return sum(self, ZERO)

    def raised_to(self, floor: Decimal) -> "Parts":
        return self._replace(floor_top_up=max(floor - self.total + self.floor_top_up, ZERO))


@dataclass(frozen=True)
class Exposure:
    """Valued positions by contract. Bids for network service rights net with nothing, so they stand beside them."""

    schedule: Schedule
    books: Books
    service_bid_srfa: Mapping[Contract, float]
    service_bid_mwh: float

    def positions(self) -> list[Position]:
        return [position for book in self.books.values() for position in book.values()]

    def srfa_by_contract(self) -> dict[Contract, float]:
        """With any bids counted."""
        sums = defaultdict(float, self.service_bid_srfa)
        for contract, book in self.books.items():
            sums[contract] += math.fsum(position.srfa_with_bids for position in book.values())
        return dict(sorted(sums.items()))

    def srfa(self) -> float:
        return combine(self.srfa_by_contract(), self.schedule.today)

    def mwh(self) -> float:
        """Of obligations: the most that would be held, whichever way the bids clear."""
        return self.service_bid_mwh + math.fsum(
            max(each.net_mwh + each.bid_mwh_along, each.bid_mwh_against - each.net_mwh) for each in self.positions()
        )

    def unmeasured(self) -> list[Position]:
        """Positions at risk on a path with no usable history."""
        return [position for position in self.positions() if position.sample is None and position.srfa_with_bids]


@dataclass(frozen=True)
class Requirement:
    parts: Parts
    held: Exposure
    with_bids: Exposure
    option_bids: float

    @property
    def total(self) -> Decimal:
        return self.parts.total


def combine(srfa: Mapping[Contract, float], today: date) -> float:
    """The root of the sum of squares. A month in delivery is added outside it, as the root over its two classes."""
    groups: dict[Term | None, list[float]] = defaultdict(list)
    for contract, amount in srfa.items():
        groups[contract.period if contract.period.start <= today else None].append(amount)
    return math.fsum(math.hypot(*amounts) for amounts in groups.values())


def _months_parted_with(awards: Sequence[Award], market: Market) -> set[Month]:
    """A quarter sold out of an annual right must net with it, which takes months."""
    calendar = market.parameters.calendar
    sold = {award.right_id for award in awards if award.mw < 0 and award.right_id}
    periods: dict[str, set[Term]] = defaultdict(set)
    for award in awards:
        if award.right_id in sold:
            periods[award.right_id].update(periods_of(award.term, calendar))
    return {
        month
        for each in periods.values()
        for part in each
        if any(whole != part and whole.covers(part) for whole in each)
        for month in part.months()
    }


def _exposure(awards: Sequence[Award], bids: Sequence[Bid], valuer: Valuer, split: Iterable[Month] = ()) -> Exposure:
    market = valuer.market
    terms = {award.term for award in awards} | {bid.term for bid in bids if bid.term}
    monthly = single_months(terms, market.parameters.calendar).union(_months_parted_with(awards, market), split)
    schedule = market.schedule(monthly)
    books = Books()
    add_awards(books, awards, schedule)
    add_path_bids(books, bids, schedule)
    valuer.value(books)
    srfa: dict[Contract, float] = defaultdict(float)
    mwh = 0.0
    for bid in service_bids(bids):
        step = bid.steps[0]
        for contract, hours in schedule.pieces(step.term, step.time_class) if step.term else ():
            srfa[contract] += bid.mw * hours * valuer.riskiest_proxy(contract, bid.paths)
            mwh += bid.mw * hours
    return Exposure(schedule, books, srfa, mwh)


def _with_bids(portfolio: Portfolio, valuer: Valuer) -> Exposure:
    """Where a sale would turn contracts into months, the worse of its being made and not."""
    awards, bids = portfolio.awards, with_paths_joined(portfolio.bids)
    if not (offers := splitting_offers(awards, bids, valuer.market.parameters.calendar)):
        return _exposure(awards, bids, valuer)
    months = {month for offer in offers if offer.term for month in offer.term.months()}
    unsold = _exposure(awards, [bid for bid in bids if bid not in offers], valuer)
    return max(_exposure(awards, bids, valuer, months), unsold, key=Exposure.srfa)


def _option_bids(bids: Iterable[Bid]) -> float:
    return math.fsum(float(bid.mw * bid.price) for bid in bids if bid.hedge is Hedge.OPTION and bid.side is Side.BUY)


@collector_paused()
def requirement(portfolio: Portfolio, market: Market) -> Requirement:
    """Every bid needs its term. Each part is rounded to the cent before they are added."""
    valuer = Valuer(market, portfolio.awards)
    held = _exposure(portfolio.awards, (), valuer)
    with_bids = _with_bids(portfolio, valuer) if portfolio.bids else held
    positions, option_bids = held.positions(), _option_bids(portfolio.bids)
    srfa = to_cents(held.srfa())
    amounts = (
        to_cents(math.fsum(position.obligation for position in positions)),
        srfa,
        max(to_cents(with_bids.srfa()) - srfa, ZERO) + to_cents(option_bids),
        to_cents(math.fsum(position.option_cost for position in positions)),
        portfolio.unbilled_settlement,
        portfolio.unbilled_cost,
    )
    rate = market.parameters.floor_per_mwh
    floor = to_cents(rate * with_bids.mwh()) if rate else ZERO
    return Requirement(Parts(*amounts, ZERO).raised_to(floor), held, with_bids, option_bids)
