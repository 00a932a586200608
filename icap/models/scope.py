"""What the models of this app share."""

from typing import Any

from django.db import models

from portal.access import OwnedQuerySet
from portal.roles import Role


def megawatts(**options: Any) -> "models.DecimalField[Any, Any]":
    return models.DecimalField(max_digits=12, decimal_places=1, **options)


class PrivateQuerySet(OwnedQuerySet[Any]):
    staff_roles = (Role.MARKET_ADMIN,)
