"""Another system's auction results as new rights, and the prices that they stand for once imported."""

from collections.abc import Callable, Collection
from datetime import date
from decimal import Decimal
from functools import cache
from typing import NamedTuple

from django.db.models import Exists, OuterRef

from markets.formats.awards import scan_awards
from markets.formats.scanned import Scanned
from markets.grid.awards import Award
from markets.network.directory import Directory
from markets.register.awards import NewRight
from markets.register.models import KW, Holding, Right, RightKind
from portal.amounts import apportion
from portal.calendar import MarketCalendar
from portal.products import Hedge
from portal.tables import cells
from portal.tables.source import Source


def _fault(award: Award, today: date) -> tuple[str, str] | None:
    if award.hedge is Hedge.OPTION and award.mw < 0:
        return "side", "The sale of an option cannot be imported. Take its MW off the row that bought it."
    if award.is_class_a:
        return "class_a", "A Class A right rests on its holder's contracts. Import it under Allocations."
    if award.is_billed:
        return "billed", "Imported rights are billed as they are delivered. For one paid in full, give a price of 0."
    if award.auction_date and award.auction_date >= today:
        return "auction_date", "The auction must have been held before today. Correct its date."
    if abs(award.mw) < KW or abs(round(award.mw, 3) - award.mw) > 1e-9:
        return "mw", "Give MW above zero, to at most three decimal places."
    return None


def _new_right(award: Award, ids: dict[str, int]) -> NewRight:
    """A sale is kept as the reverse right at the reverse price, which settles and nets to the same cent."""
    path, price = (award.path, award.price) if award.mw > 0 else (award.path.reversed(), -award.price)
    holder, mw = int(award.participant), Decimal(f"{abs(award.mw):.3f}")
    how = (award.term, award.time_class, award.hedge, Decimal(f"{price:z.10f}"))
    if not path.legs:
        return NewRight(holder, ids[path.source], ids[path.sink], mw, *how, awarded_on=award.auction_date)
    legs: list[tuple[int, Decimal]] = []
    for sign in (-1, 1):
        ends = {ids[name]: Decimal(abs(weight)) for name, weight in path.legs if weight * sign > 0}
        legs += zip(ends, apportion(sign * mw, list(ends.values()), KW), strict=True)
    return NewRight(holder, None, None, mw, *how, RightKind.NSR, legs, award.auction_date)


def scan_awarded(
    source: Source, directory: Directory, identify: Callable[[str], int], first_day: date, today: date
) -> tuple[Scanned[NewRight], int]:
    """Also gives how many awards were over by `first_day`. Those are left out, and their locations need not exist."""
    index = directory.index

    @cache
    def location_fault(name: str) -> str:
        try:
            directory.locate(name)
        except ValueError as error:
            return f"{error} Importing the monthly averages first adds the locations that the grid lacks."
        return ""

    awards = scan_awards(
        source, lambda cell: index(cell).name if cell in index else cells.text(cell), lambda cell: str(identify(cell))
    )
    found: Scanned[NewRight] = Scanned(awards.file, [], [], awards.problems)
    live = [each for each in zip(awards.row_numbers, awards.items, strict=True) if each[1].term.end > first_day]
    for number, award in live:
        ends = (("sink" if weight > 0 else "source", location_fault(name)) for name, weight in award.path.weights)
        if faults := [fault for fault in (*ends, _fault(award, today)) if fault and fault[1]]:
            for fault in faults:
                found.complain(number, *fault)
        else:
            found.items.append(_new_right(award, directory.ids))
            found.row_numbers.append(number)
    return found, len(awards.items) - len(live)


class ImportedPrice(NamedTuple):
    auction_date: date
    source_id: int
    sink_id: int
    time_class: str
    start: date
    end: date
    price_per_mw: Decimal


def imported_prices(
    cause_ids: Collection[int], first_day: date, calendar: MarketCalendar
) -> tuple[list[ImportedPrice], frozenset[int]]:
    """What the rights of these causes say of past auctions, and the ids of those that say nothing.

    A right says nothing once it is withdrawn, or where its file gave no date, and so left it that of its import.
    """
    rights = Right.objects.filter(cause__in=cause_ids, end__gt=first_day).order_by("pk")
    rows = rights.annotate(stands=Exists(Holding.objects.filter(right=OuterRef("pk")))).values_list(
        "pk", "stands", "cause__at", "hedge", "kind", "awarded_on", *ImportedPrice._fields[1:]
    )
    day_of, prices, silent = cache(calendar.day_of), [], set()
    for pk, stands, at, hedge, kind, *values in rows if cause_ids else ():
        price = ImportedPrice._make(values)
        if not stands or price.auction_date >= day_of(at):
            silent.add(pk)
        elif hedge == Hedge.OBLIGATION and kind in (RightKind.FTR, RightKind.CLASS_B):
            prices.append(price)
    return prices, frozenset(silent)
