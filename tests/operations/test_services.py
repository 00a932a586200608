"""`tieline serve` as real processes."""

import json
import signal
import socket

import psutil
import pytest

from tests.support.market import PASSWORD
from tests.support.running import RunningPortal, is_alive, wait_for


def family(portal):
    heads = [psutil.Process(pid) for pid in (portal.process.pid, portal.database.pid)]
    return [each.pid for head in heads for each in (head, *head.children(recursive=True))]


@pytest.fixture(scope="module")
def portal(tmp_path_factory):
    with RunningPortal(tmp_path_factory.mktemp("a home with spaces"), "serve") as running:
        yield running


def test_a_new_installation_needs_only_its_first_administrator(portal):
    assert "tieline createadmin" in portal.output
    assert portal.status("/healthz") == 200
    assert portal.status("/demo/tour/") == 404
    made = portal.command("createadmin", "--username", "desk", "--email", "desk@iso.example", feed=PASSWORD)
    assert made.returncode == 0, made.stderr
    assert portal.sql("SELECT username FROM portal_user") == [("desk",)]
    assert portal.status("/healthz") == 200, "A command that ends leaves the database to the portal."


def test_logs_are_json(portal):
    portal.status("/accounts/login/")
    entries = [json.loads(line) for line in portal.output.splitlines() if line.startswith("{")]
    assert any(entry.get("route") == "account_login" and entry["status"] == 200 for entry in entries)


@pytest.mark.parametrize("role", ["web", "default worker", "long worker", "scheduler", "database"])
def test_a_child_that_dies_is_started_again(portal, role):
    killed = portal.kill(role)
    wait_for(lambda: len(set(portal.pids(role)) - set(killed)) == len(killed), f"a new {role}")
    portal.wait_until_ready()


def test_a_home_in_use_is_refused(portal):
    second = portal.command("serve", "--port", "0")
    assert second.returncode == 2
    assert f"already running in {portal.home}, as process {portal.process.pid}" in second.stderr


def test_a_port_in_use_is_refused(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        refused = RunningPortal(tmp_path, "serve").command("serve", "--port", port)
    assert refused.returncode == 2
    assert refused.stderr.startswith(f"Port {port} is in use.")


def test_another_address_needs_the_public_url(tmp_path):
    refused = RunningPortal(tmp_path, "serve").command("serve", "--host", "127.0.0.2", "--port", "0")
    assert refused.returncode == 2
    assert "Set TIELINE_URL" in refused.stderr


def test_an_unreachable_database_is_explained(tmp_path):
    nowhere = RunningPortal(tmp_path, "serve", DATABASE_URL=f"postgresql:///market?host={tmp_path}")
    refused = nowhere.command("serve", "--port", "0")
    assert refused.returncode == 2
    assert refused.stderr.startswith("The database cannot be reached. Check DATABASE_URL")


def test_a_demo_home_is_refused_to_serve(tmp_path):
    (tmp_path / "demo").touch()
    refused = RunningPortal(tmp_path, "serve").command("serve")
    assert refused.returncode == 2
    assert "holds the demo" in refused.stderr


def test_nothing_outlives_the_portal_and_its_market_survives(tmp_path):
    for starts, how in enumerate([signal.SIGINT, signal.SIGTERM, signal.SIGKILL]):
        with RunningPortal(tmp_path, "serve") as portal:
            portal.wait_until_ready()
            portal.sql("CREATE TABLE IF NOT EXISTS starts (); INSERT INTO starts DEFAULT VALUES")
            assert portal.sql("SELECT count(*) FROM starts") == [(starts + 1,)]
            pids = family(portal)
            if portal.stop(how) != -signal.SIGKILL:
                assert (portal.process.returncode, portal.database.pid) == (0, None)
            wait_for(lambda pids=pids: not any(map(is_alive, pids)), "every process to end")
            assert "Traceback" not in portal.output

    refused = portal.command("demo", "--port", "0")
    assert refused.returncode == 2
    assert "holds a real market" in refused.stderr
    assert not (tmp_path / "demo").exists()
    assert portal.database.pid is None
