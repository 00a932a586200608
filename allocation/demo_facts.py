"""The demo's generators, loads and contracts."""

from collections.abc import Iterable, Iterator
from datetime import date, datetime, timedelta
from decimal import Decimal
from functools import partial
from typing import Any

from allocation import rules
from allocation.contracts import filing
from allocation.contracts.models import Contract
from allocation.reference import tables
from allocation.reference.editing import set_rows
from allocation.reference.models import Generator, Resource
from markets.network.demo_grid import HUB, demo_grid
from markets.network.locations import Definition, define_locations
from markets.network.models import Location, LocationKind
from portal.demo.story import Step, Story
from portal.rulebook.book import in_force_at
from portal.tables.source import Source

Kind = Contract.Kind
HARBOR, SOUND, CAPE, BAY = "Harbor Zone", "Sound Zone", "Cape Zone", "Bay Zone"
BORDER = "Northern Border"
SHORE, SHORE_TOWNS = "Shore Towns", 16
PEAKS_MW = {
    "utility": {HARBOR: 1900, SOUND: 2200},
    "municipal": {CAPE: 500, BAY: 900},
    "retailer": {HARBOR: 600, SOUND: 1000},
}
LOAD_FACTORS = {HARBOR: "0.6", SOUND: "0.58", CAPE: "0.45", BAY: "0.55"}
RESOURCES_MW = {
    HARBOR: {"Otterton Nuclear": 400, "Haleham Gas": 1000, "Caldhurst Gas": 900},
    SOUND: {"Briarton Nuclear": 1200, "Rowanton Gas": 1200, "Flintgate Gas": 500},
    CAPE: {"Mossmere Gas": 700, "Tamford Wind": 300},
    BAY: {"Gullford Gas": 800},
}
SPARE_RESERVATIONS = {"utility": ("Rowanton Gas", HUB, 60), "importer": (HUB, BORDER, 50)}  # For short-term ARRs.
REPLACEMENTS = {"Flintgate Gas", "Tamford Wind"}


def named(names: Iterable[str]) -> dict[str, Location]:
    return {each.name: each for each in Location.objects.filter(name__in=set(names))}


def _generators() -> dict[str, Generator]:
    return {str(each): each for each in Generator.objects.select_related("location")}


def _enter_tables(story: Story, now: datetime) -> None:
    def enter(table: tables.ReferenceTable, rows: list[dict[str, Any]]) -> None:
        set_rows(table, dict(enumerate(rows)), by=story.user("operator"), now=now)

    year, grid = {"planning_year": story.year - 1}, demo_grid()
    towns = dict(list(grid.zones[SOUND].items())[:SHORE_TOWNS])
    define_locations([Definition(SHORE, LocationKind.HUB, towns, zone=SOUND)], by=story.user("operator"), now=now)
    at = named([SHORE, *LOAD_FACTORS, *(each.name for each in grid.generators)])
    stations = [{"location": at[g.name], "claimed_capability_mw": Decimal(g.capacity_mw)} for g in grid.generators]
    enter(tables.GENERATORS, stations)
    enter(tables.LOAD_AGGREGATIONS, [{"location": at[SHORE], "zone": at[SOUND]}])
    enter(tables.LOAD_FACTORS, [{"zone": at[z], **year, "load_factor": Decimal(f)} for z, f in LOAD_FACTORS.items()])
    peaks = [(story.company(user), at[zone], mw) for user, own in PEAKS_MW.items() for zone, mw in own.items()]
    enter(tables.PEAK_LOADS, [{"participant": p, "zone": zone, **year, "peak_mw": mw} for p, zone, mw in peaks])
    kinds, listed = (Resource.Kind.HISTORICAL, Resource.Kind.REPLACEMENT), _generators()
    resources = [(at[zone], name, mw) for zone, own in RESOURCES_MW.items() for name, mw in own.items()]
    rows = [
        {"zone": z, "generator": listed[n], "kind": kinds[n in REPLACEMENTS], "quantity_mw": mw}
        for z, n, mw in resources
    ]
    enter(tables.RESOURCES, rows)


def _file(story: Story, username: str, kind: Kind, title: str, years: int, now: datetime, **particulars: Any) -> int:
    evidence = Source(f"{title}.txt", f"{title}\nSigned for {story.company(username)}.\n".encode())
    days = {"first_day": date(story.year - 2, 7, 1), "last_day": date(story.year + years, 12, 31)}
    by = story.user(username)
    return filing.file_contract(kind, title=title, evidence=[evidence], by=by, now=now, **days, **particulars).pk


def _file_contracts(story: Story, now: datetime) -> None:
    def verified(username: str, kind: Kind, title: str, years: int, **particulars: Any) -> None:
        filed = _file(story, username, kind, title, years, now, **particulars)
        filing.verify_contract(filed, by=story.user("operator"), now=now)

    at, listed = named([*LOAD_FACTORS, BORDER, HUB, "Rowanton Gas"]), _generators()
    franchises = ("utility", HARBOR), ("utility", SOUND), ("utility", CAPE), ("municipal", CAPE), ("municipal", BAY)
    for username, zone in franchises:
        verified(username, Kind.LOAD_OBLIGATION, f"{zone} franchise", 25, zone=at[zone], basis="franchise")
    verified("retailer", Kind.LOAD_OBLIGATION, "Default service contract", 3, zone=at[HARBOR], basis="contract")
    for username, name, share in (("utility", "Otterton Nuclear", "0.35"), ("municipal", "Tamford Wind", "0.4")):
        verified(username, Kind.OWNERSHIP, f"Share of {name}", 30, generator=listed[name], share=Decimal(share))
    bought = (
        ("utility", "Briarton Nuclear", 400),
        ("utility", "Flintbury Hydro", 200),
        ("municipal", "Flintbury Hydro", 120),
        ("municipal", "Gullford Gas", 150),
    )
    for username, name, mw in bought:
        verified(
            username, Kind.GENERATOR_CONTRACT, f"{name} purchase", 12, generator=listed[name], quantity_mw=Decimal(mw)
        )
    verified(
        "importer",
        Kind.RESERVATION,
        "Northern tie reservation",
        4,
        source=at[BORDER],
        sink=at[HUB],
        quantity_mw=Decimal(150),
    )
    for username, (source, sink, mw) in SPARE_RESERVATIONS.items():
        path = {"source": at[source], "sink": at[sink], "quantity_mw": Decimal(mw)}
        verified(username, Kind.RESERVATION, f"Reservation to {sink}", 4, **path)


def _reconfirm(story: Story, now: datetime) -> None:
    book = in_force_at(now)
    users = {story.company(name).pk: story.user(name) for name in (*PEAKS_MW, "importer")}
    for contract in Contract.objects.awaiting_reconfirmation(book.day, book[rules.RECONFIRM_DAYS]):
        if contract.title != "Gullford Gas tolling agreement":
            filing.reconfirm_contract(contract.pk, by=users[contract.participant_id], now=now)


def _file_one_falling_due(story: Story, now: datetime) -> None:
    particulars = {"generator": _generators()["Gullford Gas"], "quantity_mw": Decimal(150)}
    filed = _file(story, "utility", Kind.GENERATOR_CONTRACT, "Gullford Gas tolling agreement", 6, now, **particulars)
    filing.verify_contract(filed, by=story.user("operator"), now=now)


def _file_one_to_verify(story: Story, now: datetime) -> None:
    particulars = {"generator": _generators()["Rookmere Wind"], "quantity_mw": Decimal(100)}
    _file(story, "utility", Kind.GENERATOR_CONTRACT, "Rookmere Wind purchase", 15, now, **particulars)


def steps(story: Story) -> Iterator[Step]:
    yield Step(story.at(date(story.year - 2, 7, 2), 10), partial(_enter_tables, story))
    yield Step(story.at(date(story.year - 2, 8, 1)), partial(_file_contracts, story))
    for year in (story.year - 1, story.year):
        yield Step(story.at(date(year, 6, 20)), partial(_reconfirm, story))
    yield Step(story.present - timedelta(days=340), partial(_file_one_falling_due, story))
    yield Step(story.present - timedelta(hours=26), partial(_file_one_to_verify, story))
