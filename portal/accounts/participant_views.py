"""Pages on which companies apply and staff decide about them."""

from typing import Any

from allauth.core import ratelimit
from django.db.models import Exists, OuterRef
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST
from django_filters import FilterSet

from portal.access import allow, public
from portal.accounts import registration, standing
from portal.accounts.forms import AddressForm, ApplicationForm
from portal.accounts.models import Participant, Suspension
from portal.accounts.user_views import user_columns
from portal.roles import EVERYONE, MEMBERS, STAFF, Role
from portal.web import columns, filters
from portal.web.frame import gather_panels
from portal.web.listing import Sheet, list_page
from portal.web.pages import Action, Link, ReasonForm, bind, done, form_page
from portal.web.request import PortalRequest


class ParticipantFilter(FilterSet):
    q = filters.Search("name", "code")
    status = filters.Choice(Participant.Status, label="Status")
    kind = filters.Choice(Participant.Kind, label="Kind")


@public
def apply(request: PortalRequest) -> HttpResponse:
    form = bind(request, ApplicationForm)

    def act(data: dict[str, Any]) -> HttpResponse:
        registration.apply(
            name=data["company"],
            code=data["code"],
            kind=data["kind"],
            address=data["email"],
            sign_in=form.sign_in(),
            now=request.now,
        )
        message = f"Your application is in. We will write to {data['email']} once it is decided."
        return done(request, message, "account_login")

    intro = "You become your company's administrator, and can sign in once the operator approves."
    return ratelimit.consume_or_429(request, action="apply") or form_page(
        request, form, act, title="Apply to join the market", intro=intro, submit="Apply"
    )


@allow(*STAFF)
def participants(request: PortalRequest) -> HttpResponse:
    suspended = Exists(Suspension.objects.in_force(request.now).filter(participant=OuterRef("pk")))
    rows = Participant.objects.visible_to(request.user).annotate(is_suspended=suspended)
    shown = [
        columns.text("Name", "name", link=columns.own_page),
        columns.text("Code", "code"),
        columns.choice("Kind", "kind", Participant.Kind),
        columns.badge("Status", lambda p: "Suspended" if p.is_suspended else p.get_status_display(), sort="status"),
        columns.text("Contact", "contact_email"),
        columns.instant("Applied", "applied_at"),
    ]
    empty = "No company has applied yet. They apply from the sign-in page."
    return list_page(request, rows, shown, ParticipantFilter, title="Participants", empty=empty)


@allow(*MEMBERS)
def own_company(request: PortalRequest) -> HttpResponse:
    return redirect(request.user.company)


@allow(Role.ADMINISTER)
def change_contact(request: PortalRequest) -> HttpResponse:
    company = request.user.company

    def act(data: dict[str, Any]) -> HttpResponse:
        registration.change_contact(data["email"], by=request.user, now=request.now)
        return done(request, f"The operator will write to {data['email']}.", company)

    form, back = bind(request, AddressForm, initial={"email": company.contact_email}), company.get_absolute_url()
    return form_page(request, form, act, title=f"Change the contact of {company}", submit="Save", cancel=back)


def _actions(request: PortalRequest, company: Participant, suspensions: list[Suspension]) -> list[Action]:
    def url(route: str) -> str:
        return reverse(f"portal:{route}", args=[company.pk])

    if not request.user.is_staff:
        own = [
            Action("Change contact", reverse("portal:change-contact")),
            Action("Manage users", reverse("portal:users")),
        ]
        return own if request.user.has_role(Role.ADMINISTER) else []
    if company.status == Participant.Status.APPLIED and request.user.has_role(Role.MARKET_ADMIN):
        return [Action("Approve", url("approve"), post=True, primary=True), Action("Refuse", url("refuse"))]
    if company.status != Participant.Status.APPROVED:
        return []
    if request.user.has_role(Role.MARKET_ADMIN) and not company.users.exists():
        return [Action("Invite its administrator", url("invite-first-user"), primary=True)]
    if any(not suspension.process_url for suspension in suspensions):
        return [Action("Reinstate", url("reinstate"), primary=True)]
    return [Action("Suspend", url("suspend"), danger=True)]


@allow(*EVERYONE)
def participant(request: PortalRequest, pk: int) -> HttpResponse:
    company = Participant.objects.visible_to(request.user).get(pk=pk)
    suspensions = list(company.suspensions.in_force(request.now))
    is_approved = company.status == Participant.Status.APPROVED
    context = {
        "title": company.name,
        "crumbs": [Link("Participants", reverse("portal:participants"))] if request.user.is_staff else [],
        "status": "Suspended" if suspensions else company.get_status_display(),
        "company": company,
        "suspensions": suspensions,
        "panels": gather_panels("participant_panels", request.user, company, request.now) if is_approved else [],
        "actions": _actions(request, company, suspensions),
        "table": Sheet("Users", user_columns(), company.users.all(), request.now, "It has no users."),
    }
    return render(request, "portal/participant.html", context)


@allow(Role.MARKET_ADMIN)
@require_POST
def approve(request: PortalRequest, pk: int) -> HttpResponse:
    company = registration.approve(pk, by=request.user, now=request.now)
    return done(request, f"{company} is approved, and has been told.", company)


def _with_reason(request: PortalRequest, pk: int, operation: Any, verb: str, outcome: str, intro: str) -> HttpResponse:
    company = Participant.objects.visible_to(request.user).get(pk=pk)

    def act(data: dict[str, Any]) -> HttpResponse:
        operation(pk, reason=data["reason"], by=request.user, now=request.now)
        return done(request, f"{company} is {outcome}, and has been told why.", company)

    form, back = bind(request, ReasonForm), company.get_absolute_url()
    return form_page(request, form, act, title=f"{verb} {company}", intro=intro, submit=verb, cancel=back)


@allow(Role.MARKET_ADMIN)
def refuse(request: PortalRequest, pk: int) -> HttpResponse:
    intro = "The applicant is sent your reason, and may apply again."
    return _with_reason(request, pk, registration.refuse, "Refuse", "refused", intro)


@allow(*STAFF)
def suspend(request: PortalRequest, pk: int) -> HttpResponse:
    intro = "It will be unable to bid, request or buy. It can still sign in, post collateral and read statements."
    return _with_reason(request, pk, standing.suspend, "Suspend", "suspended", intro)


@allow(*STAFF)
def reinstate(request: PortalRequest, pk: int) -> HttpResponse:
    return _with_reason(
        request, pk, standing.reinstate, "Reinstate", "reinstated", "This lifts the staff's suspension."
    )
