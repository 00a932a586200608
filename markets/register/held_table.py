"""Held rights as a table: the calculators' columns, with the kind of right and the price paid beside them."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from decimal import Decimal
from functools import cache
from typing import Any

from markets.formats import held
from markets.formats.scanned import Scanned
from markets.formats.terms import term_cells
from markets.grid import rights as engine
from markets.network.directory import Directory
from markets.network.models import Weighting
from markets.register.awards import NewRight
from markets.register.loading import Loader, old_weights_name, scaled_legs
from markets.register.models import KW, RightKind
from markets.register.positions import LegRow, Position, legs_of
from portal.accounts.models import Participant
from portal.calendar import MarketCalendar
from portal.tables import cells
from portal.tables.names import NameIndex
from portal.tables.reader import Column, read_table
from portal.tables.source import Source
from portal.terms import Term

PRICE_UNIT = Decimal("0.000001")
EXTRAS = (
    Column("price", cells.price, optional=True, aliases=("price_paid", "price_per_mw"), example="125.40"),
    Column("kind", cells.keyword(RightKind, "kind of right"), optional=True, example="FTR"),
)
COLUMNS = (*(replace(c, example="2027-03") if c.name in ("start", "end") else c for c in held.COLUMNS), *EXTRAS)


class _Ends:
    """A cell parser for a location, which may be a hub or zone under old weights, as `held_table` names them."""

    def __init__(self, directory: Directory) -> None:
        stored = Weighting.objects.values_list("location_id", "version", "pk")
        self.old = {old_weights_name(directory.names[at], version): (at, pk) for at, version, pk in stored}
        self.ids = directory.ids | {name: at for name, (at, _) in self.old.items()}
        self._directory, self._old_names = directory, NameIndex({name: name for name in self.old}, "version of weights")

    def __call__(self, cell: str) -> str:
        return self._old_names(cell) if "(weights " in cell else self._directory.locate(cell)

    def weightings(self, rows: Sequence[engine.Right]) -> dict[int, int]:
        return dict(self.old[end] for row in rows for end in (row.source, row.sink) if end in self.old)


def scan_rights(source: Source, directory: Directory, holders: Callable[[str], int]) -> Scanned[NewRight]:
    """A network service right is numbered by its first row, and takes its price, per MW of the whole, from any."""
    ends = _Ends(directory)
    rows = held.scan_held(source, ends)
    table = read_table(source, [*(Column(c.name, str, True, aliases=c.aliases) for c in held.COLUMNS), *EXTRAS])
    extras = dict(table.rows())
    found: Scanned[NewRight] = Scanned(rows.file, [], [], rows.problems + table.problems)
    groups: dict[object, list[tuple[int, engine.Right]]] = defaultdict(list)
    for number, row in zip(rows.row_numbers, rows.items, strict=True):
        if number in extras:
            groups[(row.participant, row.right_id, row.term) if row.is_leg else number].append((number, row))
    for group in groups.values():
        number, first = group[0]
        prices = {extras[n]["price"] for n, _ in group} - {None}
        if len(prices) > 1:
            found.complain(number, "price", "The legs of one right have different prices. Give the whole right's.")
        try:
            holder = holders(first.participant)
        except ValueError as error:
            found.complain(number, "participant", str(error))
            continue
        if first.term is None:
            found.complain(number, "start", "A right in the register needs a term. Fill in its start and end.")
            continue
        its_rows = [row for _, row in group]
        right = _new_right(its_rows, holder, first.term, ends.ids)
        price, kind = min(prices, default=Decimal(0)), extras[number]["kind"] or right.kind
        found.items.append(right._replace(price_per_mw=price, kind=kind, weightings=ends.weightings(its_rows)))
        found.row_numbers.append(number)
    return found


def _new_right(rows: list[engine.Right], holder: int, term: Term, ids: dict[str, int]) -> NewRight:
    first = rows[0]
    if not first.is_leg:
        return NewRight(holder, ids[first.source], ids[first.sink], first.mw, term, first.time_class, first.hedge)
    legs = [(ids[row.source or row.sink], row.mw if row.sink else -row.mw) for row in rows if row.source or row.sink]
    mw = sum((mw for _, mw in legs if mw > 0), Decimal(0))
    if mw and not mw % KW and not sum(mw for _, mw in legs):  # An export gives the legs of a part more finely.
        rounded = scaled_legs([LegRow(at, None, leg_mw) for at, leg_mw in legs], mw, KW)
        legs = [(leg.location_id, leg.quantity_mw) for leg in rounded]
    return NewRight(holder, None, None, mw, term, first.time_class, first.hedge, kind=RightKind.NSR, legs=legs)


def held_table(
    rows: Sequence[Position], calendar: MarketCalendar, loader: Loader
) -> tuple[list[str], list[tuple[Any, ...]]]:
    """The header and rows. Each price is for the row's own days, in proportion to their hours.

    An end that keeps old weights is named with their version, and `loader.grid` then has them.
    """
    legs, hours, lines = legs_of(rows), cache(calendar.hours), []
    codes = dict(Participant.objects.values_list("pk", "code"))

    @cache
    def name(location_id: int, weighting_id: int | None) -> str:
        return loader.name(location_id, weighting_id) or loader.directory.names[location_id]

    for row in (row for row in rows if row.quantity_mw):
        price = row.price_per_mw * hours(row.term, row.time_class) / (hours(row.right_term, row.time_class) or 1)
        after = (*term_cells(row.term), row.right_id, price.quantize(PRICE_UNIT).normalize() + 0, row.kind)
        if row.source_id and row.sink_id:
            path = name(row.source_id, row.source_weighting_id), name(row.sink_id, row.sink_weighting_id)
            ends = [(*path, row.quantity_mw)]
        else:
            scaled = ((name(*leg[:2]), leg.quantity_mw) for leg in scaled_legs(legs[row.right_id], row.quantity_mw))
            ends = [("", end, mw) if mw > 0 else (end, "", -mw) for end, mw in scaled if mw]
        lines += [(codes[row.participant_id], *end[:2], row.time_class, row.hedge, end[2], *after) for end in ends]
    return [column.name for column in COLUMNS], lines
