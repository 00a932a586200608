"""The rights that two of the demo's companies brought with them from the market's former system."""

from collections.abc import Iterator
from datetime import date, datetime
from functools import partial

from markets.network.directory import Directory
from markets.network.models import LocationKind
from markets.register.imports import import_rights
from portal.demo.story import Step, Story
from portal.tables.source import Source
from portal.tables.writer import csv_bytes

HEADER = ("participant", "source", "sink", "class", "hedge", "mw", "start", "end")
HOLDERS = (("generator", "24H", 5), ("generator", "ON_PEAK", 3), ("hydro", "24H", 4))


def _import(story: Story, now: datetime) -> None:
    directory, term = Directory(), (f"{story.year - 1}-01", f"{story.year + 1}-12")
    sources, sinks = (
        sorted(place.name for place in directory.of_kind(kind)) for kind in (LocationKind.GENERATOR, LocationKind.ZONE)
    )
    rows = [
        (story.company(holder).code, source, sink, time_class, "OBLIGATION", mw, *term)
        for (holder, time_class, mw), source, sink in zip(HOLDERS, sources, sinks, strict=False)
    ]
    import_rights(Source("former-system.csv", csv_bytes(HEADER, rows)), by=story.user("operator"), now=now)


def steps(story: Story) -> Iterator[Step]:
    yield Step(story.at(date(story.year - 2, 9, 20), 10), partial(_import, story))
