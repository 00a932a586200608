"""Netting awards and bids into positions: one for each path, class and contract period."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from typing import TypeVar

from assurance.calculation.contracts import Contract, Schedule
from assurance.calculation.history import Sample
from assurance.calculation.marks import Mark
from markets.grid.awards import Award, Path
from markets.grid.rights import Bid, Right
from portal.products import Hedge, Side, TimeClass
from portal.terms import Term

Row = TypeVar("Row", Award, Bid)


@dataclass(slots=True)
class Position:
    """MWh are those still to be settled, and signed along the canonical `path`.

    `marked_mwh` and `cost` leave out Class A rights, which carry settlement risk only. The fields from `sample` on
    are filled in when the position is valued; `proxy` is for the direction held.
    """

    contract: Contract
    path: Path
    net_mwh: float = 0.0
    marked_mwh: float = 0.0
    cost: float = 0.0
    option_cost: float = 0.0
    option_mwh: float = 0.0
    has_obligations: bool = False
    bid_mwh_along: float = 0.0
    bid_mwh_against: float = 0.0
    sample: Sample | None = None
    mark: Mark | None = None
    is_counterflow: bool = False
    proxy: float = 0.0
    srfa: float = 0.0
    srfa_with_bids: float = 0.0
    obligation: float = 0.0

    @property
    def direction(self) -> int:
        """1 where it is held (or else mostly bid for, or else held as options) along its path; −1 against."""
        return -1 if (self.net_mwh or self.bid_mwh_along - self.bid_mwh_against or self.option_mwh) < 0 else 1

    @property
    def held_path(self) -> Path:
        return self.path if self.direction > 0 else self.path.reversed()


class Book(dict[Path, Position]):
    """A contract's positions. Asking for a path opens its position."""

    def __init__(self, contract: Contract) -> None:
        self.contract = contract

    def __missing__(self, path: Path) -> Position:
        position = self[path] = Position(self.contract, path)
        return position


class Books(dict[Contract, Book]):
    def __missing__(self, contract: Contract) -> Book:
        book = self[contract] = Book(contract)
        return book


def by_product(rows: Iterable[Row]) -> dict[tuple[Term, TimeClass], list[Row]]:
    grouped: dict[tuple[Term, TimeClass], list[Row]] = defaultdict(list)
    for row in rows:
        if row.term:
            grouped[row.term, row.time_class].append(row)
    return grouped


def add_awards(books: Books, awards: Iterable[Award], schedule: Schedule) -> None:
    for (term, time_class), rows in by_product(awards).items():
        if not (pieces := schedule.pieces(term, time_class)):
            continue
        term_hours = schedule.calendar.hours(term, time_class)
        shares = [(books[contract], hours) for contract, hours in pieces]
        for award in rows:
            path, sign = award.path.canonical()
            mw, hourly_cost = sign * award.mw, 0.0 if award.is_billed else award.mw * award.price / term_hours
            if award.hedge is Hedge.OPTION:
                for book, hours in shares:
                    book[path].option_cost += hourly_cost * hours
                    book[path].option_mwh += mw * hours
                continue
            marked_mw, hourly_cost = (0.0, 0.0) if award.is_class_a else (mw, hourly_cost)
            for book, hours in shares:
                position = book[path]
                position.has_obligations = True
                position.net_mwh += mw * hours
                position.marked_mwh += marked_mw * hours
                position.cost += hourly_cost * hours


def add_path_bids(books: Books, bids: Iterable[Bid], schedule: Schedule) -> None:
    """Bids and offers for point-to-point obligations. An offer to sell runs the other way."""
    obligations = (bid for bid in bids if bid.hedge is Hedge.OBLIGATION and not bid.is_leg)
    for (term, time_class), rows in by_product(obligations).items():
        shares = [(books[contract], hours) for contract, hours in schedule.pieces(term, time_class)]
        for bid in rows:
            path, sign = Path(bid.source, bid.sink).canonical()
            mw, is_along = float(bid.mw), sign == bid.side.sign
            for book, hours in shares:
                position = book[path]
                position.has_obligations = True
                if is_along:
                    position.bid_mwh_along += mw * hours
                else:
                    position.bid_mwh_against += mw * hours


@dataclass(frozen=True)
class ServiceBid:
    """A bid for a network service right: the most that can clear, and every pair of ends that it could run between."""

    mw: float
    paths: list[Path]
    steps: Sequence[Bid]


def pairs_of(legs: Sequence[Bid | Right]) -> list[Path]:
    sources, sinks = ({getattr(leg, end) for leg in legs} - {""} for end in ("source", "sink"))
    return [Path(source, sink) for source, sink in product(sorted(sources), sorted(sinks))]


def service_bids(bids: Iterable[Bid]) -> Iterator[ServiceBid]:
    """Offers to sell are left out: a right with three ends or more has no reverse, so its sale only lowers the risk."""
    grouped: dict[object, list[Bid]] = defaultdict(list)
    for bid in bids:
        if bid.is_leg and bid.side is Side.BUY:
            grouped[bid.bid_id, bid.term].append(bid)
    for steps in grouped.values():
        mw = min(sum(step.mw for step in steps if step.source), sum(step.mw for step in steps if step.sink))
        yield ServiceBid(float(mw), pairs_of(steps), steps)
