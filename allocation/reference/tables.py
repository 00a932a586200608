"""The tables that staff keep. A typed row, an uploaded row and a posted row are read by the same columns."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from django.db.models import QuerySet

from allocation import cells as records
from allocation.formats.loads import mw_or_zero
from allocation.reference.models import Generator, LoadAggregation, LoadFactor, PeakLoad, Resource
from markets.network.models import LocationKind
from portal.accounts.models import User
from portal.tables import cells
from portal.tables.field_names import field_of
from portal.tables.reader import Column


@dataclass(frozen=True)
class ReferenceTable:
    """Each column fills a field of the model. A row replaces the one that has the same `key`."""

    slug: str
    title: str
    noun: str
    intro: str
    model: Any
    key: tuple[str, ...]
    related: tuple[str, ...]
    columns: Callable[[], list[Column]]

    def rows(self, user: User) -> QuerySet[Any]:
        return self.model.objects.visible_to(user).select_related(*self.related)

    def fields(self) -> dict[str, Column]:
        return {field_of(column.name): column for column in self.columns()}

    def key_of(self, record: Any) -> tuple[Any, ...]:
        return tuple(getattr(record, name) for name in self.key)


def _load_factor(cell: str) -> Decimal:
    if (share := cells.share(cell)) != round(share, 4):
        raise ValueError("Give at most four decimals, such as 0.6125.")
    return share


def _first_day(cell: str) -> date:
    return cells.month(cell).first_day


def _zone() -> Column:
    return Column("zone", records.zones(), example="Harbor Zone")


def _mw(name: str, example: str, *aliases: str) -> Column:
    return Column(name, mw_or_zero, aliases=aliases, example=example, unit="MW")


_YEAR = Column("planning_year", records.year, aliases=("year",), example="2028")
GENERATORS = ReferenceTable(
    "generators",
    "Generators",
    "generator",
    "All Class A rights from a generator together stay within its claimed capability, which also weights "
    "load-share ARRs. Give a retired generator 0 MW.",
    Generator,
    ("location",),
    ("location",),
    lambda: [
        Column("location", records.locations(), aliases=("generator",), example="Elm Station"),
        _mw("claimed_capability_mw", "450", "claimed_capability", "mw"),
    ],
)
RESOURCES = ReferenceTable(
    "resources",
    "Resources",
    "resource",
    "The sources of ARR stage 1. A zone's suppliers share each resource in proportion to peak load.",
    Resource,
    ("zone", "generator"),
    ("zone", "generator__location"),
    lambda: [
        _zone(),
        Column("generator", records.generators(), example="Elm Station"),
        Column("kind", cells.keyword({kind.value: kind for kind in Resource.Kind}, "kind"), example="historical"),
        _mw("mw", "300"),
    ],
)
PEAK_LOADS = ReferenceTable(
    "peak-loads",
    "Peak loads",
    "peak load",
    "A planning year's figure is the peak of the year before, and stands until a later year has one. Load shifts "
    "after its “as of” day are added. A row with a month is for load-share ARRs.",
    PeakLoad,
    ("participant", "zone", "planning_year", "month"),
    ("participant", "zone"),
    lambda: [
        Column("participant", records.participants(), example="ACME"),
        _zone(),
        _YEAR,
        Column("month", _first_day, optional=True),
        _mw("peak_mw", "1000", "peak", "mw"),
        Column("as_of", cells.day, optional=True),
    ],
)
LOAD_FACTORS = ReferenceTable(
    "load-factors",
    "Load factors",
    "load factor",
    "Class A entitlement is the zone's load factor times peak load. A factor stands until a later year has one.",
    LoadFactor,
    ("zone", "planning_year"),
    ("zone",),
    lambda: [_zone(), _YEAR, Column("load_factor", _load_factor, example="0.6")],
)
LOAD_AGGREGATIONS = ReferenceTable(
    "load-aggregations",
    "Load aggregations",
    "load aggregation",
    "A hub of buses at which part of a zone's load settles. A supplier of the zone may name it as the sink of Class A "
    "rights, NSRs and stage 1 ARRs, which count against its peak load in the zone.",
    LoadAggregation,
    ("location",),
    ("location", "zone"),
    lambda: [Column("location", records.locations(LocationKind.HUB), aliases=("hub",), example="Shore Towns"), _zone()],
)
TABLES = (PEAK_LOADS, LOAD_FACTORS, GENERATORS, RESOURCES, LOAD_AGGREGATIONS)
