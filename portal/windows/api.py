"""Windows in the REST API."""

from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from portal.rest.fields import InstantField, ReasonSerializer
from portal.rest.views import ReadEndpoint
from portal.roles import EVERYONE, Role
from portal.windows import timetable
from portal.windows.models import LockInNotice, Window
from portal.windows.views import WindowFilter


class TimesSerializer(serializers.Serializer[Any]):
    opens_at = InstantField()
    closes_at = InstantField()


class WindowSerializer(serializers.ModelSerializer[Window]):
    kind = serializers.CharField(source="kind_key")
    state = serializers.SerializerMethodField()

    class Meta:
        model = Window
        fields = ["id", "kind", "name", "state", "opens_at", "closes_at", "waiting_for"]

    def get_state(self, window: Window) -> str:
        return window.state(self.context["now"])


class WindowEndpoint(ReadEndpoint):
    """Every window of every kind: auction rounds, allocations and ICAP periods."""

    queryset = Window.objects.all()
    serializer_class = WindowSerializer
    filterset_class = WindowFilter
    read_roles = EVERYONE
    write_roles = (Role.MARKET_ADMIN,)

    @extend_schema(request=None)
    @action(["POST"], detail=True)
    def open(self, request: Request, pk: str) -> Response:
        """Open the window ahead of its timetable."""
        return self.show(self.perform(timetable.open_now, self.record_id))

    @extend_schema(request=None)
    @action(["POST"], detail=True)
    def close(self, request: Request, pk: str) -> Response:
        """Close the window ahead of its timetable."""
        return self.show(self.perform(timetable.close_now, self.record_id))

    @extend_schema(request=TimesSerializer)
    @action(["POST"], detail=True)
    def reschedule(self, request: Request, pk: str) -> Response:
        """Change its times. A window that has opened keeps its opening."""
        return self.show(self.perform(timetable.reschedule, self.record_id, **self.read(TimesSerializer)))

    @extend_schema(request=ReasonSerializer)
    @action(["POST"], detail=True)
    def cancel(self, request: Request, pk: str) -> Response:
        """Call the window off. Nothing entered in it is awarded."""
        return self.show(self.perform(timetable.cancel, self.record_id, **self.read(ReasonSerializer)))


class LockInNoticeSerializer(serializers.ModelSerializer[LockInNotice]):
    class Meta:
        model = LockInNotice
        fields = ["id", "window", "group", "scope", "subject", "issued_at", "deadline", "settled_at"]


class LockInNoticeEndpoint(ReadEndpoint):
    """Notices that standing requests will bind at a deadline."""

    queryset = LockInNotice.objects.all()
    serializer_class = LockInNoticeSerializer
    filterset_fields = ["window"]
    read_roles = EVERYONE
