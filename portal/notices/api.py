"""The inbox in the REST API."""

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from portal.notices.delivery import mark_read
from portal.notices.models import Notice
from portal.notices.views import NoticeFilter
from portal.rest.views import ReadEndpoint
from portal.roles import EVERYONE


class NoticeSerializer(serializers.ModelSerializer[Notice]):
    class Meta:
        model = Notice
        fields = ["id", "subject", "body", "url", "sent_at", "read_at"]


class NoticeEndpoint(ReadEndpoint):
    """Your inbox, newest first."""

    queryset = Notice.objects.all()
    serializer_class = NoticeSerializer
    filterset_class = NoticeFilter
    read_roles = write_roles = EVERYONE

    @extend_schema(request=None)
    @action(["POST"], detail=True, url_path="read", url_name="read")
    def mark_read(self, request: Request, pk: str) -> Response:
        """Mark a notice as read."""
        mark_read(self.get_queryset().filter(pk=pk), now=self.now)
        return self.show(self.get_object())
