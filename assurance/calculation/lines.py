"""A requirement opened up: by contract, by position, and by award."""

import zlib
from collections.abc import Iterable, Iterator
from decimal import Decimal
from typing import NamedTuple

from assurance.calculation.contracts import Contract
from assurance.calculation.positions import Position
from assurance.calculation.requirement import Exposure
from markets.grid.awards import Award, Path
from portal.amounts import to_cents
from portal.products import Hedge, TimeClass
from portal.terms import Term


class ContractLine(NamedTuple):
    period: Term
    time_class: TimeClass
    is_in_delivery: bool
    hours: int
    positions: int
    srfa: Decimal
    unsettled_obligation: Decimal
    option_cost: Decimal


class PositionLine(NamedTuple):
    """In the direction held. `mw` is the mean over the hours left, and `key` tells paths apart within a contract."""

    period: Term
    time_class: TimeClass
    key: int
    source: str
    sink: str
    mw: float
    hours: int
    latest_price_per_mwh: float | None
    is_counterflow: bool
    has_history: bool
    proxy: float
    srfa: float
    srfa_with_bids: float
    unsettled_obligation: float
    option_cost: float

    @property
    def path(self) -> str:
        return f"{self.source} → {self.sink}"


class AwardLine(NamedTuple):
    """An award's share of a position. `mw` and the price are in the direction that the position is held."""

    award: Award
    mw: float
    hours: int
    price_per_mwh: float
    unsettled_obligation: float
    option_cost: float


def path_key(path: Path) -> int:
    return zlib.crc32(repr(tuple(path)).encode())


def contract_lines(exposure: Exposure) -> Iterator[ContractLine]:
    for contract, srfa in exposure.srfa_by_contract().items():
        positions = list(exposure.books[contract].values()) if contract in exposure.books else []
        obligation, options = sum(each.obligation for each in positions), sum(each.option_cost for each in positions)
        when = (contract.period.start <= exposure.schedule.today, exposure.schedule.hours_left(contract))
        yield ContractLine(*contract, *when, len(positions), *map(to_cents, (srfa, obligation, options)))


def position_line(each: Position, hours: int) -> PositionLine:
    price = each.direction * each.mark.rate if each.mark else None
    what = (each.contract.period, each.contract.time_class, path_key(each.path), *each.held_path[:2])
    risk = (
        each.is_counterflow,
        bool(each.sample) or not each.has_obligations,
        each.proxy,
        each.srfa,
        each.srfa_with_bids,
    )
    return PositionLine(*what, abs(each.net_mwh) / hours, hours, price, *risk, each.obligation, each.option_cost)


def position_lines(
    exposure: Exposure, period: Term | None = None, time_class: TimeClass | None = None, text: str = ""
) -> list[PositionLine]:
    """The riskiest first. Every word of `text` must occur in the path."""
    words, lines = text.casefold().replace("→", " ").split(), []
    for contract, book in exposure.books.items():
        if period in (None, contract.period) and time_class in (None, contract.time_class):
            hours = exposure.schedule.hours_left(contract)
            chosen = (each for path, each in book.items() if not words or _has_words(path, words))
            lines += [position_line(each, hours) for each in chosen]
    return sorted(lines, key=lambda line: -line.srfa_with_bids)


def _has_words(path: Path, words: list[str]) -> bool:
    name = str(path).casefold()
    return all(word in name for word in words)


def find_position(exposure: Exposure, contract: Contract, key: int) -> Position | None:
    return next((each for path, each in exposure.books.get(contract, {}).items() if path_key(path) == key), None)


def award_lines(position: Position, awards: Iterable[Award], exposure: Exposure) -> Iterator[AwardLine]:
    schedule, ends = exposure.schedule, {position.path, position.path.reversed()}
    for award in (award for award in awards if award.path in ends):
        path, sign = award.path.canonical()
        hours = dict(schedule.pieces(award.term, award.time_class)).get(position.contract)
        if hours and path == position.path:
            is_free = award.is_billed or award.is_class_a
            rate = 0.0 if is_free else award.price / schedule.calendar.hours(award.term, award.time_class)
            cost, way = award.mw * rate * hours, sign * position.direction
            if award.hedge is Hedge.OPTION:
                yield AwardLine(award, award.mw, hours, rate, 0.0, cost)
            else:
                mark = None if award.is_class_a else position.mark
                obligation = cost - sign * award.mw * hours * mark.rate if mark else 0.0
                yield AwardLine(award, way * award.mw, hours, way * rate, obligation, 0.0)
