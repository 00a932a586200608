import threading
from datetime import timedelta

import pytest
from django.core import mail
from django.db import DatabaseError, connection, transaction

from portal import rules
from portal.approvals.consent import has_consent
from portal.audit import log as audit
from portal.errors import Refused
from portal.models import AuditEvent, Notice, OutgoingEmail, Run
from portal.notices.delivery import notify, send_due_email
from portal.roles import Role
from portal.runs import execution, schedule
from portal.runs.job import Job, all_jobs, start
from tests.support.market import make_user, set_rules, web
from tests.support.races import together


@pytest.fixture
def launch(people, clock, monkeypatch):
    def launched(perform, *others, **options):
        job = Job("trial", perform, **options)
        for each in (job, *others):
            monkeypatch.setitem(all_jobs(), each.key, each)
        return start(job, "Trial", {"n": 2}, by=people.operator, now=clock.now, url="/calendar/")

    return launched


def leave_a_mark(work):
    audit.record("trial.done", work.run, by=None, now=work.now)
    return work.inputs["n"] * 2


def marks():
    return AuditEvent.objects.filter(action="trial.done").count()


def test_a_task_delivered_twice_does_its_work_once(launch):
    run = launch(leave_a_mark)
    execution.execute(run.pk)
    execution.execute(run.pk)
    run.refresh_from_db()
    assert (run.status, run.result, marks()) == ("done", 4, 1)


@pytest.mark.parametrize(("error", "message"), [(Refused("No room."), "No room."), (KeyError("bid"), "An unexpected")])
def test_a_failed_run_saves_nothing_and_says_why(launch, people, error, message):
    def perform(work):
        leave_a_mark(work)
        raise error

    failures = []
    execution.execute(launch(perform, on_failure=failures.append).pk)
    run = Run.objects.get()
    assert (run.status, marks(), len(failures)) == ("failed", 0, 1)
    assert run.message.startswith(message)
    assert Notice.objects.get(subject="Failed: Trial").user == people.operator


def test_a_run_that_keeps_killing_its_worker_is_given_up(launch):
    def perform(work):
        raise SystemExit

    run = launch(perform)
    for _ in range(execution.MOST_ATTEMPTS):
        with pytest.raises(SystemExit):
            execution.execute(run.pk)
    execution.execute(run.pk)
    assert "stopped 5 times" in Run.objects.get(status="failed").message


@pytest.mark.parametrize(("numbers", "outcome"), [([1, 2], ("done", 5)), ([1, 0], ("failed", None))])
def test_parts_finish_together_or_fail_their_run(launch, clock, numbers, outcome):
    def square(work):
        if not work.inputs["n"]:
            raise Refused("Nothing to square.")
        return work.inputs["n"] ** 2

    def fan_out(work):
        for n in numbers:
            work.add_part(part, f"Part {n}", {"n": n})

    part = Job("square", square)
    run = launch(fan_out, part, finish=lambda work: sum(each.result for each in work.run.parts.all()))
    execution.run_queued(clock.now)
    run.refresh_from_db()
    assert (run.status, run.result) == outcome


def test_a_run_keeps_the_rules_that_it_started_with(launch, people, clock):
    run = launch(lambda work: work.rule_book[rules.FIRST_PEAK_HOUR])
    set_rules(people, clock.now, **{rules.FIRST_PEAK_HOUR.key: "7"})
    execution.execute(run.pk)
    assert Run.objects.get().result == 8


def test_the_progress_page_moves_on_when_the_run_ends(launch, people):
    run, client = launch(leave_a_mark), web(people.operator)
    polling = {"HX-Request": "true", "HX-Current-URL": f"http://testserver{run.get_absolute_url()}"}
    assert b"<progress" in client.get(run.get_absolute_url(), headers=polling).content
    execution.execute(run.pk)
    assert client.get(run.get_absolute_url(), headers=polling)["HX-Redirect"] == "/calendar/"


@pytest.mark.django_db(transaction=True)
def test_a_run_in_hand_shows_progress_and_is_neither_taken_nor_sent_again(launch, monkeypatch):
    begun, checked, sent = threading.Event(), threading.Event(), []

    def perform(work):
        work.report(0.5, "Halfway")
        begun.set()
        assert checked.wait(60)
        return leave_a_mark(work)

    def meanwhile():
        assert begun.wait(60)
        execution.resend_stalled()
        seen = Run.objects.values_list("progress", "message").get(pk=run.pk)
        threading.Timer(0.3, checked.set).start()
        execution.execute(run.pk)
        return seen

    run, lost = launch(perform), launch(perform)
    monkeypatch.setattr(execution, "send", sent.append)
    _, seen = together(lambda: execution.execute(run.pk), meanwhile)
    assert (seen, sent, marks()) == ((0.5, "Halfway"), [lost], 1)


def test_daily_chores_run_once_a_market_day_and_a_failure_stops_no_other(people, clock, monkeypatch):
    days = []

    def broken(now):
        connection.cursor().execute("SELECT 1 / 0")

    monkeypatch.setattr("portal.jobs.DAILY", [broken, lambda now: days.append(now)])
    times = [clock.now + timedelta(hours=hours) for hours in (0, 14, 15)]
    for now in times:
        schedule.tick(now)
    assert days == [times[0], times[2]]


def test_e_mail_waits_out_a_mail_server_that_is_down(people, clock, monkeypatch):
    def refuse(self):
        raise ConnectionRefusedError

    notify([people.own], "One\r\nBcc: line", "Body", url="/inbox/", now=clock.now)
    with monkeypatch.context() as down:
        down.setattr(mail.EmailMessage, "send", refuse)
        send_due_email()
    clock.set(clock.now + timedelta(minutes=1))
    send_due_email()
    (message,) = mail.outbox
    assert (message.subject, message.to) == ("[Tieline] One Bcc: line", [people.own.email])
    assert message.body.endswith("/inbox/")
    assert not OutgoingEmail.objects.exists()


@pytest.mark.parametrize("statement", ["UPDATE {} SET action = ''", "DELETE FROM {}", "TRUNCATE {}"])
def test_the_database_keeps_the_audit_log_append_only(db, statement):
    with pytest.raises(DatabaseError, match="append-only"), transaction.atomic():
        connection.cursor().execute(statement.format(AuditEvent._meta.db_table))


def test_a_second_staff_member_is_needed_only_where_the_rule_book_says(people, clock):
    def consent(user):
        return has_consent(
            rules.SECOND_TO_PUBLISH,
            people.own,
            title="Publish",
            url="/",
            role=Role.MARKET_ADMIN,
            by=user,
            now=clock.now,
        )

    assert consent(people.operator)
    set_rules(people, clock.now, **{rules.SECOND_TO_PUBLISH.key: "yes"})
    second = make_user("second", ["market_admin"])
    assert not consent(people.operator)
    with pytest.raises(Refused, match="another staff member"):
        consent(people.operator)
    with pytest.raises(Refused, match="tomorrow at the earliest"):
        set_rules(people, clock.now, **{rules.SECOND_TO_PUBLISH.key: "no"})
    assert "Confirm as second person: Publish" in web(second).get("/").text
    assert consent(second)
