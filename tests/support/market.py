"""A pytest plugin: a small market's people, its clock, and clients signed in as each of them."""

from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from types import SimpleNamespace

import pytest

NOW = datetime(2027, 2, 16, 14, tzinfo=UTC)  # A Tuesday, 09:00 market time.
PASSWORD = "correct horse battery"


def make_user(username, roles, participant=None):
    from django.contrib.auth.hashers import make_password

    from portal.models import User

    return User.objects.create(
        username=username,
        name=username.replace("_", " ").capitalize(),
        email=f"{username}@market.example",
        roles=list(roles),
        participant=participant,
        password=make_password(PASSWORD),
    )


def make_company(code, kind="trader"):
    """An approved participant's user, who has every participant role. The company is its `participant`."""
    from portal.models import Participant

    company = Participant.objects.create(
        name=f"{code.capitalize()} Power",
        code=code,
        kind=kind,
        contact_email=f"{code.lower()}@market.example",
        status="approved",
        applied_at=datetime(2015, 1, 1, tzinfo=UTC),
    )
    return make_user(code.lower(), ["administer", "trade", "view"], company)


@pytest.fixture
def people(db):
    """`own` and `rival` are users with every participant role; `operator` and `credit` are staff."""
    return SimpleNamespace(
        own=make_company("OWN", "load_serving"),
        rival=make_company("RIVAL"),
        operator=make_user("operator", ["market_admin"]),
        credit=make_user("credit", ["credit"]),
    )


class Clock:
    """The time that pages and the API see. It stands still at `now` until moved."""

    def __init__(self, traveller):
        self._traveller, self.now = traveller, NOW

    def set(self, instant):
        """Move the clock with the scheduler down."""
        self._traveller.move_to(instant, tick=False)
        self.now = instant
        return instant

    def advance(self, to=None, **length):
        """Move the clock with the scheduler and the workers running. With no arguments, just let them catch up."""
        from portal.demo.build import pass_time
        from portal.runs.execution import run_queued
        from portal.runs.schedule import tick

        to = to or self.now + timedelta(**length)
        run_queued(self.now)
        pass_time(self.now, to)
        self.set(to)
        tick(to, raise_faults=True)
        run_queued(to)
        return to


@pytest.fixture
def clock(time_machine):
    moving = Clock(time_machine)
    moving.set(NOW)
    return moving


def web(user=None):
    """A client for pages. Make a new one after moving the clock by hours, as sessions expire."""
    from django.test import Client

    client = Client()
    if user:
        client.force_login(user)
    return client


def api(user=None, scope="write"):
    """A client for the REST API, with a real token. It posts JSON unless given `format="multipart"`."""
    from rest_framework.test import APIClient

    from portal import clock
    from portal.accounts.tokens import issue_token

    client = APIClient()
    if user:
        _, secret = issue_token(name="tests", scope=scope, days=366, by=user, now=clock.now())
        client.credentials(HTTP_AUTHORIZATION=f"Bearer {secret}")
    return client


def set_rules(people, now, **values):
    """Amend the rule book from today. Pass keys with `**{"calendar.time_zone": ...}`."""
    from portal.rulebook.amendments import amend
    from portal.rulebook.book import in_force_at

    return amend(values, effective_on=in_force_at(now).day, reason="For a test", by=people.operator, now=now)


def upload(client, url, content, name="upload.csv", **fields):
    """Preview a file on an upload page and, if that passes, confirm it. Gives the last response."""
    from django.core.files.uploadedfile import SimpleUploadedFile

    data = content.encode() if isinstance(content, str) else content
    response = client.post(url, {"file": SimpleUploadedFile(name, data), **fields})
    staged = response.context and response.context.get("staged")
    return client.post(url, {"staged": staged.pk}) if staged else response


@contextmanager
def unguarded():
    """Switch the database's triggers off, to corrupt a row on purpose or to empty append-only tables."""
    from django.db import connection

    with connection.cursor() as cursor:
        cursor.execute("SET session_replication_role = replica")
        yield
        cursor.execute("RESET session_replication_role")


@pytest.fixture(scope="session", autouse=True)
def _flush_append_only_tables():
    from django.db.backends.base.operations import BaseDatabaseOperations

    flush = BaseDatabaseOperations.execute_sql_flush

    def flush_unguarded(self, statements):
        with unguarded():
            flush(self, statements)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(BaseDatabaseOperations, "execute_sql_flush", flush_unguarded)
        yield
