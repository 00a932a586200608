"""Catching a running portal's work at the worst moment, all written and nothing committed, and comparing outcomes."""

from contextlib import contextmanager

GATE = 424242
WAITING = f"SELECT count(*) FROM pg_locks WHERE locktype = 'advisory' AND objid = {GATE} AND NOT granted"
PASSING_TABLES = "^(operations_|django_|portal_(cache|apitoken|idempotentrequest|outgoingemail)$)"
COMPARED_COLUMNS = """
    SELECT table_name, coalesce(string_agg(quote_ident(column_name), ', ' ORDER BY column_name) FILTER (
        WHERE data_type IN ('numeric', 'date', 'boolean') OR character_maximum_length <= 20
        OR column_name IN ('participant_id', 'action', 'job_key')
    ), '')
    FROM information_schema.columns
    WHERE table_schema = 'public' AND table_name !~ %s AND column_name NOT IN ('bidder', 'masked_id')
    GROUP BY table_name
"""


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


def market_state(portal):
    """Every table's rows, by their amounts, days, flags and short words. Ids, instants and masks differ by run."""
    with portal.connect() as database:
        return {
            table: database.execute(
                f"SELECT count(*), md5(string_agg(r, '' ORDER BY r)) FROM (SELECT ROW({names})::text r FROM {table}) t"
            ).fetchone()
            for table, names in database.execute(COMPARED_COLUMNS, [PASSING_TABLES]).fetchall()
        }
