"""Each holder's ARR claims for a month, and what it gives up for Class A rights."""

from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from itertools import pairwise

from allocation.calculations.holdings import ARR, CLASS_A, Held, grouped, most_mw, of_kind
from allocation.calculations.surrender import PathHolding, surrender
from allocation.calculations.worth import MonthWorth
from markets.register.timeline import combine
from markets.settlement.claims import ArrClaim, ArrMethod, MonthClaims, Surrender
from portal.amounts import to_cents
from portal.terms import Term

Paths = Mapping[tuple[str, str], Sequence[Held]]


def _claims(participant_id: int, paths: Paths, worth: MonthWorth) -> Iterator[ArrClaim]:
    for names, rows in paths.items():
        for path, alike in grouped(of_kind(rows, ARR), lambda row: row.ends).items():
            for span in combine(row.span for row in alike):
                days = Term(span.start, span.end)
                amount = to_cents(span.quantity_mw * worth.price(path, days))
                yield ArrClaim(participant_id, *names, span.quantity_mw, days, amount, worth.workings(path, days))


def _size_and_price(rows: Sequence[Held], days: Term, worth: MonthWorth) -> tuple[Decimal, Decimal]:
    """Of the rows that are held on these days. They share a path, though perhaps not its weights."""
    sizes = {path: most_mw(alike, days) for path, alike in grouped(rows, lambda row: row.ends).items()}
    mw = sum(sizes.values(), Decimal(0))
    return mw, sum((size / mw * worth.price(path, days) for path, size in sizes.items() if size), Decimal(0))


def _surrenders(participant_id: int, paths: Paths, worth: MonthWorth) -> Iterator[Surrender]:
    """One table for each stretch of days in which the holder has Class A rights and its MW stand still."""
    changes = {day for rows in paths.values() for row in rows for day in (row.start, row.end)}
    for days in (Term(*pair) for pair in pairwise(sorted(changes))):
        if not any(row.term.covers(days) for rows in paths.values() for row in of_kind(rows, CLASS_A)):
            continue
        table = []
        for names, rows in paths.items():
            arr_mw, arr_price = _size_and_price(of_kind(rows, ARR), days, worth)
            class_a_mw, class_a_price = _size_and_price(of_kind(rows, CLASS_A), days, worth)
            if arr_mw or class_a_mw:
                table.append(PathHolding(*names, arr_mw, class_a_mw, arr_price if arr_mw else class_a_price))
        yield surrender(participant_id, days, table)


def claims_on(rows: Sequence[Held], worth: MonthWorth, names: Mapping[int, str]) -> MonthClaims:
    """For holdings that are cut to the month. `names` are those of the locations."""
    claims: list[ArrClaim] = []
    surrenders: list[Surrender] = []
    for participant_id, own in sorted(grouped(rows, lambda row: row.participant_id).items()):
        paths = dict(sorted(grouped(own, lambda row: (names[row.source_id], names[row.sink_id])).items()))
        claims += _claims(participant_id, paths, worth)
        if worth.method == ArrMethod.LOAD_SHARE:
            surrenders += _surrenders(participant_id, paths, worth)
    return MonthClaims(worth.method, tuple(claims), tuple(surrenders))
