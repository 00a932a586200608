"""Target allocations: what rights earn at a month's day-ahead congestion prices."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from decimal import Decimal
from functools import cache
from itertools import groupby
from typing import NamedTuple

import numpy as np

from markets.grid.rights import Right
from markets.prices.hourly import MISSING, MonthHours, MonthPrices, Series, from_millionths
from portal.amounts import CENT, to_cents
from portal.errors import BadInput, Problem
from portal.products import Hedge, TimeClass
from portal.tables.wording import some
from portal.terms import Term


class Target(NamedTuple):
    """A row's hours in the month, and the dollars that it earns in them (below zero: owes)."""

    hours: int
    amount: Decimal


def _days_held(rights: Sequence[Right], days: Term) -> list[Term | None]:
    overlap = cache(days.overlap)
    return [overlap(right.term) if right.term else days for right in rights]


def _missing(rights: Sequence[Right], prices: MonthPrices, days: Term) -> dict[str, list[int]]:
    """For each location, the hours without a price on days on which a right to or from it is held."""
    wanted = {
        (end, held)
        for right, held in zip(rights, _days_held(rights, days), strict=True)
        for end in (right.source, right.sink)
        if end and held
    }
    missing: dict[str, set[int]] = defaultdict(set)
    for location, held in wanted:
        span = prices.hours.span(held)
        missing[location].update((np.flatnonzero(prices.at(location)[span] == MISSING) + span.start).tolist())
    return {location: sorted(places) for location, places in sorted(missing.items()) if places}


def stretches(places: list[int], month: MonthHours) -> Iterator[str]:
    """Each unbroken run of these hours, by the times at which its first and last begin."""
    for _, run in groupby(enumerate(places), lambda pair: pair[1] - pair[0]):
        hours = [place for _, place in run]
        first, last = (f"{month.local(hours[end]):%Y-%m-%d %H:%M %Z}" for end in (0, -1))
        yield first if len(hours) == 1 else f"{first} to {last}"


def gaps(rights: Sequence[Right], prices: MonthPrices, days: Term | None = None) -> list[Problem]:
    """Each set of hours that lacks a price which these rights need, with the locations that lack it."""
    by_hours: dict[tuple[int, ...], list[str]] = defaultdict(list)
    for location, places in _missing(rights, prices, days or prices.hours.month.term).items():
        by_hours[tuple(places)].append(location)
    problems = []
    for hours, locations in by_hours.items():
        runs = list(stretches(list(hours), prices.hours))
        problems.append(
            Problem(
                f"There is no price at {some(locations, len(locations), 20)} for {len(hours)} "
                f"hour{'s' * (len(hours) > 1)}, beginning {some(runs, len(runs), 10)}. Add those prices."
            )
        )
    return problems


def priced_days(rights: Sequence[Right], prices: MonthPrices, days: Term | None = None) -> Term | None:
    """The first days of `days`, or of the month, up to the first that lacks a price which these rights need."""
    days = days or prices.hours.month.term
    firsts = [places[0] for places in _missing(rights, prices, days).values()]
    end = prices.hours.local(min(firsts)).date() if firsts else days.end
    return Term(days.start, end) if days.start < end else None


def hourly_spreads(right: Right, prices: MonthPrices, places: np.ndarray) -> Series:
    """What one MW earns in each of these hours, in millionths. A leg earns its sink's price, or pays its source's."""
    spread = np.zeros(len(places), np.int64)
    if right.sink:
        spread += prices.series[right.sink][places]
    if right.source:
        spread -= prices.series[right.source][places]
    return np.maximum(spread, 0) if right.hedge == Hedge.OPTION else spread


def target_allocations(rights: Sequence[Right], prices: MonthPrices, days: Term | None = None) -> list[Target]:
    """Each row's target for `days`, or for the month. Raises BadInput, naming the gaps, if a price is missing.

    The hours are summed exactly and rounded once. The legs of a network service right add up to its rounded whole.
    """
    days = days or prices.hours.month.term
    if problems := gaps(rights, prices, days):
        raise BadInput(problems)
    places = cache(prices.hours.places)

    @cache
    def price_sum(location: str, held: Term, time_class: TimeClass) -> int:
        return int(prices.series[location][places(held, time_class)].sum()) if location else 0

    hours, exact = [], []
    for right, held in zip(rights, _days_held(rights, days), strict=True):
        if held is None:
            per_mw = 0
        elif right.hedge == Hedge.OPTION:
            per_mw = int(hourly_spreads(right, prices, places(held, right.time_class)).sum())
        else:
            per_mw = price_sum(right.sink, held, right.time_class) - price_sum(right.source, held, right.time_class)
        hours.append(len(places(held, right.time_class)) if held else 0)
        exact.append(right.mw * from_millionths(per_mw))
    return list(map(Target, hours, _rounded(rights, exact)))


def _rounded(rights: Sequence[Right], exact: list[Decimal]) -> list[Decimal]:
    amounts = list(map(to_cents, exact))
    wholes: dict[object, list[int]] = defaultdict(list)
    for row, right in enumerate(rights):
        if right.is_leg:
            wholes[right.participant, right.right_id, right.term].append(row)
    for legs in wholes.values():
        spare = to_cents(sum((exact[row] for row in legs), Decimal(0))) - sum(amounts[row] for row in legs)
        furthest_first = sorted(legs, key=lambda row: (amounts[row] - exact[row]) * spare)
        for row in furthest_first[: int(abs(spare) / CENT)]:
            amounts[row] += CENT.copy_sign(spare)
    return amounts
