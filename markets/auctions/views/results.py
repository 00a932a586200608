"""A round's results: awards, binding limits, the report, and the bids once they are disclosed."""

from decimal import Decimal
from typing import Any

from django.db.models import QuerySet
from django.http import HttpResponse

from markets.auctions import disclosure, findings
from markets.auctions.disclosure import require_clear
from markets.auctions.filters import AwardFilter, LimitFilter, ProductFilter
from markets.auctions.models import Award, Clear, Round
from markets.auctions.views import columns as shown
from markets.auctions.views.frame import list_tabs, round_frame, round_of, url_of
from portal.access import allow
from portal.products import TimeClass
from portal.roles import EVERYONE
from portal.web import columns, formats
from portal.web.downloads import download
from portal.web.listing import Sheet, list_page
from portal.web.pages import Action
from portal.web.request import PortalRequest

LIMIT_COLUMNS = [
    columns.prose("Branch or interface", "name"),
    columns.text("Direction", lambda limit: limit.direction.capitalize(), sort="direction"),
    columns.prose("On the loss of", lambda limit: limit.contingency or "Nothing: grid intact", sort="contingency"),
    columns.choice("Class", "time_class", TimeClass),
    columns.term("Period"),
    columns.mw("Limit (MW)", "limit_mw"),
]
PROOF_COLUMNS = [
    columns.prose("Check", "check"),
    columns.text("Largest found", lambda row: f"{row['largest']:.1e}" if row["largest"] else "0", css="figure"),
    columns.text("Allowed", lambda row: f"{row['allowed']:.0e}", css="figure"),
]
SKIPPED_COLUMNS = [
    columns.prose("Contingency", "name"),
    columns.prose("Why", "reason"),
    columns.prose("Periods", "periods"),
]
MOST_REPORTED = 200
ALL_TESTED = "Every contingency was enforced."


def headline_figures(clear: Clear, is_disclosed: bool) -> list[tuple[str, str]]:
    report = disclosure.public_report(clear, is_disclosed)
    figures = [
        ("Bids awarded", f"{report['bids_awarded']:,} of {report['bids']:,}"),
        ("Bought (MW)", formats.mw(report["bought_mw"])),
        ("Sold (MW)", formats.mw(report["sold_mw"])),
        ("Auction revenue", formats.money(Decimal(report["revenue"]))),
        ("Binding limits", formats.number(report["binding_limits"])),
    ]
    if report["self_scheduled_asked_mw"]:
        asked = f"{formats.mw(report['self_scheduled_mw'])} of {formats.mw(report['self_scheduled_asked_mw'])}"
        figures.insert(3, ("Self-scheduled (MW)", asked))
    return [*figures, ("Objective", formats.money(Decimal(report["objective"])))] if report["objective"] else figures


def _award_list(
    request: PortalRequest, rows: QuerySet[Award], first: list[columns.Column], **page: Any
) -> HttpResponse:
    rows = rows.select_related("participant").prefetch_related("round__auction")
    return list_page(request, rows, [*first, *shown.AWARD], AwardFilter, **page)


@allow(*EVERYONE)
def awards(request: PortalRequest, pk: int) -> HttpResponse:
    auction_round = round_of(request, pk)
    empty = "Nothing was awarded in this round." if auction_round.published_at else "Awards appear at publication."
    rows = auction_round.awards.visible_to(request.user)
    return _award_list(request, rows, [], empty=empty, **round_frame(request, auction_round))


@allow(*EVERYONE)
def all_awards(request: PortalRequest) -> HttpResponse:
    first = [columns.text("Round", "round__name", link=lambda award: award.round.get_absolute_url(), sort="round_id")]
    rows = Award.objects.visible_to(request.user).order_by("-pk")
    empty = "No round has been published yet. The calendar shows when the first closes."
    return _award_list(request, rows, first, title="Auctions", empty=empty, tabs=list_tabs())


@allow(*EVERYONE)
def limits(request: PortalRequest, pk: int) -> HttpResponse:
    auction_round = round_of(request, pk)
    rows = require_clear(auction_round, request.user).limits.filter(is_raised=False)
    listed = [
        *LIMIT_COLUMNS,
        columns.mw("Flow (MW)", "flow_mw"),
        columns.number("Shadow price ($/MW)", "shadow_price", 2),
    ]
    empty = "No limit was binding, so every price is zero."
    return list_page(request, rows, listed, LimitFilter, empty=empty, **round_frame(request, auction_round))


@allow(*EVERYONE)
def report(request: PortalRequest, pk: int) -> HttpResponse:
    auction_round = round_of(request, pk)
    clear, is_disclosed = require_clear(auction_round, request.user), auction_round.is_disclosed(request.now)
    found = disclosure.public_report(clear, is_disclosed)
    raised = clear.limits.filter(is_raised=True)
    raised_columns = [*LIMIT_COLUMNS, columns.mw("Raised to (MW)", "flow_mw")]
    return list_page(
        request,
        raised,
        raised_columns,
        empty="Held rights and loop flow were within every limit, so none was raised.",
        template="auctions/report.html",
        clear=clear,
        report=found,
        figures=headline_figures(clear, is_disclosed),
        proof=Sheet("The proof", PROOF_COLUMNS, findings.proof_rows(found["proof"]), request.now),
        skipped=Sheet(
            "Skipped contingencies", SKIPPED_COLUMNS, found["skipped"][:MOST_REPORTED], request.now, ALL_TESTED
        ),
        **round_frame(request, auction_round, actions=_folder_action(request, auction_round)),
    )


def _folder_action(request: PortalRequest, auction_round: Round) -> list[Action]:
    is_disclosed = auction_round.is_disclosed(request.now)
    return [Action("Download the result folder", url_of(auction_round, "folder"))] if is_disclosed else []


@allow(*EVERYONE)
def disclosed(request: PortalRequest, pk: int) -> HttpResponse:
    auction_round = round_of(request, pk)
    if is_disclosed := auction_round.is_disclosed(request.now):
        rows, empty = disclosure.masked_bids(auction_round, request.now), "No bid entered this round."
    else:
        rows, empty = auction_round.bids.none(), disclosure.why_sealed(auction_round)
    listed = [
        columns.text("Bidder", "bidder", name="participant"),
        columns.text("Bid", "masked_id", name="bid_id", sort="pk"),
        *shown.PRODUCT,
        shown.QUANTITY,
        shown.BID_PRICE,
        *shown.clearing(auction_round),
    ]
    actions = _folder_action(request, auction_round)
    frame = round_frame(request, auction_round, actions=actions, template="auctions/disclosed.html")
    return list_page(request, rows, listed if is_disclosed else [], ProductFilter, empty=empty, **frame)


@allow(*EVERYONE)
def folder(request: PortalRequest, pk: int) -> HttpResponse:
    return download(*disclosure.result_folder(round_of(request, pk), request.now))
