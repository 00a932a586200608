"""Who is calling the API, and whether they may."""

from typing import Any

from rest_framework import authentication, exceptions, permissions
from rest_framework.request import Request

from portal import clock
from portal.access import require
from portal.accounts import tokens
from portal.accounts.models import ApiToken, User


class BearerAuthentication(authentication.TokenAuthentication):
    keyword = "Bearer"

    def authenticate_credentials(self, key: str) -> tuple[User, ApiToken]:
        if (token := tokens.recognise(key, clock.now())) is None:
            raise exceptions.AuthenticationFailed("This token is unknown, revoked or expired. Issue a new one.")
        return token.user, token


class HasRole(permissions.BasePermission):
    """Nothing is allowed that an endpoint has not given roles for."""

    def has_permission(self, request: Request, view: Any) -> bool:
        if not isinstance(request.user, User):
            return False
        if view.action is None:
            return True  # The method is not one of the endpoint's, and the answer will say so.
        reads = request.method in permissions.SAFE_METHODS
        if not reads and isinstance(request.auth, ApiToken) and request.auth.scope != ApiToken.Scope.WRITE:
            raise exceptions.PermissionDenied("This token is read only. Issue one that can write.")
        if roles := view.read_roles if reads else view.write_roles:
            require(request.user, *roles)
        return bool(roles)
