"""Stopping a running portal's work at the worst moment: all written, and nothing committed."""

from contextlib import contextmanager

GATE = 424242
WAITING = f"SELECT count(*) FROM pg_locks WHERE locktype = 'advisory' AND objid = {GATE} AND NOT granted"


@contextmanager
def held_before_commit(portal, table, event, condition="true"):
    """Each transaction that makes such a change waits at its commit until the block ends. Gives a count of them."""
    with portal.connect() as gate:
        gate.execute(f"SELECT pg_advisory_lock({GATE})")
        gate.execute(
            "CREATE OR REPLACE FUNCTION wait_at_gate() RETURNS trigger LANGUAGE plpgsql AS "
            f"'BEGIN PERFORM pg_advisory_xact_lock_shared({GATE}); RETURN NULL; END'"
        )
        gate.execute(
            f"DROP TRIGGER IF EXISTS gate ON {table}; CREATE CONSTRAINT TRIGGER gate AFTER {event} ON {table} "
            f"INITIALLY DEFERRED FOR EACH ROW WHEN ({condition}) EXECUTE FUNCTION wait_at_gate()"
        )
        yield lambda: portal.sql(WAITING)[0][0]


def runs_held_before_commit(portal, job_key):
    return held_before_commit(portal, "portal_run", "UPDATE", f"NEW.job_key = '{job_key}' AND NEW.status = 'done'")
