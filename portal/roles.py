"""Who may do what."""

from django.db import models


class Role(models.TextChoices):
    ADMINISTER = "administer", "Administer"
    TRADE = "trade", "Trade"
    VIEW = "view", "View"
    MARKET_ADMIN = "market_admin", "Market administrator"
    CREDIT = "credit", "Credit"


MEMBERS = (Role.ADMINISTER, Role.TRADE, Role.VIEW)
STAFF = (Role.MARKET_ADMIN, Role.CREDIT)
EVERYONE = (*MEMBERS, *STAFF)
