"""The demo's auctions: each past year's Class B and annual rounds, three monthly ones, and next month's, open now."""

from collections.abc import Callable, Iterator
from datetime import date, datetime, timedelta
from decimal import Decimal
from functools import partial

from markets.auctions import clears, scheduling
from markets.auctions.demo_bidders import place_bids, revise_bids
from markets.auctions.models import Auction, Round
from markets.auctions.publication import publish
from markets.auctions.scheduling import Times
from portal.demo.story import Step, Story
from portal.errors import Refused
from portal.runs.execution import run_queued
from portal.terms import Month

DAY, HOUR = timedelta(days=1), timedelta(hours=1)
# Latest first: the years and the capability of Class B, and the annual rounds. Each adds to the demo's first start.
SIZES = ((10, Decimal("0.35"), 4), (2, None, 2), (2, None, 1))
Schedule = Callable[..., Auction]


def _window(story: Story, first_day: date) -> Times:
    return Times(story.at(first_day), story.at(first_day + 4 * DAY, 17))


def _coming_window(story: Story, first_day: date) -> Times:
    """One that visitors will see on the calendar, and so on business days."""
    opens_on = story.business_day(first_day)
    return Times(story.at(opens_on), story.at(story.business_day(opens_on + 2 * DAY), 17))


def _open_window(story: Story, month: Month) -> Times:
    """It closes in a few days, on a business day if one is left before the month."""
    days = (story.today + ahead * DAY for ahead in (4, 5, 6, 7, 3, 2, 1))
    last_day = next((day for day in days if day == story.business_day(day) and day < month.first_day), None)
    return Times(story.at(story.today - 2 * DAY), story.at(last_day, 17) if last_day else story.at(month.first_day, 0))


def _auction(
    story: Story, at: datetime, schedule: Schedule, times: list[Times], *, is_recleared: bool = False
) -> Iterator[Step]:
    """Schedule it. Each round takes bids as it opens, and is published the morning after its close."""
    rounds: list[Round] = []

    def put_on_calendar(now: datetime) -> None:
        rounds.extend(schedule(by=story.user("operator"), now=now).rounds.all())

    def bid(place: int, now: datetime) -> None:
        place_bids(story, rounds[place], now)

    def clear_again(place: int, now: datetime) -> None:
        reason, operator = "The planners confirmed their outage schedule after the close.", story.user("operator")
        clears.discard_clear(rounds[place].pk, reason=reason, by=operator, now=now)
        clears.clear_again(rounds[place].pk, by=operator, now=now)

    def make_public(place: int, now: datetime) -> None:
        """Other steps are dated from the present, so on some days one changes the grid under a clear."""
        operator = story.user("operator")
        try:
            publish(rounds[place].pk, by=operator, now=now)
        except Refused:
            clear_again(place, now)
            run_queued(now)
            publish(rounds[place].pk, by=operator, now=now)

    def think_again(place: int, now: datetime) -> None:
        revise_bids(story, rounds[place], now)

    yield Step(at, put_on_calendar)
    for place, window in enumerate(times):
        yield Step(window.opens_at + 2 * HOUR, partial(bid, place))
        if window.closes_at > story.present:
            yield Step(window.opens_at + DAY + HOUR, partial(think_again, place))
        if is_recleared:
            yield Step(window.closes_at + HOUR, partial(clear_again, place))
        yield Step(window.closes_at + 16 * HOUR, partial(make_public, place))


def _year(story: Story, year: int, years: int, capability: Decimal | None, rounds: int) -> Iterator[Step]:
    window = _window(story, date(year - 1, 9, 20))
    class_b = partial(scheduling.schedule_long_term, year, [window], years=years, capability=capability)
    yield from _auction(story, window.opens_at - 3 * DAY, class_b, [window])
    times = [_window(story, date(year - 1, 11, 3 + 6 * number)) for number in range(rounds)]
    yield from _auction(story, story.at(date(year - 1, 11, 1)), partial(scheduling.schedule_annual, year, times), times)


def _monthly(story: Story, month: Month, window: Times, ahead: timedelta, **options: bool) -> Iterator[Step]:
    schedule = partial(scheduling.schedule_monthly, month, window)
    return _auction(story, window.opens_at - ahead, schedule, [window], **options)


def _usual_day(month: Month) -> date:
    return (month - 1).first_day.replace(day=10)


def _schedule_ahead(story: Story, month: Month, year: int, now: datetime) -> None:
    operator = story.user("operator")
    scheduling.schedule_monthly(month, _coming_window(story, _usual_day(month)), by=operator, now=now)
    times = [_coming_window(story, date(year - 1, 11, 3 + 7 * number)) for number in range(4)]
    if now < times[0].opens_at:
        scheduling.schedule_annual(year, times, quarters=True, by=operator, now=now)


def steps(story: Story) -> Iterator[Step]:
    coming = story.month + 1
    for year in range(story.year - 1, coming.year + 1):
        yield from _year(story, year, *SIZES[coming.year - year])
    for month in (story.month - back for back in (2, 1, 0)):
        yield from _monthly(story, month, _window(story, _usual_day(month)), 7 * DAY, is_recleared=month == story.month)
    yield from _monthly(story, coming, _open_window(story, coming), HOUR)
    yield Step(story.present - HOUR, partial(_schedule_ahead, story, coming + 1, coming.year + 1))
