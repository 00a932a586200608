"""The pages of django-allauth that the portal uses. They do their own checks of who is signed in."""

from collections.abc import Iterator

from allauth.account import urls as account_urls
from allauth.mfa import urls as mfa_urls
from django.urls import URLPattern, URLResolver, include, path

from portal.access import public

# Users come by application or invitation, and keep the address that was invited.
UNUSED = {"account_email", "account_confirm_email", "account_email_verification_sent", "account_confirm_login_code"}


def _patterns(routes: list[URLPattern | URLResolver]) -> Iterator[URLPattern]:
    for route in routes:
        yield from _patterns(route.url_patterns) if isinstance(route, URLResolver) else [route]


urlpatterns = [*(r for r in account_urls.urlpatterns if r.name not in UNUSED), path("2fa/", include(mfa_urls))]
for _pattern in _patterns(urlpatterns):
    public(_pattern.callback)
