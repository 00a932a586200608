"""What a portfolio would lose if a past month's prices came again."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from assurance.calculation.positions import by_product
from assurance.calculation.valuation import Market
from markets.grid.awards import Award, Path
from portal.products import Hedge, TimeClass
from portal.terms import Month, Term


def stressed_days(market: Market) -> Term:
    """All that is unsettled up to the end of next month."""
    return Term(market.settled_to, (Month.of(market.today) + 2).first_day)


def losses(awards: Sequence[Award], market: Market) -> dict[Month, float]:
    """For each month of the history, the cost of the rights in the stressed days less what they would earn.

    An option earns the month's average where that is above zero, which is the least that it could.
    """
    calendar, history, days = market.parameters.calendar, market.history, stressed_days(market)
    cost = 0.0
    mwh: dict[tuple[TimeClass, Hedge], dict[Path, float]] = defaultdict(lambda: defaultdict(float))
    for (term, time_class), rows in by_product(awards).items():
        if (held := term.overlap(days)) is None:
            continue
        for part in time_class.parts:
            if hours := calendar.hours(held, part):
                share = hours / calendar.hours(term, time_class)
                for award in rows:
                    mwh[part, award.hedge][award.path] += award.mw * hours
                    cost += 0.0 if award.is_billed or award.is_class_a else award.mw * award.price * share
    earned = np.zeros(len(history.months))
    for (part, hedge), by_path in mwh.items():
        spreads = np.nan_to_num(history.differences(list(by_path), part))
        earned += np.array(list(by_path.values())) @ (np.maximum(spreads, 0) if hedge is Hedge.OPTION else spreads)
    return dict(list(zip(history.months, (cost - earned).tolist(), strict=True))[-history.months_needed :])
