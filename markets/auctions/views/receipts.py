"""Receipts: the record of each act on a participant's bids."""

from django.contrib import messages
from django.db.models import Q
from django.http import HttpResponse
from django.shortcuts import redirect
from django.utils.html import format_html

from markets.auctions.bidding import receipt_file
from markets.auctions.models import Bid, Receipt
from markets.auctions.standing import ROW_FIELDS, as_row
from markets.auctions.views import columns as shown
from markets.auctions.views.frame import crumbs, round_frame, round_of, url_of
from markets.credit import credit
from portal.access import allow
from portal.roles import MEMBERS
from portal.web import columns, formats
from portal.web.downloads import download
from portal.web.listing import list_page
from portal.web.pages import Action
from portal.web.request import PortalRequest


def _summary(receipt: Receipt) -> str:
    def counted(count: int, verb: str) -> str:
        return f"{count:,} bid{'' if count == 1 else 's'} {verb}" if count else ""

    ended = counted(receipt.withdrawn, "replaced" if receipt.entered else "withdrawn")
    return ", ".join(filter(None, [counted(receipt.entered, "entered"), ended]))


def receipt_issued(request: PortalRequest, receipt: Receipt, to: str = "") -> HttpResponse:
    said = f"{_summary(receipt)} at {formats.instant(receipt.at)}."
    messages.success(
        request, format_html('{} <a href="{}">{}</a>', said, receipt.get_absolute_url(), receipt) if to else said
    )
    return redirect(to or receipt)


@allow(*MEMBERS)
def receipts(request: PortalRequest, pk: int) -> HttpResponse:
    auction_round = round_of(request, pk)
    listed = [
        columns.text("Receipt", "pk", link=columns.own_page),
        columns.instant("Time", "at"),
        columns.text("By", "by__name"),
        columns.prose("From", "origin"),
        columns.number("Entered", "entered"),
        columns.number("Withdrawn or replaced", "withdrawn"),
    ]
    rows = auction_round.receipts.visible_to(request.user).select_related("by")
    empty = "Each entry, amendment and withdrawal of your company's gets a receipt here."
    return list_page(request, rows, listed, empty=empty, **round_frame(request, auction_round))


@allow(*MEMBERS)
def receipt(request: PortalRequest, pk: int) -> HttpResponse:
    found = Receipt.objects.visible_to(request.user).select_related("round", "by", "participant").get(pk=pk)
    if "file" in request.GET:
        rows = [as_row(values, "") for values in found.entered_bids.values_list(*ROW_FIELDS)]
        return download(f"receipt-{found.pk}.csv", receipt_file(rows, found.participant))
    facts = [
        ("Done", _summary(found)),
        ("Time", formats.instant(found.at)),
        ("By", f"{found.by}, for {found.participant}"),
        ("From", found.origin),
    ]
    actions = [Action("My bids", url_of(found.round, "bids"), primary=True)]
    if found.digest:
        facts.append(("SHA-256 of its file", found.digest))
        actions.append(Action("Download its file", "?file"))
    return list_page(
        request,
        Bid.objects.filter(Q(receipt=found) | Q(ended_by=found)),
        [*shown.BID, shown.status("Status now", found.round)],
        title=str(found),
        empty="It concerns no bids.",
        template="auctions/receipt.html",
        facts=facts,
        round=found.round,
        actions=actions,
        crumbs=crumbs(found.round),
        headroom_url="" if found.round.published_at else credit().headroom_url(found.round_id),
    )
