"""The requirement with bids counted: those standing in a round, and trial ones."""

import io
import math
from typing import Any

from django import forms
from django.http import HttpResponse
from django.shortcuts import render
from django.urls import reverse

from assurance import cover
from assurance.calculation.lines import position_lines
from assurance.views import parts
from assurance.views.positions import position_columns
from assurance.views.snapshots import contract_sheet
from markets.auctions.models import Round
from markets.formats import bids as bid_files
from markets.formats.bid_rules import bid_faults
from markets.formats.scanned import Scanned
from markets.grid.rights import Bid
from markets.network.directory import Directory
from markets.network.examples import with_real_examples
from markets.network.fields import LocationField
from portal.access import allow
from portal.errors import Refused
from portal.products import Hedge, Side, TimeClass, choices
from portal.roles import MEMBERS
from portal.tables import cells
from portal.tables.field_names import field_of
from portal.tables.source import Source
from portal.terms import Month, Term
from portal.web.downloads import download, sample_table
from portal.web.fields import MonthField, NumberField, SourceField
from portal.web.listing import Sheet
from portal.web.pages import Action, Link, bind, refusals_shown_on
from portal.web.request import PortalRequest

POSITIONS_SHOWN = 25


class WhatIfForm(forms.Form):
    """A typed bid joins those in `rows`, and so do a file's, so that a set of bids can be built up and tried again."""

    TYPED = ("source", "sink", "quantity_mw", "time_class", "side", "hedge", "price", "start", "end")

    source = LocationField(required=False)
    sink = LocationField(required=False)
    quantity_mw = NumberField(cells.mw, label="MW", required=False)
    time_class = forms.TypedChoiceField(label="Class", choices=choices(TimeClass), coerce=TimeClass, required=False)
    side = forms.TypedChoiceField(choices=choices(Side), coerce=Side, required=False)
    hedge = forms.TypedChoiceField(choices=choices(Hedge), coerce=Hedge, required=False)
    price = NumberField(cells.price_in_cents, label="Price ($/MW)", required=False)
    start = MonthField(label="First month", required=False)
    end = MonthField(label="Last month", required=False)
    rows = forms.CharField(
        label="Trial bids",
        required=False,
        strip=False,
        help_text="Edit or paste rows, with their header. A bid with no term is for next month.",
        widget=forms.Textarea({"rows": 5, "class": "code", "spellcheck": "false"}),
    )
    file = SourceField(label="Add the bids of a file", required=False)
    with_standing = forms.BooleanField(label="Count my standing bids in open rounds too", required=False, initial=True)

    def clean(self) -> None:
        data = self.cleaned_data
        if any(data.get(name) for name in ("source", "sink", "quantity_mw")):
            for name in ("source", "sink", "quantity_mw", "time_class", "side", "hedge", "start", "end"):
                if not data.get(name) and name not in self.errors:
                    self.add_error(name, "Fill this in, or clear the source, the sink and the MW.")
            if not self.errors and data["end"] < data["start"]:
                self.add_error("end", "The last month is before the first. Correct one of them.")

    def typed_bid(self, code: str) -> Bid | None:
        data = self.cleaned_data
        if not data["source"]:
            return None
        what = (data["source"].name, data["sink"].name, data["quantity_mw"], data["price"] or cells.number("0"))
        bid = Bid(
            "", code, *what, data["time_class"], data["hedge"], data["side"], Term.of_months(data["start"], data["end"])
        )
        for _, column, message in bid_faults([bid]):
            raise Refused(message, field=field_of(column))
        return bid


def _gathered(form: WhatIfForm, code: str) -> list[Bid]:
    """The bids of the box, the file and the typed row, numbered afresh so that their ids stay apart."""
    data, locate = form.cleaned_data, Directory().locate
    sources = [Source.from_text(data["rows"], "trial bids") if data["rows"].strip() else None, data["file"]]
    lists = [bid_files.scan_bids(each, locate, participant=code).accepted() for each in sources if each]
    lists += [[typed]] if (typed := form.typed_bid(code)) else []
    ids: dict[tuple[int, str], str] = {}
    return [
        Bid(ids.setdefault((part, bid.bid_id), str(len(ids) + 1)), code, *bid[2:])
        for part, bids in enumerate(lists)
        for bid in bids
    ]


def _refilled(request: PortalRequest, bids: list[Bid]) -> WhatIfForm:
    """The form with every bid in its box, ready for another to be typed."""
    text = io.StringIO()
    if bids:
        bid_files.write_bids(text, bids)
    kept = ("time_class", "side", "hedge", "start", "end", "with_standing")
    return WhatIfForm({name: request.POST.get(name) for name in kept} | {"rows": text.getvalue()})


def _outcome(request: PortalRequest, trial: cover.Trial) -> dict[str, Any]:
    worked = trial.requirement
    adding = [line for line in position_lines(worked.with_bids) if line.srfa_with_bids > line.srfa]
    adding.sort(key=lambda line: line.srfa - line.srfa_with_bids)
    shown = position_columns(has_bids=True, has_options=False)
    return {
        "parts": parts.part_rows(worked.parts),
        "contracts": contract_sheet(request, worked.with_bids),
        "adding": Sheet("Paths", shown, adding[:POSITIONS_SHOWN], request.now, "No bid adds to a path's risk."),
    }


def _summary(trial: cover.Trial) -> dict[str, Any]:
    """`to_post` is the shortfall in whole dollars, less what is on its way."""
    return {"trial": trial, "to_post": max(math.ceil(trial.shortfall - trial.balance.incoming), 0)}


@allow(*MEMBERS)
def what_if(request: PortalRequest) -> HttpResponse:
    next_month, company = Month.of(request.rule_book.day) + 1, request.user.company
    if "template" in request.GET:
        shown = with_real_examples(bid_files.COLUMNS, participant=company.code, start=next_month, end=next_month)
        template = sample_table("trial-bids", shown)
        return download(template.name, template.data)
    form, context = bind(request, WhatIfForm, initial={"start": next_month, "end": next_month}), {}
    bids = None
    if form.is_valid():
        with refusals_shown_on(form):
            bids = _gathered(form, company.code)
    if bids is not None:
        with_standing, form = form.cleaned_data["with_standing"], _refilled(request, bids)
        with refusals_shown_on(form):
            scanned = Scanned("trial bids", bids, list(range(2, len(bids) + 2)), [])
            trial = cover.what_if(company, scanned, with_standing=with_standing, now=request.now)
            context = _summary(trial) | _outcome(request, trial)
    intro = "Try bids on top of what you hold. Nothing here is saved, or seen by anyone else."
    context |= {"title": "What-if", "intro": intro, "tabs": parts.tabs(request.user), "form": form}
    return render(request, "assurance/what_if.html", context | {"typed": [form[name] for name in form.TYPED]})


@allow(*MEMBERS)
def headroom(request: PortalRequest, pk: int) -> HttpResponse:
    """With htmx, the fragment that the bid pages show."""
    auction_round = Round.objects.in_full().get(pk=pk)
    trial = cover.with_round(request.user.company, pk, request.now)
    context = _summary(trial) | {"round": auction_round, "is_open": auction_round.window.is_open(request.now)}
    if request.htmx and not request.htmx.boosted:
        return render(request, "assurance/parts/headroom.html", context)
    context |= {
        "title": "Credit headroom",
        "intro": f"Your requirement with your bids in {auction_round}, as the credit review would find it now.",
        "crumbs": [Link(auction_round.name, auction_round.get_absolute_url())],
        "actions": [Action("Try other bids", reverse("assurance:what-if"))],
    }
    return render(request, "assurance/headroom.html", context | _outcome(request, trial))
