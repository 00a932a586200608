"""A statement opened up: an item's hours and workings, and the Class A surrender tables."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from markets.grid.rights import Right
from markets.prices.hourly import MISSING, from_millionths
from markets.prices.targets import hourly_spreads
from markets.settlement.claims import Surrender, SurrenderRow
from markets.settlement.kinds import LineKind
from markets.settlement.models import Item, Line, Settlement, Statement
from markets.settlement.recording import settled_prices
from portal.products import Hedge, TimeClass
from portal.terms import Term
from portal.web.formats import money, number

ENDS = ("source", "sink")


def megawatts(mw: Decimal) -> str:
    """In tenths, unless there is more to it."""
    return number(mw, max(1, -int(mw.normalize().as_tuple().exponent)))


def as_right(item: Item, holder: str = "") -> Right:
    """A holding's legs share an id, which tells them from the same right's legs on other days."""
    right_id = str(item.right_id) if item.source and item.sink else f"{item.right_id} from {item.start}"
    mw = Decimal(f"{item.quantity_mw.normalize():f}")
    return Right(item.source, item.sink, mw, TimeClass(item.time_class), Hedge(item.hedge), item.term, holder, right_id)


def workings_of(item: Item) -> str:
    if item.workings:
        return item.workings
    if item.price_per_mw is None:
        spreads = "price differences above zero" if item.hedge == Hedge.OPTION else "price differences"
        summed = spreads if item.source and item.sink else "prices"
        return f"{megawatts(item.quantity_mw)} MW × the sum of the {summed} in {item.hours:,} hours, rounded once."
    price = f"{item.price_per_mw.normalize():,f}" if item.price_per_mw * 100 % 1 else f"{item.price_per_mw:,.2f}"
    dollars = f"${price}".replace("$-", "−$")
    return (
        f"{megawatts(item.quantity_mw)} MW × {dollars}/MW × {item.hours:,} of the term's {item.term_hours:,} hours. "
        f"The cents are shared so that the whole term comes to {money(item.quantity_mw * item.price_per_mw)}."
    )


@dataclass(frozen=True)
class Hour:
    """Prices are $/MWh and `amount` is exact. `spread_before` is the earlier version's, where that differs."""

    hour_start: datetime
    source_price: Decimal | None
    sink_price: Decimal | None
    spread: Decimal
    amount: Decimal
    spread_before: Decimal | None


def hours_of_item(item: Item) -> list[Hour]:
    """Each hour of a target, at the prices that its statement used. Other items have none."""
    if item.kind != LineKind.TARGETS or not item.quantity_mw:
        return []
    settlement, right = Settlement.objects.get(statements=item.statement_id), as_right(item)
    ends = {item.source, item.sink} - {""}

    def prices_of(version: Settlement) -> Any:
        weights = {name: buses for name, buses in version.weights.items() if name in ends}
        return settled_prices(version, ends).with_aggregates(weights)

    prices = prices_of(settlement)
    places = prices.hours.places(item.term, right.time_class)
    spreads = before = hourly_spreads(right, prices, places)
    if earlier := Settlement.objects.filter(month=settlement.month, version__range=(1, settlement.version - 1)).first():
        old = prices_of(earlier)
        if all((old.at(end)[places] != MISSING).all() for end in ends):
            before = hourly_spreads(right, old, places)

    def price(end: str, place: int) -> Decimal | None:
        return from_millionths(prices.series[end][place]) if end else None

    return [
        Hour(
            prices.hours.starts[place],
            price(item.source, place),
            price(item.sink, place),
            from_millionths(spread),
            right.mw * from_millionths(spread),
            None if was == spread else from_millionths(was),
        )
        for place, spread, was in zip(places, spreads, before, strict=True)
    ]


def _row(stored: dict[str, Any]) -> SurrenderRow:
    figures = {name: None if value is None else Decimal(value) for name, value in stored.items() if name not in ENDS}
    return SurrenderRow(stored["source"], stored["sink"], **figures)  # type: ignore[arg-type]


def surrenders_of(statement: Statement, lines: Iterable[Line]) -> list[Surrender]:
    return [
        Surrender(
            statement.participant_id,
            Term(date.fromisoformat(table["start"]), date.fromisoformat(table["end"])),
            tuple(map(_row, table["rows"])),
            *(Decimal(table[name]) for name in ("share", "amount", "market_value")),
        )
        for line in lines
        for table in line.tables
    ]


def implicit_subsidy(settlement: Settlement) -> Decimal | None:
    """To all Class A holders together; None in a month without surrenders."""
    lines = Line.objects.filter(statement__settlement=settlement, kind=LineKind.SURRENDER)
    tables = [table for own in lines.values_list("tables", flat=True) for table in own]
    return sum((Decimal(table["subsidy"]) for table in tables), Decimal(0)) if tables else None
