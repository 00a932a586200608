"""Downloading an evidence file."""

from django.http import HttpResponse

from portal.access import allow
from portal.accounts.models import User
from portal.evidence.models import Evidence
from portal.roles import MEMBERS, Role
from portal.web.downloads import download
from portal.web.request import PortalRequest

READERS = (*MEMBERS, Role.MARKET_ADMIN)


def evidence_file(user: User, pk: int) -> HttpResponse:
    found = Evidence.objects.visible_to(user).get(pk=pk)
    return download(found.name, found.content.data, "application/octet-stream")


@allow(*READERS)
def evidence(request: PortalRequest, pk: int) -> HttpResponse:
    return evidence_file(request.user, pk)
