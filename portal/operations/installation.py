"""Keeping the demo, with its public passwords and movable clock, apart from a real market."""

from django.conf import settings

from portal.errors import Refused
from portal.operations.models import Installation
from portal.services.home import DEMO_MARKER


def claim(*, demo: bool) -> bool:
    """Mark the database as one kind, or refuse if it is the other. True the first time."""
    installation, first = Installation.objects.get_or_create(defaults={"demo": demo})
    if installation.demo != demo:
        place = f"TIELINE_HOME ({settings.TIELINE_HOME})" if settings.EMBEDDED_DATABASE else "DATABASE_URL"
        holds = "the demo, whose passwords are public" if installation.demo else "a real market, not the demo"
        raise Refused(f"This database holds {holds}. Point {place} somewhere new.")
    if demo:
        settings.TIELINE_HOME.mkdir(mode=0o700, parents=True, exist_ok=True)
        (settings.TIELINE_HOME / DEMO_MARKER).touch()
    return first
