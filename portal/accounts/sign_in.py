"""How django-allauth is fitted to the portal's users."""

from typing import Any

from allauth.account.adapter import DefaultAccountAdapter
from allauth.account.auth_backends import AuthenticationBackend
from django.conf import settings
from django.http import HttpRequest

from portal.accounts.models import User


def _usable_here(user: User | None) -> User | None:
    """The demo's published password must open nothing else, even on a database that once was a demo."""
    return user if user and (settings.DEMO or not user.is_demo) else None


class Backend(AuthenticationBackend):
    def authenticate(self, request: HttpRequest | None, **credentials: Any) -> User | None:
        return _usable_here(super().authenticate(request, **credentials))

    def get_user(self, user_id: int) -> User | None:
        return _usable_here(User.objects.select_related("participant").filter(pk=user_id, is_active=True).first())


class Adapter(DefaultAccountAdapter):
    def is_open_for_signup(self, request: HttpRequest) -> bool:
        """Users come by application or invitation."""
        return False

    def add_message(self, request: HttpRequest, level: int, message_template: str = "", *args: Any, **kw: Any) -> None:
        """The page that follows signing in or out says so well enough."""
        if not message_template.endswith(("logged_in.txt", "logged_out.txt")):
            super().add_message(request, level, message_template, *args, **kw)
