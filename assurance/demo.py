"""The demo's collateral, and a speculator that builds a counterflow portfolio on too little of it."""

from collections.abc import Iterator
from datetime import date, datetime, timedelta
from decimal import Decimal
from functools import partial

from assurance import alerts, collateral, default_queue, designated_nodes, snapshots
from assurance.cover import covers, retained
from assurance.models import CollateralEntry, Default
from markets.auctions import bidding
from markets.auctions.batches import Batch
from markets.auctions.models import Auction, Round
from markets.formats.terms import term_cells
from markets.network.directory import find_location
from portal.calendar import EASTERN
from portal.demo import cast
from portal.demo.story import Step, Story

DAY, HOUR = timedelta(days=1), timedelta(hours=1)
MILLION = Decimal(1_000_000)
USUAL_CASH = 20 * MILLION
OTHER_CASH = {"utility": 30 * MILLION, "speculator": 6 * MILLION, "wires": MILLION}
USE_AFTER_WITHDRAWING = {"retailer": Decimal("0.85"), "generator": Decimal("0.83")}
DESIGNATED = ("Sound Zone", "Central Hub")
COUNTERFLOW = (("Harbor Zone", "Pinewood Zone"), ("Sound Zone", "Granite Zone"), ("Harbor Zone", "Highland Zone"))


def _confirm(story: Story, entry: CollateralEntry, now: datetime) -> None:
    collateral.confirm(entry.pk, by=story.user("credit"), now=now)


def _post_cash(story: Story, username: str, amount: Decimal, now: datetime) -> CollateralEntry:
    user = story.user(username)
    return collateral.post_cash(amount, reference=f"Wire {user.company.code}-{now:%y%m%d}", by=user, now=now)


def _post_letter(story: Story, username: str, amount: Decimal, expires_on: date, now: datetime) -> None:
    user = story.user(username)
    paper = {"issuer": "Tern Island Bank", "reference": f"LC {user.company.code}-{expires_on:%y%m}"}
    _confirm(story, collateral.post_letter(amount, **paper, expires_on=expires_on, by=user, now=now), now)


def _fund_market(story: Story, now: datetime) -> None:
    for company in cast.COMPANIES:
        _confirm(story, _post_cash(story, company.username, OTHER_CASH.get(company.username, USUAL_CASH), now), now)
    _post_letter(story, "utility", 5 * MILLION, story.today + 400 * DAY, now)
    zone, node = map(find_location, DESIGNATED)
    designated_nodes.designate(zone, node, by=story.user("credit"), now=now)


def _sell_congestion(story: Story, kind: Auction.Kind, mw: int, now: datetime) -> None:
    """Take whatever the auction pays for counterflow, for all that it sells."""
    rounds = Round.objects.pending().filter(auction__kind=kind).in_full()
    for each in (each for each in rounds if each.window.is_open(now)):
        start, end = term_cells(each.auction.term)
        terms = {"class": "24H", "hedge": "OBLIGATION", "side": "BUY", "mw": str(mw), "price": "1"}
        rows = [{"source": source, "sink": sink, "start": start, "end": end, **terms} for source, sink in COUNTERFLOW]
        bidding.enter(each.pk, Batch(dict(enumerate(rows, 1))), by=story.user("speculator"), now=now)


def _run_thin(story: Story, username: str, now: datetime) -> None:
    """Swap cash for a letter that expires tomorrow, and that most of the requirement rests on."""
    user = story.user(username)
    kept = retained(user.company.pk, now)
    spare = kept.balance.cash - round(kept.requirement * Decimal("0.3"), -2)
    if kept.requirement > 10_000 and spare > 0:
        amount = round(kept.requirement * Decimal("0.85") + kept.unpaid, -2)
        _post_letter(story, username, amount, EASTERN.day_of(now) + DAY, now)
        _confirm(story, collateral.request_withdrawal(spare, by=user, now=now), now)
    alerts.warn_of_expiries(now)


def _cure(story: Story, now: datetime) -> None:
    """The trader finds itself in default in the morning, and its first wire goes astray."""
    company, credit = story.company("trader"), story.user("credit")
    latest = snapshots.recompute("Daily recomputation", [company.pk], now=now - 10 * HOUR)[company.pk]
    if (missing := USUAL_CASH - latest.collateral) > 0:
        astray = _post_cash(story, "trader", missing, now - HOUR)
        reason = "No transfer with this reference has arrived."
        collateral.refuse(astray.pk, reason=reason, by=credit, now=now - HOUR / 2)
        _confirm(story, _post_cash(story, "trader", missing, now), now)
    _post_letter(story, "trader", 2 * MILLION, story.today + 20 * DAY, now)


def _take_back_spare(story: Story, now: datetime) -> None:
    """Leaving enough for the bids in the open round."""
    pending = list(Round.objects.pending().values_list("pk", flat=True))
    for username, use in USE_AFTER_WITHDRAWING.items():
        user = story.user(username)
        (cover,) = covers([user.company.pk], now, also_rounds=pending)
        kept = retained(user.company.pk, now)
        needed = max(kept.requirement / use, cover.requirement * Decimal("1.02") + kept.unpaid, MILLION)
        if (spare := cover.collateral - round(needed, -4)) > 0:
            _confirm(story, collateral.request_withdrawal(spare, by=user, now=now), now)


def _recompute(now: datetime) -> None:
    snapshots.recompute("Daily recomputation", now=now)


def _follow_up(story: Story, now: datetime) -> None:
    note = "Rang the treasury desk. The bank will not renew the letter; they promise a wire before the deadline."
    for default in Default.objects.filter(closed_at=None, participant=story.company("speculator")):
        default_queue.add_note(default.pk, note, by=story.user("credit"), now=now)
    _post_cash(story, "municipal", MILLION / 4, now)
    if retained(story.company("utility").pk, now).spare > 10 * MILLION:
        collateral.request_withdrawal(2 * MILLION, by=story.user("utility"), now=now)


def steps(story: Story) -> Iterator[Step]:
    yield Step(story.at(date(story.year - 2, 7, 5)), partial(_fund_market, story))
    yield Step(story.at(date(story.year - 1, 2, 3), 15), partial(_run_thin, story, "trader"))
    yield Step(story.at(date(story.year - 1, 2, 5), 10), partial(_cure, story))
    sold_from = (story.month + 1).year  # Ten years of these keep its requirement up, whatever this month earns it.
    yield Step(story.at(date(sold_from - 1, 9, 22)), partial(_sell_congestion, story, Auction.Kind.LONG_TERM, 15))
    for back, mw in ((3, 10), (2, 20), (1, 40)):
        day = (story.month - back).first_day.replace(day=12)
        yield Step(story.at(day), partial(_sell_congestion, story, Auction.Kind.MONTHLY, mw))
    yield Step(story.at(story.today - 2 * DAY, 15), partial(_run_thin, story, "speculator"))
    yield Step(story.at(story.today - DAY, 0), _recompute)
    yield Step(story.present - HOUR / 2, partial(_take_back_spare, story))
    expiry_noticed = max(story.at(story.today, 0), story.present - 5 * HOUR)
    yield Step(expiry_noticed, _recompute)
    yield Step(expiry_noticed + (story.present - expiry_noticed) / 2, partial(_follow_up, story))
