"""Adding up amounts that each last for some days."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple

from portal.terms import Term

ZERO = Decimal(0)


class Span(NamedTuple):
    start: date
    end: date
    quantity_mw: Decimal
    cost_mw: Decimal = ZERO


def combine(spans: Iterable[Span]) -> list[Span]:
    """The sum, as the fewest spans that do not overlap, in order. Days with nothing are left out."""
    steps: dict[date, list[Decimal]] = defaultdict(lambda: [ZERO, ZERO])
    for span in spans:
        for day, sign in ((span.start, 1), (span.end, -1)):
            steps[day][0] += sign * span.quantity_mw
            steps[day][1] += sign * span.cost_mw
    found, mw, cost_mw = [], ZERO, ZERO
    for start, end in pairwise(sorted(day for day, step in steps.items() if any(step))):
        mw, cost_mw = mw + steps[start][0], cost_mw + steps[start][1]
        if mw or cost_mw:
            found.append(Span(start, end, mw, cost_mw))
    return found


def least(spans: Iterable[Span], term: Term) -> Span:
    """The lowest that each of the sums falls to on any day of the term."""
    within = [span for span in combine(spans) if span.start < term.end and term.start < span.end]
    days = sum((min(span.end, term.end) - max(span.start, term.start)).days for span in within)
    if days < (term.end - term.start).days:
        within.append(Span(term.start, term.end, ZERO))
    return Span(term.start, term.end, min(span.quantity_mw for span in within), min(span.cost_mw for span in within))
