"""Loads and entitlements in the REST API."""

from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from allocation.entitlements.standing import entitlements_on
from allocation.privacy import READERS
from portal.rest.fields import CellField
from portal.rest.views import Endpoint
from portal.rulebook.book import in_force_at
from portal.tables import cells


class EntitlementDaySerializer(serializers.Serializer[Any]):
    day = CellField(cells.day, required=False)


class EntitlementSerializer(serializers.Serializer[Any]):
    participant = serializers.CharField(source="participant.code")
    zone = serializers.CharField()
    entered_mw = serializers.DecimalField(14, 1)
    shifted_mw = serializers.DecimalField(14, 1)
    peak_mw = serializers.DecimalField(14, 1)
    load_factor = serializers.DecimalField(5, 4, allow_null=True)
    entitlement_mw = serializers.DecimalField(14, 1, allow_null=True)
    class_a_mw = serializers.DecimalField(14, 1)
    arr_mw = serializers.DecimalField(14, 1)


class EntitlementEndpoint(Endpoint):
    """Each supplier's peak load with shifts counted, its entitlement and its rights, on a day (default: today)."""

    serializer_class = EntitlementSerializer
    filter_backends = ()
    read_roles = READERS

    @extend_schema(parameters=[EntitlementDaySerializer])
    def list(self, request: Request) -> Response:
        day = self.read_query(EntitlementDaySerializer).get("day") or in_force_at(self.now).day
        return self.show_page(entitlements_on(day, self.user), EntitlementSerializer)
