"""Importing Class A rights and ARRs through the REST API."""

from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from allocation.imports.importing import import_rights
from portal.rest.fields import FileSerializer
from portal.rest.views import Endpoint
from portal.roles import Role


class AllocatedImportSerializer(serializers.Serializer[Any]):
    id = serializers.IntegerField(help_text="Of the import, by which the register lists and undoes it.")
    rights = serializers.IntegerField(source="rights.count")


class ImportEndpoint(Endpoint):
    """Class A rights and ARRs that were granted outside this portal."""

    serializer_class = AllocatedImportSerializer
    parser_classes = (MultiPartParser,)
    write_roles = (Role.MARKET_ADMIN,)

    @extend_schema(request=FileSerializer)
    def create(self, request: Request) -> Response:
        """Put every right of a table in the register, or none."""
        return self.show_created(self.perform(import_rights, self.read(FileSerializer)["file"]))
