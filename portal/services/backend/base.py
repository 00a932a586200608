"""Django's PostgreSQL backend, starting the embedded server on first use so that any command works on its own."""

from typing import Any

from django.conf import settings
from django.db.backends.postgresql import base

from portal.services.postgres import embedded_postgres


class DatabaseWrapper(base.DatabaseWrapper):
    def get_new_connection(self, conn_params: dict[str, Any]) -> Any:
        embedded_postgres(settings.TIELINE_HOME).hold()
        return super().get_new_connection(conn_params)
