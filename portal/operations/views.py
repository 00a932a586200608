"""The operations page."""

from django.http import HttpResponse
from django.shortcuts import render

from portal.access import allow
from portal.operations import pulses
from portal.operations.overview import overview
from portal.roles import Role
from portal.runs.models import Run
from portal.web import columns
from portal.web.listing import Sheet
from portal.web.request import PortalRequest

MOST_RUNS_SHOWN = 20
QUEUE_COLUMNS = [
    columns.text("Queue", "name"),
    columns.number("Workers", "workers"),
    columns.number("Runs queued", "runs_queued"),
    columns.number("Runs in hand", "runs_running"),
    columns.number("Messages", "messages"),
]
PROCESS_COLUMNS = [
    columns.text("Machine", "host"),
    columns.text("Role", lambda process: process.role.capitalize()),
    columns.text("Process", "pid", css="figure"),
]
RUN_COLUMNS = [
    columns.prose("Run", "title", link=columns.own_page),
    columns.instant("Started", "created_at"),
    columns.number("Attempts", "attempts"),
]
UNFINISHED_COLUMNS = [*RUN_COLUMNS, columns.badge("Status", "status", Run.Status), columns.percent("Done", "progress")]
FAILED_COLUMNS = [*RUN_COLUMNS, columns.prose("Why", "message")]


@allow(Role.MARKET_ADMIN)
def operations(request: PortalRequest) -> HttpResponse:
    state, now = overview(), request.now
    runs = Run.objects.visible_to(request.user).defer("inputs", "result")
    unfinished = runs.unfinished().order_by("pk")[:MOST_RUNS_SHOWN]
    failed = runs.filter(status=Run.Status.FAILED, parent=None)[:MOST_RUNS_SHOWN]
    context = {
        "title": "Operations",
        "state": state,
        "queues": Sheet("Queues", QUEUE_COLUMNS, state.queues, now),
        "processes": Sheet("Processes", PROCESS_COLUMNS, pulses.living_processes(), now, "None has reported lately."),
        "unfinished": Sheet("Unfinished runs", UNFINISHED_COLUMNS, unfinished, now, "Nothing is running or waiting."),
        "failed": Sheet("Failed runs", FAILED_COLUMNS, failed, now, "No run has failed."),
    }
    return render(request, "operations/overview.html", context)
