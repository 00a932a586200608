"""What the models of this app share."""

from typing import Any

from django.db import models

from portal.access import OwnedQuerySet
from portal.roles import Role


class CreditQuerySet(OwnedQuerySet[Any]):
    """Private to a participant and to credit staff."""

    staff_roles = (Role.CREDIT,)


def dollars(help_text: str = "") -> Any:
    return models.DecimalField(max_digits=24, decimal_places=2, help_text=help_text)
