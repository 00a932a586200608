"""Evidence files in the REST API."""

from django.http import HttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request

from portal.evidence.models import Evidence
from portal.evidence.views import READERS, evidence_file
from portal.rest.views import ReadEndpoint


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
        return evidence_file(self.user, self.record_id)
