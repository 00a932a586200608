"""The page that imports Class A rights and ARRs."""

from typing import Any

from django.http import HttpResponse
from django.urls import reverse

from allocation.examples import template_of
from allocation.imports import importing
from allocation.imports.table import import_columns
from allocation.steps.views import crumbs
from markets.register.models import RightKind
from portal.access import allow
from portal.roles import Role
from portal.tables.source import Source
from portal.web import columns, formats
from portal.web.pages import done
from portal.web.request import PortalRequest
from portal.web.uploads import Preview, upload_page

COLUMNS = [
    columns.text("Holder", "participant"),
    columns.choice("Kind", "kind", RightKind),
    columns.text("Source", "source"),
    columns.text("Sink", "sink"),
    columns.text("Term", "term"),
    columns.mw("MW", "quantity_mw"),
    columns.prose("Rests on", "rests_on"),
]
WARNING = "They are not tested against ceilings or the grid. A mistake is undone under Register, Imports."


@allow(Role.MARKET_ADMIN)
def import_rights(request: PortalRequest) -> HttpResponse:
    def preview(source: Source, data: dict[str, Any]) -> Preview:
        rights = importing.read_import(source, request.now)
        figures = [("Rights", formats.number(len(rights)))]
        for kind in (RightKind.CLASS_A, RightKind.ARR):
            figures.append(
                (f"{kind.label} MW", formats.mw(sum(right.quantity_mw for right in rights if right.kind == kind)))
            )
        return Preview(figures, COLUMNS, rights, [WARNING])

    def commit(source: Source, data: dict[str, Any]) -> HttpResponse:
        cause = importing.import_rights(source, by=request.user, now=request.now)
        listed = f"{reverse('register:rights')}?cause={cause.pk}"
        return done(request, "The rights are in the register, and their holders are told.", listed)

    return upload_page(
        request,
        title="Import Class A rights and ARRs",
        intro="For rights granted outside this portal. Verify the holders' contracts first. An ARR's basis is load "
        "(the default: it follows the load of its zone), reservation, or upgrade for one who funded an expansion.",
        preview=preview,
        commit=commit,
        sample=lambda: template_of("allocated rights", import_columns()),
        submit="Add to the register",
        crumbs=crumbs(),
        cancel=reverse("allocation:steps"),
    )
