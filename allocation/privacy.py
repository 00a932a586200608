"""Who reads allocation's records. Loads, contracts and requests are their owner's and the market administrators'."""

from typing import TypeVar

from django.db import models

from portal.access import OwnedQuerySet
from portal.roles import MEMBERS, Role

READERS = (*MEMBERS, Role.MARKET_ADMIN)
AUDITORS: tuple[Role, ...] = (Role.MARKET_ADMIN,)
Record = TypeVar("Record", bound=models.Model)


class PrivateQuerySet(OwnedQuerySet[Record]):
    staff_roles = AUDITORS
