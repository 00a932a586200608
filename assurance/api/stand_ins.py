"""The nodes whose price history new zones borrow."""

from rest_framework import serializers, status
from rest_framework.request import Request
from rest_framework.response import Response

from assurance import stand_ins
from assurance.models import StandIn
from markets.network.fields import LocationSerializerField
from portal.rest.views import ReadEndpoint
from portal.roles import MEMBERS, Role


class StandInSerializer(serializers.Serializer[StandIn]):
    id = serializers.IntegerField(read_only=True)
    location = LocationSerializerField()
    designated = LocationSerializerField()


class StandInEndpoint(ReadEndpoint):
    """The nodes whose price history new zones borrow."""

    queryset = StandIn.objects.select_related("location", "designated")
    serializer_class = StandInSerializer
    read_roles = (*MEMBERS, Role.CREDIT)
    write_roles = (Role.CREDIT,)

    def create(self, request: Request) -> Response:
        return self.show_created(self.perform(stand_ins.designate, **self.read(StandInSerializer)))

    def destroy(self, request: Request, pk: str) -> Response:
        self.perform(stand_ins.remove, self.record_id)
        return Response(status=status.HTTP_204_NO_CONTENT)
