"""Pages on which administrators invite and manage their colleagues, and colleagues join."""

from typing import Any

from django.conf import settings
from django.http import HttpResponse
from django.urls import reverse
from django.views.decorators.http import require_POST

from portal.access import allow, public
from portal.accounts import users as operations
from portal.accounts.forms import AddressForm, InvitationForm, SignInForm, UserForm
from portal.accounts.models import Invitation, Participant, User
from portal.roles import Role
from portal.web import columns
from portal.web.columns import Column, Getter
from portal.web.listing import list_page
from portal.web.pages import Action, bind, done, form_page
from portal.web.request import PortalRequest

ADMINISTRATORS = (Role.ADMINISTER, Role.MARKET_ADMIN)


def user_columns(link: Getter | None = None) -> list[Column]:
    return [
        columns.text("Name", "name", link=link),
        columns.text("Username", "username"),
        columns.text("E-mail", "email"),
        columns.text("Roles", "role_labels", sort="roles"),
        columns.badge("Status", lambda user: "Active" if user.is_active else "Shut out", sort="is_active"),
        columns.instant("Last sign-in", "last_login"),
    ]


@allow(*ADMINISTRATORS)
def users(request: PortalRequest) -> HttpResponse:
    return list_page(
        request,
        User.objects.managed_by(request.user),
        user_columns(lambda user: reverse("portal:user", args=[user.pk])),
        title="Staff" if request.user.is_staff else "Users",
        empty="Invite a colleague.",
        template="portal/users.html",
        invitations=Invitation.objects.managed_by(request.user).filter(expires_at__gt=request.now),
        actions=[Action("Invite a colleague", reverse("portal:invite"), primary=True)],
    )


@allow(*ADMINISTRATORS)
def user(request: PortalRequest, pk: int) -> HttpResponse:
    colleague = User.objects.managed_by(request.user).get(pk=pk)
    initial = {"roles": colleague.roles, "is_active": colleague.is_active}

    def act(data: dict[str, Any]) -> HttpResponse:
        operations.change_user(pk, **data, by=request.user, now=request.now)
        return done(request, f"Saved {colleague}.", "portal:users" if colleague != request.user else "portal:home")

    form = bind(request, UserForm, participant=colleague.participant, initial=initial)
    return form_page(request, form, act, title=colleague.name, submit="Save", cancel=reverse("portal:users"))


def _sent(invitation: Invitation, link: str) -> str:
    if settings.EMAIL_BACKEND.endswith("smtp.EmailBackend"):
        return f"An invitation is on its way to {invitation.email}."
    return f"No mail server is set up, so pass this link to {invitation.email}: {link}"


@allow(Role.MARKET_ADMIN)
def invite_first_user(request: PortalRequest, pk: int) -> HttpResponse:
    company = Participant.objects.approved().get(pk=pk)

    def act(data: dict[str, Any]) -> HttpResponse:
        return done(
            request, _sent(*operations.invite_first_user(pk, data["email"], by=request.user, now=request.now)), company
        )

    form, title = bind(request, AddressForm), f"Invite the administrator of {company}"
    return form_page(request, form, act, title=title, submit="Invite", cancel=company.get_absolute_url())


@allow(*ADMINISTRATORS)
def invite(request: PortalRequest) -> HttpResponse:
    def act(data: dict[str, Any]) -> HttpResponse:
        invited = operations.invite(data["email"], data["roles"], by=request.user, now=request.now)
        return done(request, _sent(*invited), "portal:users")

    form = bind(request, InvitationForm, participant=request.user.participant)
    return form_page(request, form, act, title="Invite a colleague", submit="Invite", cancel=reverse("portal:users"))


@allow(*ADMINISTRATORS)
@require_POST
def cancel_invitation(request: PortalRequest, pk: int) -> HttpResponse:
    operations.cancel_invitation(pk, by=request.user, now=request.now)
    return done(request, "The invitation is cancelled.", "portal:users")


@public
def accept_invitation(request: PortalRequest, secret: str) -> HttpResponse:
    invitation = operations.standing_invitation(secret, request.now)
    form = bind(request, SignInForm)

    def act(data: dict[str, Any]) -> HttpResponse:
        joined = operations.accept_invitation(secret, form.sign_in(), now=request.now)
        return done(request, f"Welcome. Sign in as {joined.username}.", "account_login")

    title = f"Join {invitation.participant or 'the staff'}"
    return form_page(request, form, act, title=title, intro=f"Choose a sign-in for {invitation.email}.", submit="Join")
