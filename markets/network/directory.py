"""Every location at hand, for reading files and for turning names into ids and back."""

from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

from markets.network.models import Location, LocationKind
from portal.tables.names import NameIndex


class Place(NamedTuple):
    """A location's row. Its `name` is what the engine, the files and the pages all call it."""

    id: int
    name: str
    kind: str
    bus_number: int | None
    weighting_id: int | None
    zone_id: int | None
    is_biddable: bool
    is_in_model: bool


def bidding_fault(place: Place | Location) -> str | None:
    if not place.is_in_model:
        return f"{place.name} is not in service in the active network model. Choose another location."
    return None if place.is_biddable else f"{place.name} is not open for bidding. Choose another location."


class Directory:
    """One query. Load it once for a whole file or run."""

    def __init__(self) -> None:
        self.places = list(map(Place._make, Location.objects.order_by().values_list(*Place._fields)))
        self.by_id = {place.id: place for place in self.places}
        self.by_name = {place.name: place for place in self.places}
        self.ids = {place.name: place.id for place in self.places}
        self.names = {place.id: place.name for place in self.places}

    @cached_property
    def by_bus(self) -> dict[int, Place]:
        return {place.bus_number: place for place in self.places if place.bus_number is not None}

    @cached_property
    def index(self) -> NameIndex[Place]:
        """A cell parser for a name in any case or spacing, or a bus number. `text in index` asks without raising."""
        return NameIndex({str(number): place for number, place in self.by_bus.items()} | self.by_name)

    def locate(self, cell: str) -> str:
        """A cell parser that gives the name of any location."""
        return self.index(cell).name

    def locate_biddable(self, cell: str) -> str:
        """The same for a location at which rights may be bid for or requested."""
        if fault := bidding_fault(place := self.index(cell)):
            raise ValueError(fault)
        return place.name

    def of_kind(self, *kinds: LocationKind) -> list[Place]:
        return [place for place in self.places if place.kind in kinds]

    def zone_names(self) -> dict[str, str | None]:
        """Each location's load zone, by name."""
        return {place.name: self.names[place.zone_id] if place.zone_id else None for place in self.places}


def find_location(text: str, *, biddable: bool = False, kinds: Iterable[str] = ()) -> Location:
    """The location that someone typed, or ValueError with the cure. An exact name costs one small query."""
    location = Location.objects.filter(name=text).first() or Location.objects.get(pk=Directory().index(text).id)
    if (kinds := list(kinds)) and location.kind not in kinds:
        wanted = " or ".join(LocationKind(kind).label.lower() for kind in kinds)
        raise ValueError(f"{location} is a {location.get_kind_display().lower()}. Choose a {wanted}.")
    if biddable and (fault := bidding_fault(location)):
        raise ValueError(fault)
    return location
