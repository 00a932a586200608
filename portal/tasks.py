"""The Celery tasks. All the apps' background work travels as runs."""

from django.db import close_old_connections

from portal import clock
from portal.celery import app
from portal.notices import delivery
from portal.runs import execution, schedule


@app.task
def execute_run(run_id: int) -> None:
    close_old_connections()
    execution.execute(run_id)


@app.task
def tick() -> None:
    close_old_connections()
    schedule.tick(clock.now())
    execution.resend_stalled()
    if delivery.due_email().exists():
        send_mail.apply_async(queue="default", expires=60)


@app.task
def send_mail() -> None:
    close_old_connections()
    delivery.send_due_email()
