"""What the ICAP pages share."""

from django.urls import reverse

from portal.roles import MEMBERS, Role
from portal.web import columns
from portal.web.columns import Column
from portal.web.pages import Link
from portal.web.request import PortalRequest

PARTIES = (*MEMBERS, Role.MARKET_ADMIN)


def crumb(label: str, route: str) -> list[Link]:
    return [Link(label, reverse(f"icap:{route}"))]


def holding_tabs() -> list[Link]:
    return [*crumb("Rights", "rights"), *crumb("Transfers", "transfers")]


def whose(request: PortalRequest) -> list[Column]:
    """Staff see everyone's rows, and so need to be told whose each is."""
    return [columns.text("Participant", "participant__name")] if request.user.is_staff else []
