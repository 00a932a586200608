from typing import Any

from django.core.management.base import BaseCommand, CommandError
from django.db import OperationalError

from portal.errors import Refused


class OperatorCommand(BaseCommand):
    """Ends a refusal, a bad path or an unreachable database with one message and exit status 2."""

    requires_system_checks: list[str] = []

    def execute(self, *args: Any, **options: Any) -> str | None:
        try:
            return super().execute(*args, **options)
        except Refused as error:
            raise CommandError(error, returncode=2) from None
        except OperationalError as error:
            raise CommandError(f"The database failed. Check DATABASE_URL.\n{error}", returncode=2) from None
        except OSError as error:
            place = f"{error.filename}: " if error.filename else ""
            cure = "Check the path, its permissions and the free space."
            raise CommandError(f"{place}{error.strerror}. {cure}", returncode=2) from None
