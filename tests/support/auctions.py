"""Auctions for tests. They need the fixtures `people` and `clock`, and an active grid (`tests.support.network`)."""

from datetime import timedelta

from markets.auctions import bidding, publication, scheduling
from markets.auctions.batches import Batch
from markets.auctions.models import Round
from markets.auctions.scheduling import Times
from portal.runs.execution import execute
from portal.terms import Month
from portal.windows import timetable

DEFAULTS = {"class": "24H", "hedge": "OBLIGATION", "side": "BUY"}


class NoAllocation:
    """For `settings.ALLOCATED_RIGHTS`: nothing is allocated or waited for. Patch a method to change that."""

    def unfinished_steps(self, planning_year, *, class_a_only):
        return []

    def opened_steps(self, term, now):
        return []

    def self_scheduled(self, planning_year):
        return []

    def latest_arrs(self, now):
        return []


def days_from(now, rounds=1):
    """A day for each round, the first open at once."""
    return [Times(now + timedelta(days=n), now + timedelta(days=n + 1)) for n in range(rounds)]


def fresh(auction_round):
    return Round.objects.in_full().get(pk=auction_round.pk)


def open_monthly(people, clock, month=Month(2027, 3), **options):  # noqa: B008
    auction = scheduling.schedule_monthly(month, days_from(clock.now)[0], **options, by=people.operator, now=clock.now)
    return auction.rounds.get()


def open_annual(people, clock, year=2028, rounds=1, **options):
    """Gives the rounds. `publish` moves the clock to the opening of the next."""
    times = days_from(clock.now, rounds)
    return list(scheduling.schedule_annual(year, times, **options, by=people.operator, now=clock.now).rounds.all())


def open_long_term(people, clock, year=2028, rounds=1, **options):
    times = days_from(clock.now, rounds)
    return list(scheduling.schedule_long_term(year, times, **options, by=people.operator, now=clock.now).rounds.all())


def row(source, sink, mw, price, time_class="24H", **cells):
    """A typed row. Other cells go by their column: `hedge="OPTION"`, `side="SELL"`, `start="2027-04"`, `bid_id`."""
    cells.setdefault("end", cells.get("start", ""))
    cells = {**DEFAULTS, "source": source, "sink": sink, "mw": mw, "price": price, "class": time_class, **cells}
    return {name: str(value) for name, value in cells.items()}


def enter(user, auction_round, clock, *rows, **options):
    """Gives the bids, in the order of the rows."""
    receipt = bidding.enter(auction_round.pk, Batch(dict(enumerate(rows, 1)), **options), by=user, now=clock.now)
    return list(receipt.entered_bids.all())


def close(people, auction_round, clock):
    """Close the round, and let the workers review its credit and clear it."""
    timetable.close_now(auction_round.window_id, by=people.operator, now=clock.advance(seconds=1))
    clock.advance()
    return fresh(auction_round)


def publish_cleared(auction_round, *, by, now, **options):
    """Publish, and carry the run out. Gives the run, or None where a second administrator is needed."""
    run = publication.publish(auction_round.pk, **options, by=by, now=now)
    if run:
        execute(run.pk, now, raise_faults=True)
        run.refresh_from_db()
    return run


def publish(people, auction_round, clock):
    """Close, clear and publish."""
    cleared = close(people, auction_round, clock)
    assert cleared.clear.verified_at, cleared.clear.run.message
    run = publish_cleared(cleared, by=people.operator, now=clock.now)
    assert run.status == "done", run.message
    following = cleared.auction.rounds.filter(number=cleared.number + 1).first()
    clock.advance(following.window.opens_at) if following else clock.advance(seconds=1)
    return fresh(auction_round)
