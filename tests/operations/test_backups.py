"""`tieline backup` and `tieline restore`, on the demo market."""

import json
import zipfile
from contextlib import contextmanager

import pytest

from tests.support.running import RunningPortal
from tests.support.servers import system_postgres

TABLES = "SELECT tablename FROM pg_tables WHERE schemaname = 'public' AND tablename NOT LIKE 'operations_p%'"
GUARDS = """
    SELECT tgname FROM pg_trigger t JOIN pg_class c ON c.oid = tgrelid
        WHERE relnamespace = 'public'::regnamespace AND NOT tgisinternal AND tgenabled = 'O'
    UNION ALL SELECT conname FROM pg_constraint WHERE connamespace = 'public'::regnamespace AND contype <> 'n'
    UNION ALL SELECT indexname FROM pg_indexes WHERE schemaname = 'public'
"""


@contextmanager
def database_of(portal):
    """The database alone, so that no worker changes it."""
    if "DATABASE_URL" not in portal.environment:
        portal.database.hold()
    try:
        with portal.connect() as connection:
            yield connection
    finally:
        portal.database.release()


def whole_market(portal):
    """Every row of every table, where each sequence stands, and every trigger, constraint and index."""
    with database_of(portal) as database:
        database.execute("SET timezone = 'UTC'")
        tables = [name for (name,) in database.execute(TABLES)]
        sequences = "SELECT sequencename, last_value FROM pg_sequences WHERE schemaname = 'public'"
        return {
            **{table: sorted(database.execute(f"SELECT md5(t::text) FROM {table} t")) for table in tables},
            "sequences": dict(database.execute(sequences).fetchall()),
            "guards": sorted(database.execute(GUARDS)),
        }


@pytest.fixture(scope="module")
def original(demo_home):
    portal = RunningPortal(demo_home(), "demo")
    filing = (
        "from portal.evidence.store import *; from portal import clock;"
        "store_evidence(Source('deed.pdf', bytes(range(256)) * 999), Participant.objects.first(), now=clock.now())"
    )
    portal.succeed("shell", "--command", filing)
    return portal


@pytest.fixture(scope="module")
def backup(original):
    original.succeed("backup")
    (path,) = original.home.glob("tieline-*.zip")
    return path


def altered(backup, path, name, change):
    with zipfile.ZipFile(backup) as source, zipfile.ZipFile(path, "w") as copy:
        for member in source.namelist():
            copy.writestr(member, change(source.read(member)) if member == name else source.read(member))
    return path


def test_a_restored_market_is_identical_and_runs(original, backup, tmp_path):
    assert backup.stat().st_mode & 0o777 == 0o600
    restored = RunningPortal(tmp_path, "demo")
    restored.succeed("restore", backup)
    market = whole_market(restored)
    assert market == whole_market(original)
    assert market["portal_evidencecontent"]
    assert (tmp_path / "secret-key").read_text() == (original.home / "secret-key").read_text()
    assert "checks hold" in restored.succeed("reconcile")
    with restored:
        restored.wait_until_ready()
        restored.succeed("backup", tmp_path / "while running.zip")


def test_a_market_moves_from_the_embedded_server_to_an_external_one_and_back(original, backup, tmp_path):
    with system_postgres() as url:
        external = RunningPortal(tmp_path / "external", "demo", DATABASE_URL=url)
        external.succeed("restore", backup)
        assert whole_market(external) == whole_market(original)
        with external:
            external.wait_until_ready()
        external.succeed("backup", tmp_path / "again.zip")
        embedded = RunningPortal(tmp_path / "embedded", "demo")
        embedded.succeed("restore", tmp_path / "again.zip")
        assert whole_market(embedded) == whole_market(external)
        serving = RunningPortal(tmp_path / "serving", "serve", DATABASE_URL=url).command("serve", "--port", "0")
        assert serving.returncode == 2
        assert "holds the demo" in serving.stderr


def test_nothing_is_overwritten(original, backup):
    for command, complaint in [("restore", "is not empty"), ("backup", "exists already")]:
        refused = original.command(command, backup)
        assert refused.returncode == 2
        assert complaint in refused.stderr


def test_a_bad_backup_leaves_the_database_empty(backup, tmp_path):
    (tmp_path / "cut.zip").write_bytes(backup.read_bytes()[:-5000])
    later = json.dumps({"format": 1, "migrations": ["portal.9999_to_come"]})
    portal = RunningPortal(tmp_path / "home", "serve")
    for path, complaint in [
        (tmp_path / "absent.zip", "No such file"),
        (tmp_path / "cut.zip", "is damaged"),
        (altered(backup, tmp_path / "later.zip", "manifest.json", lambda _: later), "a later version"),
        (altered(backup, tmp_path / "fails.zip", "database.sql", lambda sql: sql + b"SELECT 1/0;"), "by zero"),
    ]:
        refused = portal.command("restore", path)
        assert refused.returncode == 2
        assert complaint in refused.stderr
    assert "There is no market here" in portal.command("backup").stderr
