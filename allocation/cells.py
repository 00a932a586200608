"""Cell parsers that give records. Each factory reads its table once, so make one for a whole file."""

from collections.abc import Callable
from functools import cache

from allocation.reference.models import Generator
from markets.network.directory import Directory
from markets.network.models import Location, LocationKind
from portal.accounts.models import Participant
from portal.tables import cells
from portal.tables.names import NameIndex

YEARS = range(1990, 2201)


def locations(kind: LocationKind | None = None) -> Callable[[str], Location]:
    directory = cache(Directory)

    @cache
    def parse(cell: str) -> Location:
        found = Location.objects.filter(name=cell).first() or Location.objects.get(pk=directory().index(cell).id)
        if kind and found.kind != kind:
            raise ValueError(f"{found} is not a {kind.label.lower()}. Choose one that is.")
        return found

    return parse


def zones() -> Callable[[str], Location]:
    return locations(LocationKind.ZONE)


def generators() -> Callable[[str], Generator]:
    listed = cache(
        lambda: NameIndex({str(g): g for g in Generator.objects.select_related("location")}, "listed generator")
    )
    return lambda cell: listed()(cell)


def participants() -> Callable[[str], Participant]:
    """By code or by name."""

    @cache
    def index() -> NameIndex[Participant]:
        return NameIndex({key: p for p in Participant.objects.approved() for key in (p.name, p.code)}, "participant")

    return lambda cell: index()(cell)


def year(cell: str) -> int:
    if (number := cells.whole_number(cell)) not in YEARS:
        raise ValueError(f"Give a year from {YEARS[0]} to {YEARS[-1]}.")
    return number
