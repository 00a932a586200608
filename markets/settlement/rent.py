"""A month's congestion rent: the amounts that were imported and, for other days, injections times prices."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from itertools import groupby
from operator import mul

import numpy as np

from markets.network.directory import Directory
from markets.prices.hourly import MISSING, PLACES, MonthHours
from markets.prices.store import read_series, weights_at
from markets.settlement.holdings import prices_behind
from markets.settlement.models import InjectionWeek, RentAmount
from markets.settlement.shares import ZERO
from portal.amounts import to_cents
from portal.calendar import DAY
from portal.errors import Problem
from portal.tables.wording import some
from portal.terms import Term
from portal.web import formats

MOST_LOSSES = 0.1
IMPORTED = "Imported"


@dataclass(frozen=True)
class RentPart:
    """A day's or a month's rent. Where it is not known, `amount` is None and `origin` says what is missing."""

    days: Term
    amount: Decimal | None
    origin: str


def _is_lopsided(mw: np.ndarray) -> bool:
    """In any hour. It comes of a file that was left out, or of load given without its minus sign."""
    return bool((abs(mw.sum(axis=0)) > MOST_LOSSES * abs(mw).sum(axis=0) / 2).any())


def _from_injections(days: list[date], hours: MonthHours) -> Iterator[RentPart]:
    """Withdrawals pay their price and injections are paid theirs. A location with no row in an hour injects nothing."""
    directory = Directory()
    injections = {directory.names[pk]: mw for pk, mw in read_series(InjectionWeek, hours.first, len(hours)).items()}
    names = sorted(injections)
    weights = {name: buses for name, buses in weights_at(hours.starts[-1], directory).items() if name in injections}
    prices = prices_behind(set(names), weights, hours, directory).with_aggregates(weights)
    mw = np.array([injections[name] for name in names], np.int64).reshape(-1, len(hours))
    price = np.array([prices.at(name) for name in names], np.int64).reshape(-1, len(hours))
    for day in days:
        span, term = hours.span_of_day(day), Term(day, day + DAY)
        given = mw[:, span] != MISSING
        moving = given & (mw[:, span] != 0)
        if not given.any(axis=0).all():
            yield RentPart(term, None, "Some hours lack injections" if given.any() else "No amount and no injections")
        elif _is_lopsided(np.where(given, mw[:, span], 0)):
            yield RentPart(term, None, "Injections and withdrawals differ by more than losses could explain")
        elif unpriced := [names[row] for row in np.flatnonzero((moving & (price[:, span] == MISSING)).any(axis=1))]:
            yield RentPart(term, None, f"Injections lack a price at {some(unpriced, len(unpriced))}")
        else:  # In Python's integers, as the products overflow NumPy's.
            paid_out = sum(map(mul, mw[:, span][moving].tolist(), price[:, span][moving].tolist()))
            yield RentPart(term, to_cents(Decimal(-paid_out).scaleb(-2 * PLACES)), "Injections and prices")


def rent_parts(hours: MonthHours) -> list[RentPart]:
    """Parts that cover the month, in order."""
    term = hours.month.term
    imported = [RentPart(Term(r.start, r.end), r.amount, IMPORTED) for r in RentAmount.objects.during(term)]
    others = [day for day in term.days() if not any(day in part.days for part in imported)]
    return sorted([*imported, *(_from_injections(others, hours) if others else ())], key=lambda part: part.days)


def rent_total(parts: list[RentPart]) -> Decimal:
    return sum((part.amount or ZERO for part in parts), ZERO)


def rent_gaps(parts: list[RentPart]) -> list[Problem]:
    spans: dict[str, list[str]] = {}
    for why, run in groupby(parts, lambda part: part.origin if part.amount is None else ""):
        if why:
            lacking = [part.days for part in run]
            first, last = formats.day(lacking[0].start), formats.day(lacking[-1].start)
            spans.setdefault(why, []).append(first if first == last else f"{first} to {last}")
    return [
        Problem(f"There is no congestion rent for {some(each, len(each))}. {why}. Load the rent or what it lacks.")
        for why, each in spans.items()
    ]
