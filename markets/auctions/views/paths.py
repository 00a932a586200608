"""A path in a cleared round: its price, the limits that make it up, and the bids that were made for it."""

from collections.abc import Callable
from datetime import datetime
from functools import partial
from typing import Any
from urllib.parse import urlencode

from django import forms
from django.db.models import F, Sum
from django.http import HttpResponse
from django.shortcuts import render

from markets.auctions.disclosure import require_clear, stack_of
from markets.auctions.models import Auction, Award, Round
from markets.auctions.models.bids import IS_LEG, Product
from markets.auctions.prices import ClearPrices
from markets.auctions.views.curves import stack_chart
from markets.auctions.views.entry_rows import term_boxes, term_cells, term_initial
from markets.auctions.views.frame import round_frame, round_of, url_of
from markets.network.fields import LocationField
from portal.access import allow
from portal.products import Hedge, Side, TimeClass, choices
from portal.roles import EVERYONE
from portal.tables import cells
from portal.terms import Term
from portal.web import columns, formats
from portal.web.fields import CellField
from portal.web.listing import Sheet
from portal.web.request import PortalRequest

MOST_PARTS, MOST_SUGGESTED = 40, 10
Path = tuple[str, str, TimeClass, Term, Hedge]
PART_COLUMNS = [
    columns.prose("Binding limit", "name"),
    columns.text("Class", "time_class"),
    columns.text("Period", "period"),
    columns.number("Shadow price ($/MW)", "shadow_price", 2),
    columns.number("MW on it per MW", "effect", 4),
    columns.percent("Share of its hours", "share"),
    columns.number("Adds ($/MW)", "price", 2),
]


def path_query(path: Any) -> dict[str, str]:
    """Of anything with a source, a sink, a class and a hedge."""
    return {"source": str(path.source), "sink": str(path.sink), "class": path.time_class, "hedge": path.hedge}


def path_url(auction_round: Round, row: Product) -> str:
    """Empty for a leg of a network service right, which is no path."""
    query = path_query(row) | term_initial(auction_round.auction, row.term)
    return "" if row.is_leg else f"{url_of(auction_round, 'path')}?{urlencode(query)}"


def path_boxes() -> dict[str, forms.Field]:
    return {
        "source": LocationField(label="Source"),
        "sink": LocationField(label="Sink"),
        "class": CellField(cells.time_class, label="Class", widget=forms.Select(choices=choices(TimeClass))),
        "hedge": CellField(cells.hedge, label="Hedge", widget=forms.Select(choices=choices(Hedge))),
    }


def busiest_paths(request: PortalRequest, auction_round: Round, link: Callable[[Award], str]) -> Sheet:
    """Where to start, for someone who has no path in mind."""
    bought = auction_round.awards.exclude(IS_LEG).filter(side=Side.BUY).order_by()
    alike = bought.values("source", "sink", "time_class", "hedge", "start", "end", "price_per_mw")
    largest: Any = alike.annotate(mw=Sum("quantity_mw")).order_by(-F("mw") * F("price_per_mw"), "source", "sink")[
        :MOST_SUGGESTED
    ]
    rows = [Award(side=Side.BUY, quantity_mw=row.pop("mw"), **row) for row in largest]
    listed = [
        columns.text("Path", "path", link=link),
        columns.choice("Class", "time_class", TimeClass),
        columns.choice("Hedge", "hedge", Hedge),
        columns.term(),
        columns.mw("Bought (MW)", "quantity_mw"),
        columns.number("Price ($/MW)", "price_per_mw", 2),
        columns.money("Cost ($)", "amount"),
    ]
    return Sheet("Largest paths", listed, rows, request.now)


def make_up_sheet(prices: ClearPrices, *path: Any, now: datetime) -> Sheet:
    parts = prices.make_up(*path)
    rows: list[dict[str, Any]] = [
        {
            **part.limit._asdict(),
            "name": part.limit.label,
            "effect": part.effect,
            "share": part.share,
            "price": part.price,
        }
        for part in parts[:MOST_PARTS]
    ]
    blank = dict.fromkeys(("time_class", "period", "shadow_price", "effect", "share"))
    if rest := parts[MOST_PARTS:]:
        rows.append({**blank, "name": f"{len(rest):,} smaller ones", "price": sum(part.price for part in rest)})
    if parts:
        rows.append({**blank, "name": "The path's price", "price": sum(part.price for part in parts)})
    listed = [each for each in PART_COLUMNS if each.value != "share" or any(part.share < 1 for part in parts)]
    return Sheet("What makes up the price", listed, rows, now, "The path loads no binding limit, so its price is zero.")


class PathForm(forms.Form):
    def __init__(self, data: Any, auction: Auction) -> None:
        defaults = {
            "class": TimeClass.ALL_HOURS,
            "hedge": Hedge.OBLIGATION,
            **term_initial(auction, auction.default_term),
        }
        super().__init__({**defaults, **data} if "source" in data and "sink" in data else None, initial=defaults | data)
        self.auction = auction
        self.fields.update(path_boxes() | term_boxes(auction))

    def path(self) -> Path | None:
        if not self.is_valid():
            return None
        data, periods = self.cleaned_data, self.auction.periods
        asked = term_cells(self.auction, data)
        start = next((each.start for each in periods if str(each.first_month) == asked["start"]), self.auction.start)
        end = next((each.end for each in periods if str(each.last_month) == asked["end"]), self.auction.end)
        if end <= start:
            self.add_error("end", "The term ends before it starts. Choose a later period.")
            return None
        return data["source"].name, data["sink"].name, data["class"], Term(start, end), data["hedge"]


def _priced(request: PortalRequest, auction_round: Round, prices: ClearPrices, path: Path) -> dict[str, Any]:
    if (price := prices.price(*path)) is None:
        return {"is_unpriced": True}
    hours = prices.calendar.hours(path[3], path[2])
    stack = stack_of(auction_round, *path, user=request.user, now=request.now)
    steps = {side: [(bid["quantity_mw"], bid["price_per_mw"]) for bid in stack if bid["side"] == side] for side in Side}
    title = "All bids for this path" if auction_round.is_disclosed(request.now) else "Your bids for this path"
    return {
        "figures": [
            ("Price ($/MW)", formats.number(price, 2)),
            ("Hours", formats.number(hours)),
            ("$/MWh", formats.number(price / hours if hours else None, 4)),
        ],
        "make_up": make_up_sheet(prices, *path, now=request.now),
        "chart": stack_chart(title, steps[Side.BUY], steps[Side.SELL], price) if any(steps.values()) else None,
    }


@allow(*EVERYONE)
def path(request: PortalRequest, pk: int) -> HttpResponse:
    auction_round = round_of(request, pk)
    prices = ClearPrices(require_clear(auction_round, request.user))
    form = PathForm(request.GET.dict(), auction_round.auction)
    found = _priced(request, auction_round, prices, asked) if (asked := form.path()) else {}
    if not form.is_bound:
        found["busiest"] = busiest_paths(request, auction_round, partial(path_url, auction_round))
    context = round_frame(
        request, auction_round, form=form, is_disclosed=auction_round.is_disclosed(request.now), **found
    )
    return render(request, "auctions/path.html", context)
