"""Setting the market up for financial assurance: designated nodes, and the import of existing positions."""

from typing import Any

from django import forms
from django.http import HttpResponse
from django.urls import reverse

from assurance import imports, stand_ins
from assurance.formats import awards as award_files
from assurance.models import StandIn
from assurance.views import parts
from markets.network.fields import LocationField
from portal.access import allow
from portal.roles import MEMBERS, Role
from portal.tables.source import Source
from portal.tables.wording import some
from portal.terms import Month
from portal.web import columns, formats
from portal.web.downloads import sample_table
from portal.web.fields import MonthField
from portal.web.listing import list_page
from portal.web.pages import Action, bind, done, form_page
from portal.web.request import PortalRequest
from portal.web.uploads import Preview, UploadForm, upload_page


class StandInForm(forms.Form):
    location = LocationField(label="New zone, or other location")
    designated = LocationField(label="Designated node")


class ImportForm(UploadForm):
    first_month = MonthField(label="First month settled here", help_text="Earlier days of the awards are left out.")
    register_holders = forms.BooleanField(label="Register holders that are not participants yet", required=False)


@allow(*MEMBERS, Role.CREDIT)
def stand_in_list(request: PortalRequest) -> HttpResponse:
    is_staff = request.user.is_staff
    shown = [
        columns.text("Location", "location__name", link=lambda row: row.location.get_absolute_url()),
        columns.text("Stand-in", "designated__name", link=lambda row: row.designated.get_absolute_url()),
    ]
    if is_staff:
        shown.append(
            columns.text(
                "Change",
                lambda row: "Remove",
                link=lambda row: reverse("assurance:undesignate", args=[row.pk]),
                export={},
            )
        )
    return list_page(
        request,
        StandIn.objects.visible_to(request.user).select_related("location", "designated"),
        shown,
        title="Stand-ins",
        intro="A node with too little price history borrows its zone's. A new zone borrows the node designated here.",
        empty="No node is designated.",
        tabs=parts.tabs(request.user),
        actions=[Action("Designate a node", reverse("assurance:designate"), primary=True)] if is_staff else [],
    )


@allow(Role.CREDIT)
def designate(request: PortalRequest) -> HttpResponse:
    def act(data: dict[str, Any]) -> HttpResponse:
        made = stand_ins.designate(**data, by=request.user, now=request.now)
        return done(request, f"{made.designated} stands in for {made.location}.", "assurance:stand-ins")

    intro = "Its monthly averages fill the months that the location lacks. Every requirement is then recomputed."
    form, back = bind(request, StandInForm), reverse("assurance:stand-ins")
    return form_page(request, form, act, title="Designate a node", intro=intro, submit="Designate", cancel=back)


@allow(Role.CREDIT)
def undesignate(request: PortalRequest, pk: int) -> HttpResponse:
    found = StandIn.objects.get(pk=pk)

    def act(data: dict[str, Any]) -> HttpResponse:
        stand_ins.remove(pk, by=request.user, now=request.now)
        return done(request, f"{found.designated} no longer stands in for {found.location}.", "assurance:stand-ins")

    review, back = [("Location", found.location), ("Stand-in", found.designated)], reverse("assurance:stand-ins")
    intro = "Paths that relied on it may be left with no usable history."
    title = "Remove a stand-in"
    return form_page(request, bind(request), act, title=title, intro=intro, review=review, submit="Remove", cancel=back)


PREVIEW_COLUMNS = [
    columns.text("Holder", "participant"),
    columns.text("Path", lambda award: str(award.path)),
    columns.text("Class", "time_class"),
    columns.text("Term", "term"),
    columns.mw("Bought or sold (MW)", "mw"),
    columns.money("Price ($/MW)", "price"),
    columns.day("Auction", "auction_date"),
]


@allow(Role.MARKET_ADMIN)
def import_positions(request: PortalRequest) -> HttpResponse:
    def preview(source: Source, data: dict[str, Any]) -> Preview:
        found = imports.plan(source, data["first_month"], register_holders=data["register_holders"], now=request.now)
        counts = {
            "Awards": len(found.awards),
            "Of them, sales": sum(award.mw < 0 for award in found.awards),
            "Holders": len({award.participant for award in found.awards}),
            "Over, and left out": found.expired,
        }
        warnings = ["Requirements are recomputed at once. A holder without the collateral for them goes into default."]
        if found.newcomers:
            warnings.append(
                f"These will be registered as participants: {some(found.newcomers, len(found.newcomers), 50)}."
            )
        figures = [(label, formats.number(count)) for label, count in counts.items()]
        return Preview(figures, PREVIEW_COLUMNS, found.awards, warnings)

    def commit(source: Source, data: dict[str, Any]) -> HttpResponse:
        first_month, register = data["first_month"], data["register_holders"]
        made = imports.import_positions(
            source, first_month, register_holders=register, by=request.user, now=request.now
        )
        return done(request, f"{made.right_count:,} rights of {made.file_name} are in the register.", request.path)

    return upload_page(
        request,
        title="Import existing positions",
        intro="An awards table, or one of ISO New England's results files. Import the monthly averages first.",
        preview=preview,
        commit=commit,
        sample=lambda: sample_table("awards", award_files.COLUMNS),
        submit="Import",
        form_class=ImportForm,
        form_options={"initial": {"first_month": Month.of(request.rule_book.day)}},
    )
