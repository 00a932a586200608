"""Making a new demo's tables straight from the models, in a fraction of the time that the migrations take."""

import pgtrigger
from django.apps import apps
from django.core.management import call_command
from django.core.management.sql import emit_post_migrate_signal
from django.db import connection, transaction
from django.db.migrations.executor import MigrationExecutor


@transaction.atomic
def create_tables(migrations: MigrationExecutor) -> None:
    """Leave an empty database as `migrate` would, with every migration recorded, so that later ones apply to it."""
    with connection.schema_editor() as editor:
        for model in apps.get_models():
            if model._meta.can_migrate(connection):
                editor.create_model(model)
    pgtrigger.install()
    call_command("createcachetable")
    for app, name in sorted(migrations.loader.disk_migrations):
        migrations.recorder.record_applied(app, name)
    emit_post_migrate_signal(verbosity=0, interactive=False, db=connection.alias)
