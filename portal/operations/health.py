"""Whether the portal can answer users, and whether its background work is being done."""

from django.conf import settings
from django.db import DatabaseError, connection

from portal.operations import pulses


def database_answers() -> bool:
    try:
        with connection.cursor() as cursor:
            cursor.execute("SELECT 1")
    except DatabaseError:
        return False
    return True


def readiness() -> dict[str, bool]:
    """Each part, and whether it is working. A recent tick has passed through the broker and a worker."""
    try:
        ages = pulses.ages()
        roles = set(pulses.living_processes().values_list("role", flat=True))
    except DatabaseError:
        return {"database": False}
    return {
        "database": True,
        **{name: name in ages and ages[name] < pulses.SILENT_AFTER for name in (pulses.SCHEDULER, pulses.TICK)},
        **{f"{queue}_worker": f"{queue} worker" in roles for queue in settings.QUEUES},
    }
