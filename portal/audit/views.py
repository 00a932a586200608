"""The audit log's page and endpoint."""

from django.http import HttpResponse
from django_filters import FilterSet
from rest_framework import serializers

from portal.access import allow
from portal.audit.models import AuditEvent
from portal.rest.views import ReadEndpoint
from portal.roles import EVERYONE
from portal.web import columns, filters
from portal.web.listing import list_page
from portal.web.request import PortalRequest


class AuditFilter(FilterSet):
    q = filters.Search("action", "subject", "actor__name", "participant__name")
    since = filters.Day(field_name="at", lookup_expr="date__gte", label="From")
    until = filters.Day(field_name="at", lookup_expr="date__lte", label="To")


@allow(*EVERYONE)
def audit_log(request: PortalRequest) -> HttpResponse:
    shown = [
        columns.instant("When", "at"),
        columns.text("Who", lambda event: event.actor or "The portal", sort="actor__name"),
        *([columns.text("Participant", "participant__name")] if request.user.is_staff else []),
        columns.text("What", "action_label", sort="action"),
        columns.prose("Subject", "subject"),
        columns.prose("Details", "details_text", sort=False),
    ]
    events = AuditEvent.objects.visible_to(request.user).select_related("actor", "participant")
    intro = "Entries are only ever added: the database refuses to change or remove one."
    return list_page(request, events, shown, AuditFilter, title="Audit log", intro=intro, empty="Nothing has happened.")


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
