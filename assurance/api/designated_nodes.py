"""The nodes whose price history new zones borrow."""

from rest_framework import serializers, status
from rest_framework.request import Request
from rest_framework.response import Response

from assurance import designated_nodes
from assurance.models import DesignatedNode
from markets.network.fields import LocationSerializerField
from portal.rest.views import ReadEndpoint
from portal.roles import MEMBERS, Role


class DesignatedNodeSerializer(serializers.Serializer[DesignatedNode]):
    id = serializers.IntegerField(read_only=True)
    location = LocationSerializerField()
    node = LocationSerializerField()


class DesignatedNodeEndpoint(ReadEndpoint):
    """The nodes whose price history new zones borrow."""

    queryset = DesignatedNode.objects.select_related("location", "node")
    serializer_class = DesignatedNodeSerializer
    read_roles = (*MEMBERS, Role.CREDIT)
    write_roles = (Role.CREDIT,)

    def create(self, request: Request) -> Response:
        return self.show_created(self.perform(designated_nodes.designate, **self.read(DesignatedNodeSerializer)))

    def destroy(self, request: Request, pk: str) -> Response:
        self.perform(designated_nodes.remove, self.record_id)
        return Response(status=status.HTTP_204_NO_CONTENT)
