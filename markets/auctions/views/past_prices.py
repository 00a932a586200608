"""A path's prices over the published rounds, and the last of them wherever someone is about to name a price."""

from collections import defaultdict
from typing import Any
from urllib.parse import urlencode

from django import forms
from django.http import HttpResponse
from django.urls import reverse
from django.utils.html import format_html
from django.utils.timezone import localdate

from markets.auctions import past_prices as history
from markets.auctions.models import Auction, Round
from markets.auctions.past_prices import PastPrice
from markets.auctions.views.entry_rows import term_initial
from markets.auctions.views.frame import list_tabs, round_of, url_of
from markets.auctions.views.paths import PathForm, busiest_paths, path_boxes, path_query
from markets.register.models import Right
from portal.access import allow
from portal.products import Hedge, TimeClass
from portal.roles import EVERYONE, MEMBERS
from portal.terms import Term
from portal.web import columns, formats
from portal.web.charts import Chart, Series
from portal.web.fields import MonthField
from portal.web.listing import list_page
from portal.web.request import PortalRequest

USUAL = {"class": TimeClass.ALL_HOURS, "hedge": Hedge.OBLIGATION}


class HistoryForm(forms.Form):
    def __init__(self, data: dict[str, Any]) -> None:
        super().__init__(USUAL | data if "source" in data and "sink" in data else None, initial=USUAL | data)
        self.fields.update(path_boxes(), month=MonthField(label="For the month (optional)", required=False))


def past_prices_url(path: Any) -> str:
    return f"{reverse('auctions:past-prices')}?{urlencode(path_query(path))}"


def last_price_facts(request: PortalRequest, right: Right, days: Term) -> list[tuple[str, Any]]:
    """For a page's facts; none where no round has priced those days."""
    if (price := history.last_price_of(right, days, now=request.now)) is None:
        return []
    text = f"{formats.money(price)}/MW for {days}"
    link = format_html('{} · <a href="{}">Past prices</a>', text, past_prices_url(right)) if right.source_id else text
    return [("Last auction price", link)]


def _chart(found: list[PastPrice]) -> Chart | None:
    points = defaultdict(list)
    for each in reversed(found):
        points[each.round.auction.get_kind_display()].append((localdate(each.round.published_at), each.price_per_mwh))
    series = [Series(kind, each) for kind, each in points.items()]
    return Chart("Price by the day of publication", series, "$/MWh", width=1100, height=200) if found[1:] else None


@allow(*EVERYONE)
def past_prices(request: PortalRequest) -> HttpResponse:
    form, found = HistoryForm(request.GET.dict()), []
    empty = "Choose a source and a sink, to see what every round made of the path, whether or not anyone bid for it."
    if form.is_valid():
        data = form.cleaned_data
        path = data["source"].name, data["sink"].name, data["class"], data["hedge"]
        found = history.price_history(*path, data["month"], now=request.now)
        empty = "No published round has priced that. Try another class or month."

    def working(row: PastPrice) -> str:
        asked = {name: form.data[name] for name in path_boxes()} | term_initial(row.round.auction, row.term)
        return f"{url_of(row.round, 'path')}?{urlencode(asked)}"

    listed = [
        columns.text("Round", "round__name", link=lambda row: row.round.get_absolute_url()),
        columns.number("Price ($/MWh)", "price_per_mwh", 4),
        columns.number("Price ($/MW)", "price_per_mw", 2, link=working),
        columns.term("Term", "term__start", "term__end"),
        columns.number("Hours", "hours"),
        columns.day("Published", "round__published_at"),
    ]
    latest = None if form.is_bound else Round.objects.published().order_by("published_at", "pk").last()
    return list_page(
        request,
        found,
        listed,
        title="Auctions",
        empty=empty,
        template="auctions/past_prices.html",
        tabs=list_tabs(),
        form=form,
        chart=_chart(found),
        latest=latest,
        busiest=busiest_paths(request, latest, past_prices_url) if latest else None,
    )


@allow(*MEMBERS)
def last_price(request: PortalRequest, pk: int) -> HttpResponse:
    """Text for the end of a row that is being typed. A strip is priced by its first year."""
    auction = round_of(request, pk).auction
    typed = {name.rpartition("-")[2]: value for name, value in request.GET.dict().items()}
    if auction.kind == Auction.Kind.LONG_TERM:
        typed["end"] = ""
    asked = PathForm(typed, auction).path()
    return HttpResponse(formats.number(history.last_price(*asked, now=request.now) if asked else None, 2))
