"""A round's prices: listed, as a file, and drawn on the grid."""

from urllib.parse import urlencode

from django import forms
from django.http import HttpResponse
from django.shortcuts import render
from django.utils.text import slugify

from markets.auctions import drawing
from markets.auctions.disclosure import require_clear
from markets.auctions.prices import ClearPrices
from markets.auctions.views.entry_rows import term_initial
from markets.auctions.views.frame import round_frame, round_of, url_of
from markets.grid.periods import period_text
from portal.access import allow
from portal.products import TimeClass
from portal.roles import EVERYONE
from portal.terms import Term
from portal.web import columns
from portal.web.downloads import table_download
from portal.web.listing import list_page
from portal.web.pages import Action
from portal.web.request import PortalRequest


class PeriodForm(forms.Form):
    """One of the terms that have prices: an annual auction's year or the first period, unless another is asked for."""

    q = forms.CharField(label="Location", required=False, widget=forms.SearchInput)
    period = forms.ChoiceField(required=False)

    def __init__(self, request: PortalRequest, prices: ClearPrices) -> None:
        super().__init__(request.GET)
        usual = prices.clear.round.auction.default_term
        terms = [usual] if any(prices.shares(part, usual) for part in TimeClass.ALL_HOURS.parts) else []
        self.periods = {period_text(term): term for term in [*terms, *(sheet.term for sheet in prices.sheets)]}
        self.fields["period"].choices = [(key, term.label) for key, term in self.periods.items()]  # type: ignore[attr-defined]

    @property
    def term(self) -> Term | None:
        return self.periods.get(self.data.get("period", "")) or next(iter(self.periods.values()), None)


@allow(*EVERYONE)
def prices(request: PortalRequest, pk: int) -> HttpResponse:
    auction_round = round_of(request, pk)
    found = ClearPrices(require_clear(auction_round, request.user))
    form = PeriodForm(request, found)
    wanted = request.GET.get("q", "").casefold()
    rows = [row for row in found.by_location(form.term) if wanted in row.location.casefold()] if form.term else []
    path = url_of(auction_round, "path")
    in_period = term_initial(auction_round.auction, form.term) if form.term else {}
    listed = [
        columns.text(
            "Location", "location", link=lambda row: f"{path}?{urlencode({'sink': row.location, **in_period})}"
        ),
        columns.term("Period"),
        columns.number("On-peak ($/MW)", "on_peak", 2),
        columns.number("Off-peak ($/MW)", "off_peak", 2),
        columns.number("24H ($/MW)", "all_hours", 2),
    ]
    return list_page(
        request,
        rows,
        listed,
        empty="No location has that name." if found.sheets else "Nothing was bid, so nothing was priced.",
        template="auctions/prices.html",
        filter_form=form,
        **round_frame(
            request, auction_round, actions=[Action("Download all prices", url_of(auction_round, "prices-file"))]
        ),
    )


@allow(*EVERYONE)
def prices_file(request: PortalRequest, pk: int) -> HttpResponse:
    """All periods, laid out as a result folder's prices.csv is."""
    auction_round = round_of(request, pk)
    sheets = require_clear(auction_round, request.user).price_sheets.all()
    rows = (
        (location, sheet.time_class, period_text(sheet.term), price)
        for sheet in sheets
        for location, price in sorted(sheet.prices.items())
    )
    return table_download(f"{slugify(auction_round.name)}-prices", ("location", "class", "period", "price"), rows)


class DrawingForm(PeriodForm):
    q = None  # type: ignore[assignment]
    time_class = forms.ChoiceField(label="Class", required=False)

    def __init__(self, request: PortalRequest, prices: ClearPrices) -> None:
        super().__init__(request, prices)
        classes = (TimeClass.ALL_HOURS, *TimeClass.ALL_HOURS.parts)
        self.classes = {each.value: each for each in classes if self.term and prices.shares(each, self.term)}
        self.fields["time_class"].choices = [(key, each.label) for key, each in self.classes.items()]  # type: ignore[attr-defined]

    @property
    def chosen_class(self) -> TimeClass:
        return self.classes.get(self.data.get("time_class", "")) or next(iter(self.classes.values()))


@allow(*EVERYONE)
def grid(request: PortalRequest, pk: int) -> HttpResponse:
    auction_round = round_of(request, pk)
    found = ClearPrices(require_clear(auction_round, request.user))
    form = DrawingForm(request, found)
    drawn = drawing.priced_grid(found, form.chosen_class, form.term) if form.term else None
    return render(request, "auctions/grid.html", round_frame(request, auction_round, form=form, drawing=drawn))
