from importlib import import_module
from pathlib import Path
from types import SimpleNamespace

import pytest
from django.http import HttpResponse
from django.urls import URLResolver, get_resolver, path
from rest_framework.response import Response

from portal import routes
from portal.accounts import users
from portal.evidence.store import store_evidence
from portal.models import AuditEvent, Notice, Run
from portal.notices.delivery import notify
from portal.rest.views import Endpoint
from portal.tables.source import Source
from portal.windows.lock_in import issue_notice
from tests.support.access import EVERYONE, MEMBERS, PUBLIC, STAFF, Access, walk
from tests.support.market import api, set_rules, web

ADMINS = "administer market_admin"
OPERATOR = "market_admin"
NOT_OWNER = f"{MEMBERS} {STAFF}"


def of(name):
    return lambda world: [getattr(world, name).pk]


def personal(name, **roles):
    """A record of one user's, which even their colleagues cannot see."""
    return Access(**roles, args=of(name), private=True, hidden_from=NOT_OWNER)


ROUTES = {
    **dict.fromkeys(["api-schema", "api-docs", "portal:apply"], Access(PUBLIC)),
    "portal:home": Access(EVERYONE),
    "portal:search": Access(EVERYONE),
    "portal:glossary": Access(EVERYONE),
    "portal:account": Access(EVERYONE),
    "portal:issue-token": Access(EVERYONE),
    "portal:inbox": Access(EVERYONE),
    "portal:audit": Access(EVERYONE),
    "portal:rules": Access(EVERYONE),
    "portal:rule-versions": Access(EVERYONE),
    "portal:calendar": Access(EVERYONE),
    "portal:past-windows": Access(EVERYONE),
    "portal:hours": Access(EVERYONE),
    "portal:accept-invitation": Access(PUBLIC, args=lambda world: [world.secret]),
    "portal:calendar-feed": Access(PUBLIC, args=lambda world: [world.feed_key]),
    "portal:tour": Access(PUBLIC),
    "portal:move-clock": Access(OPERATOR),
    "portal:company": Access(MEMBERS),
    "portal:change-contact": Access("administer"),
    "portal:participants": Access(STAFF),
    "portal:participant": Access(EVERYONE, args=of("company"), private=True),
    "portal:approve": Access(write=OPERATOR, args=of("company")),
    "portal:refuse": Access(OPERATOR, args=of("company")),
    "portal:invite-first-user": Access(OPERATOR, args=of("company")),
    "portal:suspend": Access(STAFF, args=of("company")),
    "portal:reinstate": Access(STAFF, args=of("company")),
    "portal:users": Access(ADMINS),
    "portal:user": Access(ADMINS, args=of("user"), private=True, hidden_from=OPERATOR),
    "portal:invite": Access(ADMINS),
    "portal:cancel-invitation": Access(write=ADMINS, args=of("invitation"), private=True, hidden_from=OPERATOR),
    "portal:revoke-token": personal("token", read=EVERYONE),
    "portal:notice": personal("notice", read=EVERYONE),
    "portal:read-all": Access(write=EVERYONE),
    "portal:amend-rules": Access(OPERATOR, args=lambda world: ["calendar"]),
    **{f"portal:{v}-window": Access(OPERATOR, args=of("window")) for v in ("open", "close", "reschedule", "cancel")},
    "portal:runs": Access(STAFF),
    "portal:run": Access(EVERYONE, args=of("run"), private=True, hidden_from=f"{MEMBERS} credit"),
    "portal:evidence": Access(f"{MEMBERS} {OPERATOR}", args=of("evidence"), private=True),
    "api:participants-list": Access(EVERYONE),
    "api:users-list": Access(EVERYONE),
    "api:tokens-list": Access(EVERYONE),
    "api:notices-list": Access(EVERYONE),
    "api:audit-events-list": Access(EVERYONE),
    "api:rules-list": Access(EVERYONE),
    "api:hours-list": Access(EVERYONE),
    "api:windows-list": Access(EVERYONE),
    "api:lock-in-notices-list": Access(EVERYONE),
    "api:runs-list": Access(EVERYONE),
    "api:participants-detail": Access(EVERYONE, args=of("company"), private=True),
    **{f"api:participants-{verb}": Access(write=OPERATOR, args=of("company")) for verb in ("approve", "refuse")},
    **{f"api:participants-{verb}": Access(write=STAFF, args=of("company")) for verb in ("suspend", "reinstate")},
    "api:participants-contact": Access(write="administer"),
    "api:users-me": Access(EVERYONE),
    "api:users-detail": Access(EVERYONE, ADMINS, args=of("user"), private=True),
    "api:invitations-list": Access(ADMINS, ADMINS),
    "api:invitations-detail": Access(ADMINS, ADMINS, args=of("invitation"), private=True, hidden_from=OPERATOR),
    "api:tokens-detail": personal("token", read=EVERYONE, write=EVERYONE),
    "api:notices-detail": personal("notice", read=EVERYONE),
    "api:notices-read": personal("notice", write=EVERYONE),
    "api:audit-events-detail": Access(EVERYONE, args=of("event"), private=True),
    "api:rule-book-versions-list": Access(EVERYONE, OPERATOR),
    "api:rule-book-versions-detail": Access(EVERYONE, args=of("version")),
    "api:windows-detail": Access(EVERYONE, args=of("window")),
    **{
        f"api:windows-{v}": Access(write=OPERATOR, args=of("window")) for v in ("open", "close", "reschedule", "cancel")
    },
    "api:lock-in-notices-detail": Access(EVERYONE, args=of("lock_in")),
    "api:runs-detail": Access(EVERYONE, args=of("run"), private=True, hidden_from=f"{MEMBERS} credit"),
    "api:evidence-list": Access(f"{MEMBERS} {OPERATOR}"),
    "api:evidence-detail": Access(f"{MEMBERS} {OPERATOR}", args=of("evidence"), private=True),
    "api:evidence-file": Access(f"{MEMBERS} {OPERATOR}", args=of("evidence"), private=True),
}


def test_every_role_gets_what_the_table_says(people, clock, trial, settings):
    settings.DEMO, now = True, clock.now
    api(people.own)
    invitation, link = users.invite("new@market.example", ["view"], by=people.own, now=now)
    notify([people.own], "Subject", "Body", now=now)
    window = trial.window(now)
    world = SimpleNamespace(
        company=people.own.participant,
        user=people.own,
        token=people.own.tokens.get(),
        invitation=invitation,
        secret=link.split("/")[-2],
        feed_key=web(people.own).get("/calendar/").context["feed"].split("/")[-2],
        notice=Notice.objects.get(),
        event=AuditEvent.objects.get(action="accounts.user_invited"),
        version=set_rules(people, now, **{"calendar.first_peak_hour": "7"}),
        window=window,
        lock_in=issue_notice(window, "Subject", "Body", now=now),
        run=Run.objects.create(title="A run", rule_book_version=0, staff_roles=[OPERATOR], created_at=now),
        evidence=store_evidence(Source("deed.pdf", b"%PDF"), people.own.participant, now=now),
    )
    walk(ROUTES, people, world)


def route_names(patterns, namespace=""):
    for pattern in patterns:
        if isinstance(pattern, URLResolver):
            if str(pattern.pattern) != "accounts/":  # Signing in is django-allauth's, and test_sign_in.py's.
                yield from route_names(
                    pattern.url_patterns, f"{pattern.namespace}:" if pattern.namespace else namespace
                )
        else:
            yield f"{namespace}{pattern.name}"


def test_every_route_is_in_some_table():
    tests = Path(__file__).parents[1]
    modules = (".".join(file.relative_to(tests.parent).with_suffix("").parts) for file in tests.rglob("test_access.py"))
    listed = {name for module in modules for name in import_module(module).ROUTES}
    assert set(route_names(get_resolver().url_patterns)) == listed


class Forgotten(Endpoint):
    def list(self, request):
        return Response("secret")


urlpatterns = [
    path("forgotten/", lambda request: HttpResponse("secret")),
    path("api/v1/forgotten/", Forgotten.as_view({"get": "list"})),
    *routes.urlpatterns,
]


@pytest.mark.urls(__name__)
def test_a_view_that_names_no_roles_serves_nobody(people):
    for user in vars(people).values():
        assert web(user).get("/forgotten/").status_code == 403
        assert api(user).get("/api/v1/forgotten/").status_code == 403
