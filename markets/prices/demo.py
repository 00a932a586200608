"""The demo's prices: imported averages for its early years, and hourly prices for the months that it settles."""

from collections.abc import Iterator
from datetime import date, datetime, timedelta
from functools import partial

import numpy as np

from markets.prices.averages import averages_of
from markets.prices.demo_dispatch import day_ahead
from markets.prices.hourly import MISSING, MonthPrices, Readings
from markets.prices.loading import load_averages, load_prices
from markets.prices.models import PUBLISHED_MONTHS
from portal.calendar import DAY, EASTERN
from portal.demo.story import Step, Story
from portal.terms import Month, Term

LAYOUT = "Plain table"
MONTHS_IN_AN_IMPORT = 6


def hourly_months(story: Story) -> list[Month]:
    """The months that have ended, from the last under load-share ARRs or earlier."""
    return Term.of_months(min(Month(story.year - 1, 12), story.month - 4), story.month - 1).months()


def outage_days(story: Story) -> Term:
    first = (story.month - 2).first_day
    return Term(first + 2 * DAY, first + 26 * DAY)


def readings_until(figures: MonthPrices, end: date) -> Readings:
    cut = figures.hours.span(Term(figures.hours.month.first_day, end)).stop
    is_known = np.arange(len(figures.hours)) < cut
    series = {name: np.where(is_known, each, MISSING) for name, each in figures.series.items()}
    return Readings.of(MonthPrices(figures.hours, series), LAYOUT)


def steps(story: Story) -> Iterator[Step]:
    """Settlement's steps load each month before the last, as they settle it."""
    founded, hourly = Month.of(story.founding.date()), hourly_months(story)
    history = Term.of_months(founded - PUBLISHED_MONTHS, founded - 1).months()
    yield Step(story.at(date(founded.year, founded.number, 3)), partial(_import_averages, story, history))
    later = Term.of_months(founded, hourly[0] - 1).months()
    for first in range(0, len(later), MONTHS_IN_AN_IMPORT):
        months = later[first : first + MONTHS_IN_AN_IMPORT]
        yield Step(story.at(months[-1].term.end, 0), partial(_import_averages, story, months))
    yield Step(story.at(story.month.first_day, 0), partial(load_until, story, hourly[-1], story.month.first_day))
    yield Step(story.at(story.today, 0), partial(load_until, story, story.month, story.today + DAY))
    yield Step(story.at((story.month - 2).first_day + 9 * DAY), partial(_correct, story, story.month - 3))
    # The latest month that has been issued is left for the administrator to settle again.
    just_now = story.present - timedelta(hours=3)
    issued = Month.of(EASTERN.day_of(just_now - timedelta(hours=12))) - 1
    yield Step(just_now, partial(_correct, story, issued))


def _import_averages(story: Story, months: list[Month], now: datetime) -> None:
    averages = [average for month in months for average in averages_of(day_ahead(month)[0])]
    load_averages(averages, [f"averages-{months[-1]}.csv"], by=story.user("operator"), now=now)


def load_until(story: Story, month: Month, end: date, now: datetime) -> None:
    prices, _ = day_ahead(month, outage_days(story))
    load_prices(readings_until(prices, end), [f"day-ahead-{end - DAY}.csv"], by=story.user("operator"), now=now)


def _correct(story: Story, month: Month, now: datetime) -> None:
    """The month's most congested hours were priced with too low a cost of fuel."""
    prices, _ = day_ahead(month, outage_days(story))
    worst = int(sum(map(abs, prices.series.values())).argmax())  # type: ignore[union-attr]
    is_wrong = abs(np.arange(len(prices.hours)) - worst) <= 1
    series = {name: np.where(is_wrong, each * 3 // 2, MISSING) for name, each in prices.series.items()}
    note = f"Offers for three hours of {prices.hours.local(worst):%d %B} were cleared with a stale gas price."
    readings = Readings.of(MonthPrices(prices.hours, series), LAYOUT)
    load_prices(readings, [f"correction-{month}.csv"], note=note, by=story.user("operator"), now=now)
