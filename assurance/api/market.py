"""Designated nodes, and the import of existing positions."""

from drf_spectacular.utils import extend_schema
from rest_framework import serializers, status
from rest_framework.request import Request
from rest_framework.response import Response

from assurance import imports, stand_ins
from assurance.models import PositionImport, StandIn
from markets.network.fields import LocationSerializerField
from portal.rest.fields import CellField, FileSerializer
from portal.rest.views import ReadEndpoint
from portal.roles import MEMBERS, Role
from portal.tables import cells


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


class PositionFileSerializer(FileSerializer):
    first_month = CellField(cells.month, help_text="The first month settled here.")
    register_holders = serializers.BooleanField(default=False, help_text="Those that are not participants yet.")


class PositionImportSerializer(serializers.ModelSerializer[PositionImport]):
    imported_at = serializers.DateTimeField(source="cause.at")

    class Meta:
        model = PositionImport
        fields = ["id", "file_name", "right_count", "imported_at"]


class PositionImportEndpoint(ReadEndpoint):
    """Files of awards from a former system: an awards table, or ISO New England's results."""

    queryset = PositionImport.objects.select_related("cause")
    serializer_class = PositionImportSerializer
    read_roles = write_roles = (Role.MARKET_ADMIN,)

    @extend_schema(request={"multipart/form-data": PositionFileSerializer})
    def create(self, request: Request) -> Response:
        given = self.read(PositionFileSerializer)
        return self.show_created(self.perform(imports.import_positions, given.pop("file"), **given))
