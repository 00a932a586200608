"""The columns and tabs that the pages about rights share."""

from collections import defaultdict
from decimal import Decimal
from typing import Any

from django.urls import reverse

from markets.register.models import Earmark, EntryKind
from markets.register.timeline import Span, least
from portal.accounts.models import User
from portal.products import Hedge, TimeClass
from portal.roles import Role
from portal.web import columns, formats
from portal.web.pages import Link

WITH_RIGHT = ("right__source", "right__sink")


def exact_mw(mw: Decimal | None) -> str:
    """To a tenth, or as many places as it has."""
    return formats.DASH if mw is None else formats.number(mw, max(1, -int(mw.normalize().as_tuple().exponent)))


def mw_column(label: str, value: columns.Value, **options: Any) -> columns.Column:
    return columns.Column(label, value, exact_mw, "figure", **options)


def _end(label: str, end: str) -> columns.Column:
    return columns.text(
        label,
        f"right__{end}__name",
        show=lambda name: name or "Several",
        link=lambda row: reverse("network:location", args=[getattr(row.right, f"{end}_id")]),
    )


RIGHT = columns.text(
    "Right",
    "right",
    link=lambda row: row.right.get_absolute_url(),
    sort="right_id",
    export={"right_id": "right_id", "kind": "right__kind"},
)
PATH = [_end("Source", "source"), _end("Sink", "sink")]
WHOLE_PATH = columns.prose(
    "Path", "right__path", sort="right__source__name", export={"source": "right__source", "sink": "right__sink"}
)
CLASS = columns.choice("Class", "right__time_class", TimeClass)
PRODUCT = [CLASS, columns.choice("Hedge", "right__hedge", Hedge)]
HOLDER = columns.text("Holder", "participant__name", export={"participant": "participant__code"})
RECORDED = columns.instant("Recorded", "cause__at", sort="pk")
RECORDED_ON = columns.day("Recorded", "cause__at", sort="pk")
ENTRY = columns.choice("Entry", "kind", EntryKind)
CHANGE = [columns.term("Days"), mw_column("Change (MW)", "quantity_mw")]
AWARD_PRICE = columns.number("Award price ($/MW)", "right__price_per_mw", 2)
WHY = columns.prose("Why", "cause__description", link=lambda entry: entry.cause.url, sort=False)


def set_aside(user: User) -> columns.Column:
    """The most MW that are offered or posted on any day of one of the user's own holdings."""
    spans: dict[int, list[Span]] = defaultdict(list)
    rows = Earmark.objects.visible_to(user).values_list("right_id", "start", "end", "quantity_mw")
    for right_id, start, end, mw in rows:
        spans[right_id].append(Span(start, end, -mw))
    return mw_column("Set aside (MW)", lambda held: -least(spans[held.right_id], held.term).quantity_mw or None)


def tabs(user: User) -> list[Link]:
    routes = {"All rights": "rights", "All entries": "entries"}
    if user.participant_id:
        routes = {"My rights": "my-rights", "My history": "my-entries"} | routes
    if user.has_role(Role.MARKET_ADMIN):
        routes["Imports"] = "imports"
    return [Link(label, reverse(f"register:{route}")) for label, route in routes.items()]
