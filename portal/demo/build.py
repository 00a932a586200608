"""Building the demo market by replaying its history through the portal's own operations."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from functools import partial

from django.contrib.auth.hashers import make_password
from django.db import connection, transaction
from django.utils import timezone

from portal import database
from portal.accounts import registration
from portal.accounts.models import ApiToken, Participant, User
from portal.accounts.tokens import issue_token
from portal.accounts.users import SignIn, create_user, invite
from portal.demo import cast
from portal.demo.story import Step, Story
from portal.discovery import contributions
from portal.notices.delivery import mark_read
from portal.notices.models import Notice, OutgoingEmail
from portal.roles import Role
from portal.runs.execution import run_queued
from portal.runs.schedule import next_due, tick

STILL_UNREAD = timedelta(days=3)


def _apply(company: cast.Company, now: datetime) -> Participant:
    return registration.apply(
        name=company.name,
        code=company.code,
        kind=company.kind,
        address=f"desk@{company.code.lower()}.example",
        sign_in=SignIn(company.username, f"{company.name.split()[0]} desk", None),
        now=now,
    )


def _found_market(now: datetime) -> None:
    operator = create_user(SignIn("operator", "Market desk", None), "market@iso.example", [Role.MARKET_ADMIN], None)
    create_user(SignIn("supervisor", "Market supervision", None), "supervision@iso.example", [Role.MARKET_ADMIN], None)
    create_user(SignIn("credit", "Credit desk", None), "credit@iso.example", [Role.CREDIT], None)
    for company in cast.COMPANIES:
        registration.approve(_apply(company, now).pk, by=operator, now=now)


def _equip_desks(story: Story, now: datetime) -> None:
    for username, _, _ in cast.SIGN_INS:
        user = story.user(username)
        issue_token(name="Morning report", scope=ApiToken.Scope.READ, days=90, by=user, now=now)
        if user.participant:
            invite(f"accounts@{user.participant.code.lower()}.example", [Role.VIEW], by=user, now=now)


def _steps(story: Story) -> Iterator[Step]:
    yield Step(story.founding, _found_market)
    yield Step(story.present - timedelta(hours=20), partial(_apply, cast.APPLICANT))
    yield Step(story.present - timedelta(days=2), partial(_equip_desks, story))
    for steps in contributions("demo", "steps"):
        yield from steps(story)


def pass_time(since: datetime, until: datetime) -> None:
    """Act on each opening, deadline and close between two instants at its own time, as a running portal would."""
    while (due := next_due(since)) and due <= until:
        tick(due, raise_faults=True, daily=False)
        run_queued(due)
        since = due


@transaction.atomic
def build_demo(present: datetime | None = None) -> bool:
    """Fill an empty database, whole or not at all. Gives False, and does nothing, where there are users already."""
    database.lock("demo")
    if User.objects.exists():
        return False
    story = Story(present or timezone.now())
    before = story.founding
    for step in sorted((step for step in _steps(story) if step.at <= story.present), key=lambda step: step.at):
        pass_time(before, step.at)
        step.act(step.at)
        tick(step.at, raise_faults=True, daily=False)
        run_queued(step.at)
        before = step.at
    pass_time(before, story.present)
    tick(story.present, raise_faults=True)
    run_queued(story.present)

    User.objects.update(is_demo=True, password=make_password(cast.PASSWORD))
    mark_read(Notice.objects.filter(sent_at__lt=story.present - STILL_UNREAD), now=story.present - STILL_UNREAD)
    OutgoingEmail.objects.all().delete()
    with connection.cursor() as cursor:
        cursor.execute("ANALYZE")
    return True
