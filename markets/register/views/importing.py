"""Importing held rights, and correcting them."""

from functools import cache
from typing import Any

from django import forms
from django.db.models import Count
from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from django.template.defaultfilters import pluralize
from django.urls import reverse

from markets.network.directory import Directory
from markets.network.examples import with_real_examples
from markets.register import held_table, imports
from markets.register.forms import CorrectionForm, PublicReasonForm, corrected_right
from markets.register.models import Cause, Right, RightKind
from markets.register.views import parts
from portal.access import allow
from portal.accounts.models import Participant
from portal.products import Hedge, TimeClass
from portal.roles import Role
from portal.tables.source import Source
from portal.tables.wording import some
from portal.terms import Month
from portal.web import columns, formats
from portal.web.downloads import sample_table
from portal.web.fields import MonthField
from portal.web.listing import list_page
from portal.web.pages import Action, Link, bind, done, form_page
from portal.web.request import PortalRequest
from portal.web.uploads import Preview, UploadForm, upload_page

RESETTLE = "A month that has been settled changes only when it is settled again."


class ImportForm(UploadForm):
    first_month = MonthField(
        label="First month settled here",
        required=False,
        help_text="Earlier days are left out. Empty keeps whole terms.",
    )
    register_holders = forms.BooleanField(label="Register holders that are not participants yet", required=False)


def _template(request: PortalRequest) -> Source:
    month, holder = Month.of(request.rule_book.day) + 1, Participant.objects.approved().first()
    named = {"participant": holder.code} if holder else {}
    return sample_table("held", with_real_examples(held_table.COLUMNS, start=month, end=month, **named))


def _under(right: Right) -> dict[str, Any]:
    url = right.get_absolute_url()
    return {"crumbs": [Link("All rights", reverse("register:rights")), Link(str(right), url)], "cancel": url}


def _rights_of(cause: Cause) -> str:
    return f"{reverse('register:rights')}?cause={cause.pk}"


@allow(Role.MARKET_ADMIN)
def import_list(request: PortalRequest) -> HttpResponse:
    rows = Cause.objects.imports().select_related("by").annotate(count=Count("rights")).order_by("-pk")
    stands = cache(imports.stands)
    shown = [
        columns.instant("Recorded", "at"),
        columns.text("What", "description", link=_rights_of),
        columns.text("By", "by__name"),
        columns.number("Rights", "count"),
        columns.text(
            "Undo",
            lambda cause: "Undo" if stands(cause) else "Undone",
            link=lambda cause: reverse("register:undo-import", args=[cause.pk]) if stands(cause) else "",
            export={"stands": stands},
        ),
    ]
    return list_page(
        request,
        rows,
        shown,
        title="Imports",
        empty="Nothing has been imported. Import any rights that are held already before the first auction.",
        tabs=parts.tabs(request.user),
        actions=[Action("Import held rights", reverse("register:import"), primary=True)],
    )


@allow(Role.MARKET_ADMIN)
def import_rights(request: PortalRequest) -> HttpResponse:
    def preview(source: Source, data: dict[str, Any]) -> Preview:
        register = data["register_holders"]
        plan = imports.read_import(source, data["first_month"], register_holders=register, now=request.now)
        rights, holders, names = plan.rights, plan.holders, Directory().names
        shown = [
            columns.text("Holder", lambda right: holders[right.participant_id]),
            columns.choice("Kind", "kind", RightKind),
            columns.text("Source", lambda right: names.get(right.source_id, "Several")),
            columns.text("Sink", lambda right: names.get(right.sink_id, "Several")),
            columns.choice("Class", "time_class", TimeClass),
            columns.choice("Hedge", "hedge", Hedge),
            columns.text("Term", "term"),
            parts.mw_column("MW", "quantity_mw"),
            columns.number("Price paid ($/MW)", "price_per_mw", 2),
            *([columns.day("Auction", "awarded_on")] if any(right.awarded_on for right in rights) else []),
        ]
        figures = [
            ("Rights", formats.number(len(rights))),
            ("Holders", formats.number(len(holders))),
            ("MW", formats.mw(sum(right.quantity_mw for right in rights))),
            (
                "Cost, billed as delivered",
                formats.money(sum(right.quantity_mw * right.price_per_mw for right in rights)),
            ),
        ]
        figures += [("Over, and left out", formats.number(plan.expired))] if plan.expired else []
        warnings = [
            "Imported rights are not tested for feasibility or collateral. A holder that is short goes into default."
        ]
        if newcomers := sorted(plan.newcomers.values()):
            warnings.append(f"These will be registered as participants: {some(newcomers, len(newcomers), 50)}.")
        return Preview(figures, shown, rights, warnings)

    def commit(source: Source, data: dict[str, Any]) -> HttpResponse:
        first_month, register = data["first_month"], data["register_holders"]
        cause = imports.import_rights(source, first_month, register_holders=register, by=request.user, now=request.now)
        count = cause.rights.count()
        return done(request, f"The register has {count:,} more right{pluralize(count)}.", _rights_of(cause))

    return upload_page(
        request,
        title="Import held rights",
        intro="For rights awarded elsewhere: a table of held rights, an awards table with auction dates, or ISO New "
        "England's results file. A price is $/MW for the row's term; leave it empty, or 0, if it is paid.",
        form_class=ImportForm,
        preview=preview,
        commit=commit,
        sample=lambda: _template(request),
        submit="Add to the register",
        crumbs=[Link("Imports", reverse("register:imports"))],
        cancel=reverse("register:imports"),
    )


@allow(Role.MARKET_ADMIN)
def undo_import(request: PortalRequest, pk: int) -> HttpResponse:
    cause = get_object_or_404(Cause.objects.imports(), pk=pk)

    def act(data: dict[str, Any]) -> HttpResponse:
        imports.undo_import(pk, reason=data["reason"], by=request.user, now=request.now)
        return done(request, "The import is undone.", "register:imports")

    return form_page(
        request,
        bind(request, PublicReasonForm),
        act,
        title="Undo an import",
        intro=f"Its rights, corrected or not, are taken off their holders for their whole terms. {RESETTLE}",
        review=[("Recorded", formats.instant(cause.at)), ("Rights", formats.number(cause.rights.count()))],
        submit="Undo the import",
        danger=True,
        crumbs=[Link("Imports", reverse("register:imports"))],
        cancel=reverse("register:imports"),
    )


@allow(Role.MARKET_ADMIN)
def correct(request: PortalRequest, pk: int) -> HttpResponse:
    right = get_object_or_404(Right.objects.exclude(source=None), pk=pk)
    initial = {name: getattr(right, name) for name in ("source", "sink", "time_class", "hedge")}
    initial |= {name: f"{getattr(right, name).normalize():f}" for name in ("quantity_mw", "price_per_mw")}
    initial |= {"participant": right.awardee_id, "first_day": right.start, "last_day": right.term.last_day}

    def act(data: dict[str, Any]) -> HttpResponse:
        corrected = corrected_right(data, right.kind)
        new = imports.correct_right(pk, corrected, reason=data["reason"], by=request.user, now=request.now)
        return done(request, f"{new} replaces {right}.", new)

    form = bind(request, CorrectionForm, initial=initial)
    intro = f"The right is ended, and a new one with these values takes its place. {RESETTLE}"
    return form_page(request, form, act, title=f"Correct {right}", intro=intro, submit="Correct", **_under(right))


@allow(Role.MARKET_ADMIN)
def remove(request: PortalRequest, pk: int) -> HttpResponse:
    right = get_object_or_404(Right, pk=pk)

    def act(data: dict[str, Any]) -> HttpResponse:
        imports.correct_right(pk, None, reason=data["reason"], by=request.user, now=request.now)
        return done(request, f"{right} is removed from its holder.", right)

    return form_page(
        request,
        bind(request, PublicReasonForm),
        act,
        title=f"Remove {right}",
        intro=f"For a right that was imported by mistake. {RESETTLE}",
        review=[
            ("Holder", right.awardee),
            ("Path", right.path),
            ("Term", right.term),
            ("MW", parts.exact_mw(right.quantity_mw)),
        ],
        submit="Remove",
        danger=True,
        **_under(right),
    )
