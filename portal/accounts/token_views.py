"""A user's own account page, with their API tokens."""

from typing import Any

from django.http import HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.utils.cache import add_never_cache_headers

from portal.access import allow
from portal.accounts import tokens
from portal.accounts.forms import TokenForm
from portal.accounts.models import ApiToken
from portal.roles import EVERYONE
from portal.web import columns
from portal.web.listing import list_page
from portal.web.pages import Action, bind, done, form_page
from portal.web.request import PortalRequest


@allow(*EVERYONE)
def account(request: PortalRequest) -> HttpResponse:
    shown = [
        columns.text("Name", "name"),
        columns.text("Starts with", "prefix"),
        columns.choice("Scope", "scope", ApiToken.Scope),
        columns.badge("Status", lambda token: token.state(request.now)),
        columns.instant("Expires", "expires_at"),
        columns.instant("Last used", "last_used_at"),
        columns.text(
            "Action",
            lambda token: "Revoke" if token.state(request.now) == "Active" else None,
            link=lambda token: reverse("portal:revoke-token", args=[token.pk]),
            export={},
        ),
    ]
    actions = [
        Action("Change password", reverse("account_change_password")),
        Action("Second factor", reverse("mfa_index")),
        Action("Issue an API token", reverse("portal:issue-token"), primary=True),
    ]
    return list_page(
        request,
        ApiToken.objects.visible_to(request.user),
        shown,
        title="Your account",
        empty="You have no API tokens. Issue one to use the REST API.",
        template="portal/account.html",
        actions=actions,
    )


@allow(*EVERYONE)
def issue_token(request: PortalRequest) -> HttpResponse:
    def act(data: dict[str, Any]) -> HttpResponse:
        token, secret = tokens.issue_token(**data, by=request.user, now=request.now)
        response = render(request, "portal/token.html", {"title": f"Token for {token}", "secret": secret})
        add_never_cache_headers(response)
        return response

    form, back = bind(request, TokenForm), reverse("portal:account")
    return form_page(request, form, act, title="Issue an API token", submit="Issue", cancel=back)


@allow(*EVERYONE)
def revoke_token(request: PortalRequest, pk: int) -> HttpResponse:
    token = ApiToken.objects.visible_to(request.user).get(pk=pk)

    def act(data: dict[str, Any]) -> HttpResponse:
        tokens.revoke_token(pk, by=request.user, now=request.now)
        return done(request, f"{token} is revoked.", "portal:account")

    intro, back = "Whatever uses it loses access at once.", reverse("portal:account")
    return form_page(
        request, bind(request), act, title=f"Revoke {token}", intro=intro, submit="Revoke", danger=True, cancel=back
    )
