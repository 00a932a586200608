"""Import rights in the demo: one period is allocated, the next has a notice counting down, a third is in set-up."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from decimal import Decimal
from functools import partial
from typing import NamedTuple

from icap import awards, capacity, periods, requests, transfers
from icap.models import ImportRight, Period
from icap.scaling import TOTAL
from icap.seasons import season_of
from portal.demo.story import Step, Story
from portal.tables.source import Source
from portal.terms import Month, Term

DAY = timedelta(days=1)
LIMITS = {"Northland": 1200, "Eastmarch": 700, "Westvale": 950, TOTAL: 2200}
GRANDFATHERED = [("utility", "Westvale", 300), ("hydro", "Northland", 250)]
PLANTS = [
    ("importer", "Northland", "Grey Falls Hydro", 900),
    ("importer", "Eastmarch", "Saltpan Point Unit 2", 400),
    ("importer", "Westvale", "Longmeadow Combined Cycle", 300),
    ("hydro", "Northland", "Farwater Dam", 1000),
    ("hydro", "Eastmarch", "Farwater Tidal", 350),
    ("utility", "Westvale", "Cinder Ridge Station", 450),
    ("trader", "Westvale", "Harrow Peakers", 300),
]


class Move(NamedTuple):
    giver: str
    taker: str
    area: str
    mw: int
    is_approved: bool = False


def _file(story: Story, username: str, area: str, plant: str, mw: int, now: datetime) -> int:
    deed = Source(
        f"{plant} contract.txt", f"A fictional contract for {mw} MW of {plant}, made for the demo.\n".encode()
    )
    return capacity.file_capacity(
        area=area,
        resource=plant,
        quantity_mw=Decimal(mw),
        first_month=Month.of(now.date()),
        last_month=story.month + 24,
        evidence=deed,
        by=story.user(username),
        now=now,
    ).pk


def _document_plants(story: Story, now: datetime) -> None:
    for plant in PLANTS:
        capacity.verify_capacity(_file(story, *plant, now), by=story.user("operator"), now=now)


def _set_up(story: Story, season: Term, opens_at: datetime, closes_at: datetime, now: datetime) -> None:
    operator, months = story.user("operator"), season.months()
    period = periods.create_period(season.first_month, opens_at=opens_at, closes_at=closes_at, by=operator, now=now)
    limits = {(area, month): Decimal(mw) for area, mw in LIMITS.items() for month in months}
    periods.set_limits(period.pk, limits, by=operator, now=now)
    for (username, area, mw), used in zip(GRANDFATHERED, (months, months[:5]), strict=True):
        right = periods.add_grandfathered(
            period.pk, participant=story.company(username), area=area, quantity_mw=Decimal(mw), by=operator, now=now
        )
        if opens_at < story.present:
            periods.elect(right.pk, used, by=story.user(username), now=now)


def _request(story: Story, season: Term, username: str, area: str, mw: int, months: slice, now: datetime) -> None:
    period, wanted = Period.objects.get(start=season.start), season.months()[months]
    requests.make_request(
        period.pk, area=area, months=wanted, quantity_mw=Decimal(mw), by=story.user(username), now=now
    )


def _certify(story: Story, now: datetime) -> None:
    """All but the importer's coming months, which are left for the visitor."""
    for right in ImportRight.objects.uncertified().filter(period__window__closed_at__isnull=False):
        holder = right.participant.users.get()
        if holder.username != "importer" or right.month <= story.today:
            awards.certify(right.pk, supply=ImportRight.Supply.ZERO_OFFER, supply_reference="", by=holder, now=now)


def _transfer(story: Story, season: Term, move: Move, now: datetime) -> None:
    giver, taker = story.user(move.giver), story.user(move.taker)
    right = ImportRight.objects.owned_by(giver).filter(period__start=season.start).latest("month")
    offer = transfers.propose_transfer(
        right.pk, taker=taker.company, area=move.area, quantity_mw=Decimal(move.mw), by=giver, now=now
    )
    if move.is_approved:
        transfers.accept_transfer(offer.pk, by=taker, now=now)
        transfers.approve_transfer(offer.pk, by=story.user("operator"), now=now)


def steps(story: Story) -> Iterator[Step]:
    coming = season_of(season_of(story.today + 21 * DAY).end)
    held = season_of(coming.start - DAY)
    opened = story.at(held.start - 60 * DAY)
    yield Step(opened - 14 * DAY, partial(_set_up, story, held, opened, opened + 14 * DAY))
    yield Step(opened - 10 * DAY, partial(_document_plants, story))
    everything = slice(None)
    for hours, request in enumerate(
        [
            ("importer", "Northland", 600, everything),
            ("hydro", "Northland", 550, everything),
            ("utility", "Westvale", 400, everything),
            ("importer", "Eastmarch", 350, slice(1, 4)),
            ("trader", "Westvale", 200, slice(2, 3)),
        ]
    ):
        yield Step(opened + timedelta(hours=1 + hours), partial(_request, story, held, *request))
    for move in (Move("hydro", "importer", "Eastmarch", 50, True), Move("trader", "utility", "Westvale", 40, True)):
        yield Step(opened + 16 * DAY, partial(_transfer, story, held, move))
    yield Step(opened + 20 * DAY, partial(_certify, story))

    opened, closes_at = story.at(story.today - 12 * DAY), story.at(story.business_day(story.today + 14 * DAY), 17)
    yield Step(opened - 7 * DAY, partial(_set_up, story, coming, opened, closes_at))
    for at, request in [
        (opened + DAY, ("hydro", "Northland", 700, slice(0, 1))),
        (opened + DAY, ("importer", "Northland", 400, slice(0, 4))),
        (opened + 2 * DAY, ("utility", "Westvale", 350, everything)),
        (opened + 3 * DAY, ("importer", "Eastmarch", 200, slice(1, 3))),
        (story.present - timedelta(hours=3), ("hydro", "Northland", 650, slice(2, 3))),
    ]:
        yield Step(at, partial(_request, story, coming, *request))
    for move in (Move("hydro", "importer", "Northland", 100), Move("importer", "importer", "Eastmarch", 30)):
        yield Step(story.present - DAY, partial(_transfer, story, coming, move))
    yield Step(story.present - DAY, partial(_file, story, "trader", "Eastmarch", "Marram Bank Wind", 120))

    later = season_of(coming.end)
    opens_at = story.at(story.business_day(later.start - 60 * DAY))
    closes_at = story.at(story.business_day(later.start - 46 * DAY), 17)
    yield Step(story.present - DAY, partial(_set_up, story, later, opens_at, closes_at))
