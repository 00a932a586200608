"""The operations page's figures in the REST API, for monitoring."""

from typing import Any

from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from portal.operations.overview import overview
from portal.rest.views import Endpoint
from portal.roles import Role


class QueueSerializer(serializers.Serializer[Any]):
    name = serializers.CharField()
    workers = serializers.IntegerField()
    runs_queued = serializers.IntegerField()
    runs_running = serializers.IntegerField()
    messages = serializers.IntegerField(allow_null=True, help_text="Null where the broker does not answer.")


class OperationsSerializer(serializers.Serializer[Any]):
    troubles = serializers.ListField(child=serializers.CharField(), help_text="Empty when all is well.")
    last_beat_at = serializers.DateTimeField(allow_null=True)
    last_tick_at = serializers.DateTimeField(allow_null=True)
    last_backup_at = serializers.DateTimeField(allow_null=True)
    emails_waiting = serializers.IntegerField()
    queues = QueueSerializer(many=True)


class OperationsEndpoint(Endpoint):
    serializer_class = OperationsSerializer
    read_roles = (Role.MARKET_ADMIN,)

    @action(detail=False)
    def status(self, request: Request) -> Response:
        """The state of the scheduler, the queues and the workers."""
        return self.show(overview())


ENDPOINTS = {"operations": OperationsEndpoint}
