"""The market's own database as Celery's broker, through PGMQ."""

from typing import Any

from django.conf import settings
from django.db import connection, transaction
from kombu.transport import pgmq as stock
from pgmq import PGMQueue
from pgmq.install import get_embedded_install_sql
from psycopg_pool import ConnectionPool


@transaction.atomic
def install_queues() -> None:
    with connection.cursor() as cursor:
        cursor.execute("SELECT to_regnamespace('pgmq')")
        if cursor.fetchone() == (None,):
            cursor.execute(get_embedded_install_sql())
        for queue in settings.QUEUES:
            cursor.execute("SELECT 1 FROM pgmq.notify_insert_throttle WHERE queue_name = %s", [queue])
            if not cursor.fetchone():
                cursor.execute("SELECT pgmq.create(%s), pgmq.enable_notify_insert(%s, 0)", [queue, queue])


class Channel(stock.Channel):
    """Uses the installed queues. The stock channel remakes their triggers on each connection, locking them."""

    def _new_queue(self, queue: str, **kwargs: Any) -> None:
        pass

    def _maybe_enable_notify(self, queue: str, queue_name: str | None = None) -> None:
        self.connection._register_notify_queue(queue_name or self._queue_name(queue))


class Transport(stock.Transport):
    """Connects exactly as Django does. The stock transport drops `sslmode` and mangles passwords with spaces."""

    Channel = Channel
    client: Any
    _notify_waiter: Any

    def _create_pgmq_client(self) -> PGMQueue:
        conninfo = self.client.transport_options["conn_string"]
        check = ConnectionPool.check_connection
        pool = ConnectionPool(conninfo, min_size=1, max_size=2, timeout=5, check=check, open=True)
        self._notify_waiter = stock._NotifyWaiter(conninfo)
        client = PGMQueue(pool=pool, init_extension=False)
        client._own_pool = True  # So that closing the client closes the pool.
        return client
