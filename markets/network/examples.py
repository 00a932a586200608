"""This market's own names for upload templates, so that a template uploads as it stands."""

from collections.abc import Sequence
from dataclasses import replace

from django.db.models import Case, When

from markets.network.models import Location, LocationKind
from portal.tables.reader import Column

SOURCES = (LocationKind.GENERATOR, LocationKind.HUB, LocationKind.INTERFACE)
SINKS = (LocationKind.ZONE, LocationKind.HUB)


def example_path() -> tuple[str, str] | None:
    """Two locations that are open for bidding: a generator and a load zone, where the market has them."""
    source = _likeliest(SOURCES, "-capacity_mw")
    sink = source and _likeliest(SINKS, "-load_mw", besides=source)
    return (source, sink) if source and sink else None


def _likeliest(kinds: Sequence[str], order: str, besides: str = "") -> str | None:
    rank = Case(*(When(kind=kind, then=place) for place, kind in enumerate(kinds)), default=len(kinds))
    biddable = Location.objects.filter(is_biddable=True, is_in_model=True).exclude(name=besides)
    return biddable.order_by(rank, order, "name").values_list("name", flat=True).first()


def with_real_examples(columns: Sequence[Column], **examples: object) -> list[Column]:
    """The columns, with real locations under `source`, `sink` and `location`, and other `examples` by column name."""
    if path := example_path():
        examples = {"source": path[0], "sink": path[1], "location": path[1], **examples}
    return [replace(c, example=str(examples[c.name])) if c.name in examples else c for c in columns]
