"""The default queue, and one default."""

import math
from typing import Any

from django import forms
from django.db.models import F, OuterRef, Subquery
from django.http import HttpResponse
from django.shortcuts import render
from django.urls import reverse

from assurance import default_queue
from assurance.balances import balance_of
from assurance.collateral import TREASURERS
from assurance.filters import DefaultFilter
from assurance.models import CreditAccount, Default
from assurance.snapshots import latest_snapshots
from assurance.views import parts
from portal.access import allow
from portal.roles import MEMBERS, Role
from portal.web import columns, formats
from portal.web.fields import ReasonField
from portal.web.listing import list_page
from portal.web.pages import Action, Link, ReasonForm, bind, done, form_page
from portal.web.request import PortalRequest


class NoteForm(forms.Form):
    text = ReasonField(label="Note", help_text="Only credit staff see notes.")


@allow(*MEMBERS, Role.CREDIT)
def queue(request: PortalRequest) -> HttpResponse:
    user, now = request.user, request.now
    account = CreditAccount.objects.filter(participant=OuterRef("participant"))
    short = account.annotate(short=F("latest__total") - F("latest__collateral")).values("short")
    rows = Default.objects.visible_to(user).select_related("participant", "snapshot").annotate(short=Subquery(short))
    shown = [
        columns.instant("Opened", "opened_at", link=columns.own_page),
        *parts.participant_column(user),
        columns.badge("Status", lambda default: default.state(now), Default.State, sort="closed_at"),
        columns.deadline("Cure by", lambda default: None if default.closed_at else default.cure_by, sort="cure_by"),
        columns.money("Shortfall at opening ($)", "snapshot__shortfall", sort=False),
        columns.money("Shortfall now ($)", lambda default: None if default.closed_at else max(default.short, 0)),
        columns.instant("Closed", "closed_at"),
    ]
    return list_page(
        request,
        rows.order_by(F("closed_at").desc(nulls_first=True), "cure_by", "pk"),
        shown,
        DefaultFilter,
        title=parts.narrowed(request, "Defaults"),
        empty="There has been no default. One opens when a requirement is more than the collateral.",
        tabs=parts.tabs(user),
    )


def _default(request: PortalRequest, pk: int) -> Default:
    return Default.objects.visible_to(request.user).select_related("participant", "snapshot").get(pk=pk)


@allow(*MEMBERS, Role.CREDIT)
def default(request: PortalRequest, pk: int) -> HttpResponse:
    found, user = _default(request, pk), request.user
    state, latest = found.state(request.now), latest_snapshots([found.participant_id])[found.participant_id]
    actions = []
    if user.is_staff and state == Default.State.SUSPENDED and not latest.shortfall:
        actions.append(Action("Reinstate", reverse("assurance:reinstate", args=[pk]), primary=True))
    if user.has_role(*TREASURERS) and not found.closed_at and latest.shortfall:
        url = f"{reverse('assurance:post-cash')}?amount={math.ceil(latest.shortfall)}"
        actions += [
            Action("Post cash", url, primary=True),
            Action("Post a letter of credit", reverse("assurance:post-letter")),
        ]
    context = {
        "title": str(found),
        "status": state,
        "crumbs": [*parts.account_crumbs(user, found), Link("Defaults", reverse("assurance:defaults"))],
        "actions": actions,
        "default": found,
        "latest": latest,
        "balance": balance_of(found.participant_id, request.rule_book.day),
        "notes": found.notes.select_related("by") if user.is_staff else (),
        "form": NoteForm() if user.is_staff else None,
    }
    return render(request, "assurance/default.html", context)


@allow(Role.CREDIT)
def note(request: PortalRequest, pk: int) -> HttpResponse:
    found = _default(request, pk)

    def act(data: dict[str, Any]) -> HttpResponse:
        default_queue.add_note(pk, data["text"], by=request.user, now=request.now)
        return done(request, "The note is added.", found)

    form, back = bind(request, NoteForm), found.get_absolute_url()
    return form_page(
        request, form, act, title=f"Note on the default of {found.participant}", submit="Add note", cancel=back
    )


@allow(Role.CREDIT)
def reinstate(request: PortalRequest, pk: int) -> HttpResponse:
    found = _default(request, pk)
    latest = latest_snapshots([found.participant_id])[found.participant_id]

    def act(data: dict[str, Any]) -> HttpResponse:
        default_queue.reinstate(pk, reason=data["reason"], by=request.user, now=request.now)
        return done(request, f"{found.participant} is reinstated, and has been told.", found)

    return form_page(
        request,
        bind(request, ReasonForm),
        act,
        title=f"Reinstate {found.participant}",
        intro="It can then bid, request and buy again. It is sent your reason.",
        review=[("Requirement", formats.money(latest.total)), ("Collateral", formats.money(latest.collateral))],
        submit="Reinstate",
        crumbs=[*parts.account_crumbs(request.user, found), Link(str(found), found.get_absolute_url())],
        cancel=found.get_absolute_url(),
    )
