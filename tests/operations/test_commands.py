import io

import pytest
from allauth.mfa.models import Authenticator
from django.core.management import CommandError, call_command
from django.db import connection
from django.db.migrations.recorder import MigrationRecorder

from portal.models import AuditEvent, Notice, Participant, User
from tests.support.market import PASSWORD


def run(*arguments):
    out = io.StringIO()
    try:
        call_command(*arguments, stdout=out)
    except CommandError as error:
        return error.returncode, f"{out.getvalue()}{error}"
    return 0, out.getvalue()


@pytest.mark.parametrize("command", ["createadmin", "createsuperuser"])
def test_an_administrator_is_made_audited_and_announced(people, monkeypatch, command):
    monkeypatch.setattr("sys.stdin", io.StringIO(f"{PASSWORD}\n"))
    assert run(command, "--username", "Desk", "--email", "desk@iso.example")[0] == 0
    user = User.objects.get(username="desk")
    assert (user.roles, user.check_password(PASSWORD)) == (["market_admin"], True)
    assert AuditEvent.objects.get().action == "operations.administrator_created"
    assert Notice.objects.visible_to(people.operator).get().subject == "Desk is now a market administrator"


@pytest.mark.parametrize(
    ("password", "options", "complaint"),
    [
        ("short", ["--email", "desk@iso.example"], "too short"),
        ("", ["--email", "desk@iso.example"], "Send the password on standard input"),
        (PASSWORD, ["--email", "desk"], "valid email"),
        (PASSWORD, [], "Give --email"),
    ],
)
def test_a_bad_administrator_is_refused(db, monkeypatch, password, options, complaint):
    monkeypatch.setattr("sys.stdin", io.StringIO(password))
    status, said = run("createadmin", "--username", "desk", *options)
    assert status == 2
    assert complaint in said
    assert not User.objects.exists()


def test_a_lost_second_factor_is_removed_for_one_user(people):
    for user in (people.operator, people.credit):
        Authenticator.objects.create(user=user, type="totp", data={})
    assert run("removesecondfactor", "operator")[0] == 0
    assert Authenticator.objects.get().user == people.credit
    assert run("removesecondfactor", "operator") == (2, "operator has no second factor, so nothing was changed.")
    assert run("removesecondfactor", "nobody")[0] == 2


def holds():
    """All is well."""
    yield from ()


def differs():
    """Totals agree."""
    yield "Account 7 is $0.01 out."


def breaks():
    """Rows can be read."""
    yield from Participant.objects.raw("SELECT nonsense")


def writes():
    """Nothing is written."""
    Participant.objects.update(name="Changed")
    yield from ()


def test_reconcile_reports_every_check_and_lets_none_write(transactional_db, monkeypatch):
    monkeypatch.setattr("portal.operations.reconciliation.contributions", lambda *_: [[differs, breaks, writes, holds]])
    status, said = run("reconcile")
    assert status == 1
    assert "FAILED Totals agree.\n       - Account 7 is $0.01 out.\nFAILED Rows can be read." in said
    assert "read-only transaction" in said
    assert said.endswith("ok     All is well.\n3 of 4 checks failed.")


def test_a_database_from_another_version_is_refused(db, monkeypatch):
    MigrationRecorder(connection).record_applied("portal", "9999_from_the_future")
    monkeypatch.setattr("sys.stdin", io.StringIO(PASSWORD))
    status, said = run("createadmin", "--username", "desk", "--email", "desk@iso.example")
    assert (status, User.objects.count()) == (2, 0)
    assert "another version of Tieline, which has the migration portal.9999_from_the_future" in said
