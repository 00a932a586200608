"""Running operations against each other, each on its own connection. Use `django_db(transaction=True)`."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

from django.db import connection, transaction

from portal.errors import BadInput, Refused

PATIENCE_SECONDS = 60


def _outcome(act):
    try:
        return act()
    except (Refused, BadInput) as refusal:
        return refusal
    finally:
        connection.close()


def together(*acts):
    """Start all at once. Gives each one's result, or the refusal that it raised."""
    barrier = threading.Barrier(len(acts))

    def released(act):
        barrier.wait(PATIENCE_SECONDS)
        return act()

    with ThreadPoolExecutor(len(acts)) as pool:
        return list(pool.map(lambda act: _outcome(lambda: released(act)), acts))


@contextmanager
def after_reading(table, act):
    """Within the block, `act` commits on another connection straight after this one first reads `table`."""
    waiting = [act]

    def interrupt(execute, sql, *arguments):
        result = execute(sql, *arguments)
        if waiting and f'FROM "{table}"' in sql:
            together(waiting.pop())
        return result

    with connection.execute_wrapper(interrupt):
        yield
    assert not waiting, f"Nothing read {table}."


def _someone_waits_for_me():
    with connection.cursor() as cursor:
        cursor.execute("SELECT 1 FROM pg_locks WHERE NOT granted AND pg_backend_pid() = ANY(pg_blocking_pids(pid))")
        return cursor.fetchone() is not None


def overlapping(first, second, then=lambda: None):
    """Do `first`, and keep it uncommitted until `second` has finished or is waiting for one of its locks.

    This is the worst interleaving, every time: without a lock, `second` acts on what `first` is about to change.
    Gives both results, a refusal of `second` as its result. `then` ends the first transaction, as by taking a
    further lock, which deadlocks if `second` took its own out of order.
    """
    with ThreadPoolExecutor(1) as pool:
        with transaction.atomic():
            result = first()
            rival = pool.submit(_outcome, second)
            give_up = time.monotonic() + PATIENCE_SECONDS
            while not rival.done() and not _someone_waits_for_me():
                assert time.monotonic() < give_up, "The second act neither finished nor waited."
                time.sleep(0.01)
            then()
        return result, rival.result()
