"""One collateral entry's page, and those on which credit staff decide it."""

from decimal import Decimal
from typing import Any, NamedTuple

from django import forms
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse

from assurance import collateral
from assurance.calculation.requirement import ZERO
from assurance.collateral import TREASURERS
from assurance.cover import retained
from assurance.models import CollateralEntry
from assurance.views import parts
from assurance.views.collateral import state_of, visible_entries
from portal.access import allow
from portal.notices.delivery import staff
from portal.roles import MEMBERS, Role
from portal.rules import SECOND_TO_RELEASE
from portal.web import formats
from portal.web.pages import Action, Link, ReasonForm, bind, done, form_page
from portal.web.request import PortalRequest

Status = CollateralEntry.Status
CONFIRM, RELEASE, PROPOSE, SECOND = "Confirm", "Release", "Propose releasing", "Confirm and release"
SET_ASIDE = "This amount is set aside, and backs no bid or trade."
INTROS = {
    CONFIRM: "Confirm only what the operator has received.",
    PROPOSE: "Nothing is released until another member of credit staff confirms it.",
    **dict.fromkeys((RELEASE, SECOND), "This cannot be undone. Return the money or the letter outside this portal."),
}


class Effect(NamedTuple):
    """What credit staff need to decide a pending entry. `short` is what releasing it would leave uncovered."""

    facts: list[tuple[str, Any]]
    short: Decimal = ZERO


class DecisionForm(forms.Form):
    """It names what its button said, in case a colleague has since made that click the one that releases."""

    verb = forms.CharField(widget=forms.HiddenInput, required=False)


def _entry(request: PortalRequest, pk: int) -> CollateralEntry:
    related = ("participant", "letter", "requested_by", "proposed_by", "decided_by")
    return visible_entries(request.user).select_related(*related).get(pk=pk)


def _crumbs(request: PortalRequest, entry: CollateralEntry) -> list[Link]:
    return [*parts.account_crumbs(request.user, entry), Link("Collateral", reverse("assurance:collateral"))]


def _facts(entry: CollateralEntry) -> list[tuple[str, Any]]:
    paper = entry.letter or entry
    acts = [
        ("Requested", entry.requested_at, entry.requested_by),
        ("Release proposed", entry.proposed_at, entry.proposed_by),
        (entry.outcome, entry.decided_at, entry.decided_by),
    ]
    facts = [
        ("Participant", entry.participant),
        ("Amount", formats.money(entry.amount)),
        ("Issuing bank", paper.issuer),
        ("Reference", paper.reference),
        ("Expiry date", paper.expires_on and formats.day(paper.expires_on)),
        *((label, at and f"{formats.instant(at)} by {user}") for label, at, user in acts),
        ("Reason", entry.refusal_reason),
    ]
    return [(label, value) for label, value in facts if value]


def _effect(request: PortalRequest, entry: CollateralEntry) -> Effect:
    if entry.status != Status.PENDING or not request.user.is_staff:
        return Effect([])
    kept = retained(entry.participant_id, request.now)
    is_spent = entry.letter and entry.letter not in kept.balance.letters
    afterwards = kept.balance.held + (0 if is_spent else entry.signed_amount)
    facts = [
        ("Requirement", formats.money(kept.requirement)),
        ("Unpaid bills", parts.unpaid_link(entry.participant, kept.unpaid)),
        ("Collateral now", formats.money(kept.balance.held)),
        ("Collateral afterwards", formats.money(afterwards)),
        ("Spare afterwards", formats.money(afterwards - kept.total)),
    ]
    return Effect(facts, max(kept.total - afterwards, ZERO) if entry.is_withdrawal and not is_spent else ZERO)


def _verb(request: PortalRequest, entry: CollateralEntry) -> str:
    """For deciding a pending entry. Empty for whoever proposed its release, who can only wait."""
    if not entry.is_withdrawal or not request.rule_book[SECOND_TO_RELEASE]:
        return RELEASE if entry.is_withdrawal else CONFIRM
    return PROPOSE if entry.proposed_by is None else "" if entry.proposed_by == request.user else SECOND


def _awaited(request: PortalRequest, entry: CollateralEntry) -> str:
    """What a pending entry waits for, as this reader needs to know it."""
    user, verb = request.user, _verb(request, entry)
    if not user.is_staff:
        return {
            CONFIRM: "It counts as collateral once credit staff confirm it.",
            RELEASE: f"{SET_ASIDE} Credit staff decide whether to release it.",
            PROPOSE: f"{SET_ASIDE} Two members of credit staff must agree to release it.",
            SECOND: f"{SET_ASIDE} One member of credit staff has agreed to release it, and a second must too.",
        }[verb]
    if verb == SECOND:
        return f"{entry.proposed_by} proposed this release. Your confirmation releases it."
    if verb in (CONFIRM, RELEASE):
        return ""
    said = "A release takes two of credit staff: one proposes it, and another confirms."
    if not verb:
        said = "You proposed this release. Another member of credit staff must confirm it."
    if not staff(Role.CREDIT).exclude(pk=user.pk).exists():
        said += " Nobody else has the credit role, so ask a market administrator to give it to someone."
    return said


@allow(*MEMBERS, Role.CREDIT)
def entry(request: PortalRequest, pk: int) -> HttpResponse:
    found, user, actions = _entry(request, pk), request.user, []
    is_pending, effect = found.status == Status.PENDING, _effect(request, found)
    if is_pending and user.is_staff:
        if (verb := _verb(request, found)) and not effect.short:
            actions.append(Action(verb, reverse("assurance:confirm", args=[pk]), primary=True))
        actions.append(Action("Refuse", reverse("assurance:refuse", args=[pk]), primary=bool(effect.short)))
    elif is_pending and user.has_role(*TREASURERS):
        actions = [Action("Cancel this request", reverse("assurance:cancel", args=[pk]), post=True)]
    context = {
        "title": str(found),
        "status": state_of(found, request),
        "crumbs": _crumbs(request, found),
        "actions": actions,
        "facts": [*_facts(found), *effect.facts],
        "short": effect.short,
        "awaited": _awaited(request, found) if is_pending else "",
    }
    return render(request, "assurance/entry.html", context)


@allow(Role.CREDIT)
def confirm(request: PortalRequest, pk: int) -> HttpResponse:
    found = _entry(request, pk)
    verb, back = _verb(request, found), found.get_absolute_url()
    if request.method == "GET" and (found.status != Status.PENDING or not verb):
        return redirect(back)

    def act(data: dict[str, Any]) -> HttpResponse:
        if data["verb"] == PROPOSE and verb in (SECOND, RELEASE) and found.status == Status.PENDING:
            messages.warning(request, "Nothing was done. Since you opened that page, it has come to need only you.")
            return redirect(back)
        decided = collateral.confirm(pk, by=request.user, now=request.now)
        if decided.status == Status.PENDING:
            return done(request, "Your proposal is recorded, and the rest of credit staff have been told.", found)
        return done(request, f"{found} is {decided.outcome.lower()}, and {found.participant} has been told.", found)

    return form_page(
        request,
        bind(request, DecisionForm, initial={"verb": verb}),
        act,
        title={CONFIRM: "Confirm collateral", PROPOSE: "Propose releasing collateral"}.get(verb, "Release collateral"),
        submit=verb or RELEASE,
        intro=INTROS.get(verb, ""),
        review=[*_facts(found), *_effect(request, found).facts],
        crumbs=_crumbs(request, found),
        cancel=back,
    )


@allow(Role.CREDIT)
def refuse(request: PortalRequest, pk: int) -> HttpResponse:
    found = _entry(request, pk)

    def act(data: dict[str, Any]) -> HttpResponse:
        collateral.refuse(pk, reason=data["reason"], by=request.user, now=request.now)
        return done(request, f"{found.participant} has been told why.", found)

    page: dict[str, Any] = {"review": _facts(found), "crumbs": _crumbs(request, found)}
    form, back = bind(request, ReasonForm), found.get_absolute_url()
    return form_page(request, form, act, title="Refuse a request", submit="Refuse", cancel=back, **page)
