"""Faults done to the real processes of `tieline demo`. Each must end in the same market as an undisturbed run."""

import signal
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from datetime import UTC, datetime, timedelta

import psutil
import pytest

from tests.operations.faults import held_before_commit, market_state, runs_held_before_commit
from tests.support.remote import RemoteApi, wait_for_runs
from tests.support.running import RunningPortal, is_alive, wait_for

CLOSED_AT = "SELECT closed_at FROM portal_window WHERE id = %s"
MARKET_NOW = "now() + (SELECT sum(length) FROM portal_clockshift)"
SETTING_THE_CLOCK = """
from datetime import datetime
from django.utils import timezone
from portal.demo.models import ClockShift
from portal.runs.schedule import tick
start = datetime.fromisoformat("{start}")
ClockShift.objects.create(length=start - timezone.now())
tick(start, raise_faults=True)
"""


def open_round(api):
    return next(each for each in api.list("/rounds/") if each["state"] == "open")


def clear(operator):
    auction_round = open_round(operator)
    operator.post(f"/windows/{auction_round['window']}/close/")
    yield
    operator.post(f"/rounds/{auction_round['id']}/publish/")


def settle(operator):
    month = max(each["month"] for each in operator.list("/settlements/") if each["status"] == "issued")
    operator.post("/settlements/", month=month, reason="A drill")
    yield
    (draft,) = (each for each in operator.list("/settlements/") if each["status"] == "review")
    operator.post(f"/settlements/{draft['id']}/issue/")


def allocate(operator):
    """The notice's two days are cut to nothing. Moving the clock instead would set other work going."""
    (step,) = (each for each in operator.list("/allocation/steps/?kind=class_a") if each["state"] == "open")
    operator.post(f"/allocation/steps/{step['id']}/give-notice/")
    operator.portal.sql(
        f"UPDATE portal_window SET closes_at = {MARKET_NOW} WHERE id = {step['window']};"
        f"UPDATE portal_lockinnotice SET deadline = {MARKET_NOW} WHERE window_id = {step['window']}"
    )
    wait_for(lambda: operator.portal.sql(CLOSED_AT, step["window"])[0][0], "the scheduler to close the window")
    yield
    assert operator.get(f"/allocation/steps/{step['id']}/")["finished_at"]


# By the job that the fault hits. Each starts its work, yields while that runs, and then makes the outcome binding.
WORK = {"auctions.clear": clear, "settlement.settle": settle, "allocation.allocate": allocate}


@pytest.fixture(scope="module")
def running_demo(demo_home):
    """Copies that can be compared: all start at one market time, at least ten minutes short of the next hour.

    The demo's windows open and close on the hour, so by the wall clock some copies would see that and others not.
    """
    demo_home()  # The time is chosen once the demo is built.
    now = datetime.now(UTC)
    start = max(now, (now + timedelta(minutes=10)).replace(minute=0, second=0))

    @contextmanager
    def run():
        portal = RunningPortal(demo_home(), "demo")
        portal.succeed("shell", "--command", SETTING_THE_CLOCK.format(start=start))
        with portal:
            portal.wait_until_ready()
            wait_for_runs(portal)
            yield portal

    return run


def states_after_work(portal, fault):
    """`fault(portal, job_key)` is a context manager around the start of each piece of work."""
    operator = RemoteApi(portal, "operator")
    for job_key, work in WORK.items():
        with ExitStack() as finishing:
            with fault(portal, job_key):
                finishing.enter_context(contextmanager(work)(operator))
            wait_for_runs(portal)
        wait_for_runs(portal)
        yield market_state(portal)


def attempts(portal, job_key):
    return portal.sql("SELECT attempts FROM portal_run WHERE job_key = %s ORDER BY id DESC LIMIT 1", job_key)[0][0]


def skip_wait_for_resending(portal):
    portal.sql("UPDATE portal_run SET sent_at = sent_at - interval '1 hour' WHERE finished_at IS NULL")


@contextmanager
def no_fault(portal, job_key):
    yield


@contextmanager
def worker_killed(portal, job_key):
    with runs_held_before_commit(portal, job_key) as held:
        yield
        wait_for(held, "the run's last moment")
        portal.kill("long worker")
        wait_for(lambda: not held(), "the database to drop the dead worker's transaction")
    skip_wait_for_resending(portal)
    wait_for_runs(portal)
    assert attempts(portal, job_key) == 2


@contextmanager
def database_crashed(portal, job_key):
    # With the log's background writer slowed, any commit that does not write its own record is lost, not just some.
    portal.sql("ALTER SYSTEM SET wal_writer_delay = '10s'")
    portal.sql("SELECT pg_reload_conf()")
    with runs_held_before_commit(portal, job_key) as held:
        yield
        wait_for(held, "the run's last moment")
        server = portal.database.pid
        psutil.Process(server).send_signal(signal.SIGQUIT)  # No checkpoint: it must recover from its log.
        wait_for(lambda: not is_alive(server), "the server to end")
    wait_for(lambda: portal.database.pid not in (None, server), "a new server")
    portal.wait_until_ready()
    skip_wait_for_resending(portal)
    wait_for_runs(portal)
    assert attempts(portal, job_key) == 2


@contextmanager
def tasks_delivered_twice(portal, job_key):
    """One copy of the task comes while the run is in hand, and another after it has ended."""

    def deliver():
        (run,) = portal.sql("SELECT max(id) FROM portal_run WHERE job_key = %s", job_key)[0]
        portal.sql(
            "SELECT pgmq.send('long', message) FROM pgmq.sent WHERE message->'headers'->>'argsrepr' = %s", f"[{run}]"
        )

    def waiting():
        return portal.sql("SELECT count(*) FROM pgmq.q_long")[0][0]

    portal.sql("CREATE TABLE IF NOT EXISTS pgmq.sent (message jsonb)")
    with queueing(portal, "INSERT INTO pgmq.sent VALUES (NEW.message); RETURN NEW"):
        with runs_held_before_commit(portal, job_key) as held:
            yield
            wait_for(held, "the run's last moment")
            deliver()
            wait_for(lambda: waiting() <= 1, "the other worker to take the copy")
            assert held() == 1
        wait_for_runs(portal)
        deliver()
        wait_for(lambda: not waiting(), "the late copy to be taken")
    assert attempts(portal, job_key) == 1


@contextmanager
def task_lost(portal, job_key):
    with queueing(portal, "RETURN NULL"):
        yield
        assert portal.sql("SELECT DISTINCT status FROM portal_run WHERE finished_at IS NULL") == [("queued",)]
    skip_wait_for_resending(portal)


@contextmanager
def queueing(portal, trigger_body):
    """Meddle with each message that is put on the long queue."""
    portal.sql(
        f"CREATE FUNCTION pgmq.meddle() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN {trigger_body}; END';"
        "CREATE TRIGGER meddle BEFORE INSERT ON pgmq.q_long FOR EACH ROW EXECUTE FUNCTION pgmq.meddle()"
    )
    yield
    portal.sql("DROP FUNCTION pgmq.meddle CASCADE")


@pytest.fixture(scope="module")
def undisturbed(running_demo):
    with running_demo() as portal:
        before, states = market_state(portal), list(states_after_work(portal, no_fault))
    assert all(earlier != later for earlier, later in zip([before, *states], states, strict=False))
    return states


@pytest.mark.parametrize("fault", [worker_killed, database_crashed, tasks_delivered_twice, task_lost])
def test_a_clear_a_settlement_and_an_allocation_end_as_if_undisturbed(running_demo, undisturbed, fault):
    with running_demo() as portal:
        for state, expected in zip(states_after_work(portal, fault), undisturbed, strict=True):
            assert state == expected
        portal.succeed("reconcile")


def bid_file(trader, auction_round, count):
    like = trader.list(f"/bids/?round={auction_round['id']}")[0]
    rows = [f"{like['source']},{like['sink']},24H,OBLIGATION,BUY,0.1,{price}" for price in range(count)]
    return "\n".join(["source,sink,class,hedge,side,mw,price", *rows])


def test_an_upload_cut_off_by_a_killed_web_server_saves_nothing_and_can_be_sent_again(running_demo):
    with running_demo() as portal:
        trader = RemoteApi(portal, "trader")
        auction_round = open_round(trader)
        content = bid_file(trader, auction_round, 500)

        def upload(key):
            return trader.upload("/bids/upload/", content, key, round=auction_round["id"]).json()

        def bids():
            return trader.get(f"/bids/?round={auction_round['id']}")["count"]

        before, receipt = bids(), upload("first")
        acknowledged = market_state(portal)
        with held_before_commit(portal, "auctions_receipt", "INSERT") as held, ThreadPoolExecutor() as pool:
            cut_off = pool.submit(upload, "second")
            wait_for(held, "the upload's last moment")
            portal.kill("web")
            assert isinstance(cut_off.exception(), ConnectionError)
            wait_for(lambda: not held(), "the database to drop the upload")
        assert market_state(portal) == acknowledged

        assert upload("first") == receipt
        assert upload("second") == upload("second")
        assert bids() == before + 1000


def test_a_deadline_holds_while_the_scheduler_is_down(running_demo, undisturbed):
    with running_demo() as portal:
        operator, trader = RemoteApi(portal, "operator"), RemoteApi(portal, "trader")
        auction_round = open_round(trader)
        content, window = bid_file(trader, auction_round, 1), auction_round["window"]
        (scheduler,) = portal.pids("scheduler")
        psutil.Process(scheduler).suspend()
        wait_for(lambda: not portal.sql("SELECT 1 FROM pgmq.q_default"), "the last tick")
        portal.sql(f"UPDATE portal_window SET closes_at = {MARKET_NOW} WHERE id = %s", window)

        late = trader.upload("/bids/upload/", content, round=auction_round["id"])
        assert late.status == 409
        assert b"closed at" in late.body
        assert portal.sql(CLOSED_AT, window) == [(None,)]

        portal.kill("scheduler")
        wait_for(lambda: operator.get(f"/rounds/{auction_round['id']}/")["state"] == "cleared", "the clear")
        wait_for_runs(portal)
        operator.post(f"/rounds/{auction_round['id']}/publish/")
        wait_for_runs(portal)
        assert market_state(portal) == undisturbed[0]
