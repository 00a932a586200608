"""The tables that staff keep, in the REST API. Each takes and gives what its upload holds."""

from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers, status
from rest_framework.decorators import action
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from allocation.privacy import AUDITORS, READERS
from allocation.reference import editing
from allocation.reference.tables import ReferenceTable
from allocation.reference.views import search_filter
from portal.rest.fields import CellField, FileSerializer, ParticipantField
from portal.rest.views import ReadEndpoint
from portal.terms import Month


class SavedRowsSerializer(serializers.Serializer[Any]):
    rows = serializers.IntegerField()


class RowSerializer(serializers.Serializer[Any]):
    table: ReferenceTable

    def get_fields(self) -> dict[str, Any]:
        fields: dict[str, Any] = {"id": serializers.IntegerField(read_only=True)}
        for name, column in self.table.fields().items():
            fields[name] = CellField(column.parse, required=not column.optional, allow_null=column.optional)
        special = {
            "participant": ParticipantField(),
            "planning_year": serializers.IntegerField(min_value=1990, max_value=2200),
        }
        return fields | {name: field for name, field in special.items() if name in fields}

    def to_representation(self, record: Any) -> dict[str, Any]:
        shown = super().to_representation(record)
        return shown | {"month": str(Month.of(record.month))} if shown.get("month") else shown


class TableEndpoint(ReadEndpoint):
    table: ReferenceTable
    read_roles = READERS
    write_roles = AUDITORS

    def create(self, request: Request) -> Response:
        """Add a row, or replace the one that it repeats."""
        row = self.read(self.get_serializer_class())
        return self.show_created(self.perform(editing.set_rows, self.table, {1: row})[0])

    def destroy(self, request: Request, pk: str) -> Response:
        """Remove a row."""
        self.perform(editing.remove_row, self.table, self.record_id)
        return Response(status=status.HTTP_204_NO_CONTENT)

    @extend_schema(request=FileSerializer, responses=SavedRowsSerializer)
    @action(["POST"], detail=False, parser_classes=[MultiPartParser])
    def upload(self, request: Request) -> Response:
        """Add or replace every row of a table, or none."""
        rows = editing.read_rows(self.table, self.read(FileSerializer)["file"], self.now)
        return Response({"rows": len(self.perform(editing.set_rows, self.table, rows))})


def endpoint_of(table: ReferenceTable) -> type[TableEndpoint]:
    name = table.model.__name__
    members = {
        "__doc__": table.intro,
        "table": table,
        "queryset": table.model.objects.select_related(*table.related),
        "serializer_class": type(f"{name}Serializer", (RowSerializer,), {"table": table}),
        "filterset_class": search_filter(table),
    }
    return type(f"{name}Endpoint", (TableEndpoint,), members)
