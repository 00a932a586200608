"""A path in a cleared round: its price, the limits that make it up, and the bids that were made for it."""

from datetime import datetime
from typing import Any
from urllib.parse import urlencode

from django import forms
from django.http import HttpResponse
from django.shortcuts import render

from markets.auctions.disclosure import require_clear, stack_of
from markets.auctions.models import Auction, Award, Bid, Round
from markets.auctions.prices import ClearPrices, LatestPrices
from markets.auctions.views.curves import stack_chart
from markets.auctions.views.frame import round_frame, round_of, url_of
from markets.auctions.views.grids import term_boxes, term_cells, term_initial
from markets.network.fields import LocationField
from portal.access import allow
from portal.products import Hedge, Side, TimeClass, choices
from portal.roles import EVERYONE, MEMBERS
from portal.tables import cells
from portal.terms import Term
from portal.web import columns, formats
from portal.web.fields import CellField
from portal.web.listing import Sheet
from portal.web.request import PortalRequest

MOST_PARTS = 40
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


def path_url(auction_round: Round, row: Bid | Award) -> str:
    path = {"source": row.source, "sink": row.sink, "class": row.time_class, "hedge": row.hedge}
    return f"{url_of(auction_round, 'path')}?{urlencode(path | term_initial(auction_round.auction, row.term))}"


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
        self.fields.update(
            {
                "source": LocationField(label="Source"),
                "sink": LocationField(label="Sink"),
                "class": CellField(cells.time_class, label="Class", widget=forms.Select(choices=choices(TimeClass))),
                "hedge": CellField(cells.hedge, label="Hedge", widget=forms.Select(choices=choices(Hedge))),
                **term_boxes(auction),
            }
        )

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
    context = round_frame(
        request, auction_round, form=form, is_disclosed=auction_round.is_disclosed(request.now), **found
    )
    return render(request, "auctions/path.html", context)


@allow(*MEMBERS)
def last_price(request: PortalRequest, pk: int) -> HttpResponse:
    """Text for the end of a row that is being typed. A strip is priced by its first year."""
    auction = round_of(request, pk).auction
    typed = {name.rpartition("-")[2]: value for name, value in request.GET.dict().items()}
    if auction.kind == Auction.Kind.LONG_TERM:
        typed["end"] = ""
    asked = PathForm(typed, auction).path()
    price = LatestPrices(request.now, asked[3]).price(*asked) if asked else None
    return HttpResponse(formats.number(price, 2))
