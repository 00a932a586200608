"""Runs in the REST API."""

from rest_framework import serializers

from portal.rest.views import ReadEndpoint
from portal.roles import EVERYONE
from portal.runs.models import Run
from portal.runs.views import RunFilter


class RunSerializer(serializers.ModelSerializer[Run]):
    job = serializers.CharField(source="job_key")

    class Meta:
        model = Run
        fields = [
            "id", "job", "title", "status", "progress", "message", "parent", "url", "rule_book_version",
            "created_at", "seconds",
        ]  # fmt: skip


class RunEndpoint(ReadEndpoint):
    """Background work. Poll a run until its `status` is done or failed."""

    queryset = Run.objects.defer("inputs", "result")
    serializer_class = RunSerializer
    filterset_class = RunFilter
    read_roles = EVERYONE
