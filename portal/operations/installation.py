"""Keeping the demo, with its public passwords and movable clock, apart from a real market."""

from django.conf import settings
from django.db import connection

from portal.errors import Refused
from portal.operations.models import Installation
from portal.services.home import DEMO_MARKER


def claim(*, demo: bool) -> None:
    """Mark the database as one kind, or refuse if it is the other."""
    installation, _ = Installation.objects.get_or_create(defaults={"demo": demo})
    if installation.demo != demo:
        holds = "the demo, whose passwords are public" if installation.demo else "a real market, not the demo"
        raise Refused(f"This database holds {holds}. Point {place()} somewhere new.")
    if demo:
        settings.TIELINE_HOME.mkdir(mode=0o700, parents=True, exist_ok=True)
        (settings.TIELINE_HOME / DEMO_MARKER).touch()


def require_market() -> None:
    """Refuse an empty database, so that a mistyped TIELINE_HOME is not backed up or found in order."""
    if Installation._meta.db_table not in connection.introspection.table_names():
        raise Refused(f"There is no market here. Check {place()}.")


def place() -> str:
    """The variable that says which database this is."""
    return f"TIELINE_HOME ({settings.TIELINE_HOME})" if settings.EMBEDDED_DATABASE else "DATABASE_URL"
