"""Downloading an evidence file."""

from django.http import HttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request

from portal.access import allow
from portal.accounts.models import User
from portal.evidence.models import Evidence
from portal.rest.views import ReadEndpoint
from portal.roles import MEMBERS, Role
from portal.web.downloads import download
from portal.web.request import PortalRequest

READERS = (*MEMBERS, Role.MARKET_ADMIN)


def _file(user: User, pk: int) -> HttpResponse:
    found = Evidence.objects.visible_to(user).get(pk=pk)
    return download(found.name, found.content.data, "application/octet-stream")


@allow(*READERS)
def evidence(request: PortalRequest, pk: int) -> HttpResponse:
    return _file(request.user, pk)


class EvidenceSerializer(serializers.ModelSerializer[Evidence]):
    class Meta:
        model = Evidence
        fields = ["id", "participant", "name", "size", "sha256", "filed_at"]


class EvidenceEndpoint(ReadEndpoint):
    """Files that back contracts and capacity."""

    queryset = Evidence.objects.all()
    serializer_class = EvidenceSerializer
    read_roles = READERS

    @extend_schema(responses={(200, "application/octet-stream"): OpenApiTypes.BINARY})
    @action(["GET"], detail=True)
    def file(self, request: Request, pk: str) -> HttpResponse:
        """The file itself."""
        return _file(self.user, self.record_id)
