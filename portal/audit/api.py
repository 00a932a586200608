"""The audit log in the REST API."""

from rest_framework import serializers

from portal.audit.models import AuditEvent
from portal.audit.views import AuditFilter
from portal.rest.views import ReadEndpoint
from portal.roles import EVERYONE


class AuditEventSerializer(serializers.ModelSerializer[AuditEvent]):
    actor = serializers.CharField(source="actor.username", allow_null=True)

    class Meta:
        model = AuditEvent
        fields = ["id", "at", "actor", "participant", "action", "subject", "subject_type", "subject_id", "details"]


class AuditEndpoint(ReadEndpoint):
    """What your company did or, for staff, what their role may see. Newest first."""

    queryset = AuditEvent.objects.select_related("actor")
    serializer_class = AuditEventSerializer
    filterset_class = AuditFilter
    read_roles = EVERYONE
