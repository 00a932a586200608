"""Bringing the database up to date before the portal starts."""

from django.conf import settings
from django.core.management import call_command
from django.db import OperationalError, connection
from django.db.migrations.executor import MigrationExecutor

from portal.accounts.models import User
from portal.demo.build import build_demo
from portal.demo.tables import create_tables
from portal.errors import Refused
from portal.operations import installation
from portal.services import broker


def prepare_database() -> None:
    """Migrate, install the queues and fill a demo. Machines that start together take turns."""
    try:
        connection.ensure_connection()
    except OperationalError as error:
        raise Refused(f"The database cannot be reached. Check DATABASE_URL and the server.\n{error}") from None
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_advisory_lock(hashtextextended('tieline.prepare', 0))")
        try:
            _prepare()
        finally:
            cursor.execute("SELECT pg_advisory_unlock(hashtextextended('tieline.prepare', 0))")


def _prepare() -> None:
    migrations = MigrationExecutor(connection)
    if unknown := sorted(migrations.loader.applied_migrations.keys() - migrations.loader.disk_migrations.keys()):
        raise Refused(
            f"This database was made by another version of Tieline, which has the migration {'.'.join(unknown[0])}. "
            f"Install that version, or point {installation.place()} somewhere new."
        )
    if migrations.migration_plan(migrations.loader.graph.leaf_nodes()):
        print("Setting up the database…", flush=True)
        if settings.DEMO and not connection.introspection.table_names():
            create_tables(migrations)
        else:
            call_command("migrate", verbosity=0)
    if settings.BROKER_IN_DATABASE:
        broker.install_queues()
    installation.claim(demo=settings.DEMO)
    if settings.DEMO and not User.objects.exists():
        print("Building the demo market, which happens only once…", flush=True)
        build_demo()
