"""The demo's allocations: load-share ARRs in its first year, nominated ones after, and two windows open now."""

from collections.abc import Iterator
from datetime import date, datetime, timedelta
from decimal import Decimal
from functools import partial

from allocation import demo_facts as facts
from allocation import rules
from allocation.arrs.self_scheduling import held_all_year, self_schedule
from allocation.shifts.recording import ShiftDraft, record_shift
from allocation.steps import entry, models
from allocation.steps.drafts import Draft
from allocation.steps.models import StepKind, Tranche
from allocation.steps.scheduling import schedule_step
from markets.grid import inputs
from markets.network.demo_grid import HUB
from markets.network.inputs import change_inputs
from markets.network.models import Location, NetworkModel, Outage
from markets.settlement.claims import ArrMethod
from portal.demo.story import Step, Story
from portal.rulebook.amendments import amend
from portal.terms import Month
from portal.windows import timetable

HARBOR, SOUND, CAPE, BAY = facts.HARBOR, facts.SOUND, facts.CAPE, facts.BAY
Wishes = dict[str, list[tuple[str, str, int]]]  # Each user's paths and MW. All are eligible, whenever load shifts.
WEAK_LINE = "Gullford – Fenbrook"  # It cuts the request to Fenbrook, and a later derate puts that right on the list.
FIRST_CLASS_A: Wishes = {
    "utility": [("Otterton Nuclear", HARBOR, 300), ("Briarton Nuclear", SOUND, 250)],
    "municipal": [("Flintbury Hydro", CAPE, 120), ("Tamford Wind", CAPE, 40)],
}
LATEST_CLASS_A: Wishes = {
    "utility": [("Flintbury Hydro", HARBOR, 60)],
    "municipal": [("Gullford Gas", "Fenbrook", 150)],
}
OPEN_CLASS_A: Wishes = {"utility": [("Briarton Nuclear", SOUND, 40)], "municipal": [("Tamford Wind", CAPE, 20)]}
STAGES: dict[StepKind, tuple[int, int, Wishes]] = {  # Each with its first and last day in October.
    StepKind.STAGE_1A: (6, 10, {
        "utility": [("Otterton Nuclear", HARBOR, 150), ("Haleham Gas", HARBOR, 400), ("Briarton Nuclear", SOUND, 400)],
        "municipal": [("Mossmere Gas", CAPE, 140), ("Gullford Gas", BAY, 300)],
        "retailer": [("Haleham Gas", HARBOR, 150), ("Briarton Nuclear", SOUND, 250)],
        "importer": [(facts.BORDER, HUB, 75)],
    }),
    StepKind.STAGE_1B: (12, 16, {
        "utility": [(facts.BORDER, HARBOR, 700), ("Flintgate Gas", facts.SHORE, 300)],
        "retailer": [(facts.BORDER, HARBOR, 300), (facts.BORDER, SOUND, 400)],
        "importer": [(facts.BORDER, HUB, 75)],
    }),
    StepKind.STAGE_2_ROUND_1: (18, 22, {"utility": [("Sedgedale Gas", SOUND, 400)]}),
    StepKind.STAGE_2_ROUND_2: (24, 28, {"municipal": [("Lindhurst Wind", BAY, 150)]}),
}  # fmt: skip
NOMINATION = [
    ("Sedgedale Gas", 60, 1),
    ("Alderwick Hydro", 40, 1),
    ("Alderwick Hydro", 50, 2),
    (HARBOR, 100, 1),
    (HARBOR, 30, 3),
]


def _hold(story: Story, kind: StepKind, year: int, closes_at: datetime, wishes: Wishes, now: datetime) -> models.Step:
    """Open a step, and enter each user's requests."""
    step = schedule_step(kind, year, opens_at=now, closes_at=closes_at, by=story.user("operator"), now=now)
    timetable.catch_up(step.window_id, now)
    at = facts.named(end for paths in wishes.values() for path in paths for end in path[:2])
    for username, paths in wishes.items():
        drafts = {row: Draft(at[source], at[sink], Decimal(mw)) for row, (source, sink, mw) in enumerate(paths)}
        entry.enter_requests(step.pk, drafts, by=story.user(username), now=now)
    return step


def _nominate(story: Story, year: int, now: datetime) -> None:
    step = _hold(story, StepKind.NSR, year, story.at(date(year - 1, 10, 5), 17), {}, now)
    at = facts.named(name for name, *_ in NOMINATION)
    tranches = [
        Tranche(location=at[name], is_source=name != HARBOR, quantity_mw=Decimal(mw), priority=priority)
        for name, mw, priority in NOMINATION
    ]
    entry.enter_request(step.pk, Draft(tranches=tranches), by=story.user("utility"), now=now)


def _self_schedule(story: Story, year: int, now: datetime) -> None:
    for username in ("utility", "municipal"):
        path, mw = max(held_all_year(story.company(username).pk, year, now).items(), key=lambda item: item[1])
        source, sink = (Location.objects.get(pk=pk) for pk in path)
        self_schedule(year, source, sink, Decimal(int(mw / 2)), by=story.user(username), now=now)


def _year(story: Story, year: int, *, is_latest: bool) -> Iterator[Step]:
    """The first year is by load share. The latest has every step of the other method, and one between has stage 1."""

    def window(kind: StepKind, month: int, first: int, last: int, wishes: Wishes) -> Step:
        close = story.at(date(year - 1, month, last), 17)
        return Step(story.at(date(year - 1, month, first)), partial(_hold, story, kind, year, close, wishes))

    if year == story.year - 1:
        yield window(StepKind.CLASS_A, 9, 1, 14, FIRST_CLASS_A)
        yield window(StepKind.LOAD_SHARE, 10, 6, 20, {})
    elif is_latest:
        yield window(StepKind.CLASS_A, 9, 1, 14, LATEST_CLASS_A)
        yield Step(story.at(date(year - 1, 10, 1)), partial(_nominate, story, year))
        yield from (window(kind, 10, *stage) for kind, stage in STAGES.items())
    else:
        yield from (window(kind, 10, *STAGES[kind]) for kind in models.STAGE_1)
    yield Step(story.at(date(year - 1, 10, 30)), partial(_self_schedule, story, year))


def _short_term(story: Story, username: str, mw: int, now: datetime) -> None:
    """For the rest of the year. Made two days before the present or earlier, it always has a day left."""
    step, (source, sink, _) = models.Step.objects.get(kind=StepKind.SHORT_TERM), facts.SPARE_RESERVATIONS[username]
    at = facts.named([source, sink])
    entry.enter_request(step.pk, Draft(at[source], at[sink], Decimal(mw)), by=story.user(username), now=now)


def _derate(story: Story, month: Month, now: datetime) -> None:
    model = NetworkModel.objects.require_active()
    line = next(each for each in model.network.branches if model.network.branch_label(each.number) == WEAK_LINE)
    derate = inputs.Outage(line.number, month.term, normal_mw=0.8 * line.rating_a_mw)
    change_inputs(Outage, model.pk, add=[derate], by=story.user("operator"), now=now)


def _choose_methods(story: Story, now: datetime) -> None:
    for year, method in ((story.year - 1, ArrMethod.LOAD_SHARE), (story.year, ArrMethod.NOMINATION)):
        change, reason = {rules.ARR_METHOD.key: method.value}, f"ARRs are allocated {method.label.lower()}."
        amend(change, effective_on=date(year, 1, 1), reason=reason, by=story.user("operator"), now=now)


def _shift(story: Story, zone: str, loser: str, gainer: str, mw: int, day: date, now: datetime) -> None:
    draft = ShiftDraft(facts.named([zone])[zone], story.company(loser), story.company(gainer), Decimal(mw), day)
    record_shift(draft, by=story.user("operator"), now=now)


def steps(story: Story) -> Iterator[Step]:
    open_year = (story.month + 1).year + 1
    yield Step(story.at(date(story.year - 2, 7, 10)), partial(_choose_methods, story))
    yield from facts.steps(story)
    for year in range(story.year - 1, open_year):
        yield from _year(story, year, is_latest=year == open_year - 1)
    day = (story.month - 2).first_day + timedelta(days=15)
    yield Step(story.at(day - timedelta(days=5)), partial(_shift, story, HARBOR, "utility", "retailer", 150, day))
    day = story.today + timedelta(days=7)
    yield Step(story.present - timedelta(days=1), partial(_shift, story, CAPE, "municipal", "utility", 250, day))
    closes_at = story.at(story.business_day(story.today + timedelta(days=12)), 17)
    yield Step(
        story.at(story.today - timedelta(days=3)),
        partial(_hold, story, StepKind.CLASS_A, open_year, closes_at, OPEN_CLASS_A),
    )
    yield Step(story.present - timedelta(days=6), partial(_derate, story, Month(open_year + 3, 4)))
    year_end = story.at(date(story.year + 1, 1, 1), 0)
    yield Step(
        story.at(story.today - timedelta(days=3)), partial(_hold, story, StepKind.SHORT_TERM, story.year, year_end, {})
    )
    for hour, username, mw in ((10, "utility", 40), (14, "importer", 25)):
        yield Step(story.at(story.today - timedelta(days=2), hour), partial(_short_term, story, username, mw))
