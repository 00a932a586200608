import json
import logging
from datetime import timedelta

import pytest
from django.db.models import F

from portal.celery import app
from portal.models import Run
from portal.notices.models import OutgoingEmail
from portal.operations import pulses
from portal.operations.models import Process, Pulse
from portal.runs.job import Job
from portal.services.logs import JsonFormatter
from tests.support.market import NOW, api, web


@pytest.fixture
def all_well(db):
    pulses.record(pulses.SCHEDULER)
    pulses.record(pulses.TICK)
    pulses.report_processes({11: "default worker", 12: "long worker", 13: "long worker"})


def make_run(title, status, **fields):
    common = {"job_key": "clear", "rule_book_version": 0, "staff_roles": ["market_admin"], "created_at": NOW}
    return Run.objects.create(title=title, status=status, **common | fields)


def test_probes_need_no_sign_in_host_or_https(all_well, settings):
    settings.SECURE_SSL_REDIRECT = True
    assert [web().get(path, HTTP_HOST="10.0.0.7").status_code for path in ("/healthz", "/readyz")] == [200, 200]


def test_a_silent_scheduler_spoils_readiness_but_not_health(all_well):
    Pulse.objects.filter(name="scheduler").update(seen_at=F("seen_at") - timedelta(minutes=1))
    response = web().get("/readyz")
    assert response.status_code == 503
    assert [part for part, works in response.json().items() if not works] == ["scheduler"]
    assert web().get("/healthz").status_code == 200


def test_workers_that_stop_reporting_are_not_counted(all_well, people):
    Process.objects.filter(role="long worker").update(seen_at=F("seen_at") - timedelta(minutes=1))
    assert "No long worker is running" in web(people.operator).get("/operations/").text


def test_stopped_background_work_is_on_the_administrators_home_page(all_well, people):
    assert "background work has stopped" not in web(people.operator).get("/").text
    Pulse.objects.update(seen_at=F("seen_at") - timedelta(minutes=1))
    assert "background work has stopped" in web(people.operator).get("/").text
    assert "background work has stopped" not in web(people.own).get("/").text


def test_queues_count_workers_runs_and_messages(all_well, people, monkeypatch):
    monkeypatch.setattr("portal.operations.overview.all_jobs", lambda: {"clear": Job("clear", print)})
    for status in ("queued", "queued", "running"):
        make_run("A clear", status)
    app.send_task("portal.tasks.execute_run", [0], queue="long")
    try:
        state = api(people.operator).get("/api/v1/operations/status/").json()
    finally:
        with app.connection_for_write() as broker:
            broker.default_channel.queue_purge("long")
    assert state["troubles"] == []
    assert state["queues"][1] == {"name": "long", "workers": 2, "runs_queued": 2, "runs_running": 1, "messages": 1}


def test_the_page_shows_failures_but_not_runs_that_are_for_other_staff(all_well, people):
    make_run("March clear", "failed", message="The solver ran out of time.", finished_at=NOW)
    make_run("Credit review", "failed", staff_roles=["credit"], finished_at=NOW)
    OutgoingEmail.objects.create(address="desk@market.example", subject="Notice", failures=2)
    page = web(people.operator).get("/operations/").text
    assert "The solver ran out of time." in page
    assert "The mail server has not taken 1 of" in page
    assert "Credit review" not in page


def test_a_request_is_logged_as_json_without_its_address(people, caplog):
    with caplog.at_level(logging.INFO, "portal.requests"):
        response = web(people.own).get("/search/?q=sealed-path")
    line = JsonFormatter().format(caplog.records[-1])
    expected = {"route": "portal:search", "status": 200, "user": people.own.pk, "request_id": response["X-Request-ID"]}
    assert json.loads(line).items() >= expected.items()
    assert "sealed-path" not in line


def test_no_line_about_a_refused_request_holds_its_address(people, caplog):
    with caplog.at_level(logging.INFO):
        response = api(people.own).get("/api/v1/runs/987654321/")
    lines = [JsonFormatter().format(record) for record in caplog.records]
    assert [json.loads(line)["request_id"] for line in lines] == [response["X-Request-ID"]] * 2
    assert json.loads(lines[0])["user"] == people.own.pk
    assert "987654321" not in "".join(lines)
