"""The demo's auctions: each past year's Class B and annual rounds, three monthly ones, and next month's, open now."""

from collections.abc import Callable, Iterator
from datetime import date, datetime, timedelta
from functools import partial

from markets.auctions import scheduling
from markets.auctions.demo_bidders import place_bids
from markets.auctions.models import Auction, Round
from markets.auctions.publication import publish
from markets.auctions.scheduling import Times
from portal.demo.story import Step, Story
from portal.terms import Month

DAY, HOUR = timedelta(days=1), timedelta(hours=1)
# The years of Class B and the annual rounds, latest auctions first. Each one adds to the demo's first start.
SIZES = ((10, 4), (2, 2), (2, 1))
Schedule = Callable[..., Auction]


def _window(story: Story, first_day: date, days: int = 4) -> Times:
    return Times(story.at(first_day), story.at(first_day + days * DAY, 17))


def _auction(
    story: Story, at: datetime, schedule: Schedule, times: list[Times], *, runs: bool = True
) -> Iterator[Step]:
    """Schedule it. If it `runs`, each round takes bids as it opens, and is published the morning after its close."""
    rounds: list[Round] = []

    def put_on_calendar(now: datetime) -> None:
        rounds.extend(schedule(by=story.user("operator"), now=now).rounds.all())

    def bid(place: int, now: datetime) -> None:
        place_bids(story, rounds[place], now)

    def make_public(place: int, now: datetime) -> None:
        publish(rounds[place].pk, by=story.user("operator"), now=now)

    yield Step(at, put_on_calendar)
    for place, window in enumerate(times if runs else []):
        yield Step(window.opens_at + 2 * HOUR, partial(bid, place))
        yield Step(window.closes_at + 16 * HOUR, partial(make_public, place))


def _annual(story: Story, year: int, rounds: int, at: datetime, *, runs: bool = True) -> Iterator[Step]:
    times = [_window(story, date(year - 1, 11, 3 + 6 * number)) for number in range(rounds)]
    if at < times[0].opens_at:
        yield from _auction(
            story, at, partial(scheduling.schedule_annual, year, times, quarters=not runs), times, runs=runs
        )


def _monthly(story: Story, month: Month, at: datetime, window: Times, *, runs: bool = True) -> Iterator[Step]:
    return _auction(story, at, partial(scheduling.schedule_monthly, month, window), [window], runs=runs)


def _usual_window(story: Story, month: Month) -> Times:
    return _window(story, (month - 1).first_day.replace(day=10))


def steps(story: Story) -> Iterator[Step]:
    coming = story.month + 1
    for year in range(story.year - 1, coming.year + 1):
        window = _window(story, date(year - 1, 9, 20))
        years, rounds = SIZES[min(coming.year - year, len(SIZES) - 1)]
        class_b = partial(scheduling.schedule_long_term, year, [window], years=years)
        yield from _auction(story, window.opens_at - 3 * DAY, class_b, [window])
        yield from _annual(story, year, rounds, story.at(date(year - 1, 11, 1)))
    for month in (story.month - back for back in (2, 1, 0)):
        window = _usual_window(story, month)
        yield from _monthly(story, month, window.opens_at - 7 * DAY, window)

    closes_at = min(story.at(story.today + 4 * DAY, 17), story.at(coming.first_day, 0))
    window = Times(story.at(story.today - 2 * DAY), closes_at)
    yield from _monthly(story, coming, window.opens_at - HOUR, window)
    yield from _monthly(story, coming + 1, story.present - HOUR, _usual_window(story, coming + 1), runs=False)
    yield from _annual(story, coming.year + 1, 4, story.present - HOUR, runs=False)
