"""The grid's endpoints."""

from typing import Any

from django.http import HttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema, extend_schema_view
from rest_framework import mixins, status
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from markets.clearing.auction_files import grid_to_bytes
from markets.formats.coordinates import read_coordinates
from markets.network import activation, input_files, inputs, locations, versions
from markets.network import serializers as shapes
from markets.network.filters import LocationFilters
from markets.network.grid import grid_inputs
from markets.network.location_table import read_definitions
from markets.network.models import Contingency, Interface, Location, LoopFlow, NetworkModel, Outage
from portal.rest.fields import FileSerializer
from portal.rest.views import Endpoint, ReadEndpoint
from portal.roles import EVERYONE, Role
from portal.rulebook.book import in_force_at
from portal.web.downloads import download

OPERATOR = (Role.MARKET_ADMIN,)
FORM = "multipart/form-data"
FILE = {(200, "application/octet-stream"): OpenApiTypes.BINARY}


class ModelEndpoint(ReadEndpoint):
    """Network models, each with its validation report."""

    queryset = NetworkModel.objects.all()
    serializer_class = shapes.NetworkModelSerializer
    filterset_fields = ["status"]
    read_roles, write_roles = EVERYONE, OPERATOR

    @extend_schema(request={FORM: shapes.NewNetworkModelSerializer})
    def create(self, request: Request) -> Response:
        """Upload a MATPOWER case or a PSS/E RAW file as a draft."""
        data = self.read(shapes.NewNetworkModelSerializer)
        return self.show_created(self.perform(versions.upload_model, data["file"], name=data["name"]))

    def destroy(self, request: Request, pk: str) -> Response:
        """Discard a draft."""
        self.perform(versions.discard_model, self.record_id)
        return Response(status=status.HTTP_204_NO_CONTENT)

    @extend_schema(responses=shapes.NetworkChangeSerializer(many=True))
    @action(["GET"], detail=True)
    def changes(self, request: Request, pk: str) -> Response:
        """What differs from the model before it."""
        return self.show_page(versions.changes_of(self.get_object())[1], shapes.NetworkChangeSerializer)

    @extend_schema(responses=shapes.BranchSerializer(many=True))
    @action(["GET"], detail=True)
    def branches(self, request: Request, pk: str) -> Response:
        return self.show_page(self.get_object().network.branches, shapes.BranchSerializer)

    @extend_schema(responses=FILE)
    @action(["GET"], detail=True)
    def file(self, request: Request, pk: str) -> HttpResponse:
        """The file as it was uploaded."""
        model = self.get_object()
        return download(model.file_name, model.file_data)

    @extend_schema(responses=shapes.ActivationPlanSerializer)
    @action(["GET"], detail=True, read_roles=OPERATOR)
    def plan(self, request: Request, pk: str) -> Response:
        """The buses in use that it lacks, and the inputs that activating it would cut."""
        return Response(shapes.ActivationPlanSerializer(activation.plan_activation(self.get_object(), self.now)).data)

    @extend_schema(request=shapes.BusStandInSerializer(many=True))
    @action(["POST"], detail=True, url_path="stand-ins")
    def stand_ins(self, request: Request, pk: str) -> Response:
        """Choose the buses that take the place of those that a draft lacks."""
        rows = self.read(shapes.BusStandInSerializer, many=True)
        self.perform(activation.choose_stand_ins, self.record_id, {row["number"]: row["stand_in"] for row in rows})
        return self.show(self.get_object())

    @extend_schema(request=None)
    @action(["POST"], detail=True)
    def activate(self, request: Request, pk: str) -> Response:
        return self.show(self.perform(activation.activate_model, self.record_id))

    @extend_schema(request={FORM: FileSerializer})
    @action(["POST"], detail=True)
    def coordinates(self, request: Request, pk: str) -> Response:
        """Upload where its buses are."""
        model = self.get_object()
        self.perform(
            versions.set_coordinates, model.pk, read_coordinates(self.read(FileSerializer)["file"], model.network)
        )
        return self.show(model)


class LocationEndpoint(ReadEndpoint):
    """Buses, hubs, zones, generators and border interfaces."""

    queryset = Location.objects.select_related("zone")
    serializer_class = shapes.LocationSerializer
    filterset_class = LocationFilters
    read_roles, write_roles = EVERYONE, OPERATOR

    @extend_schema(request=shapes.DefinitionSerializer)
    def create(self, request: Request) -> Response:
        definition = locations.Definition(**self.read(shapes.DefinitionSerializer))
        return self.show_created(self.perform(locations.save_location, None, definition))

    @extend_schema(request=shapes.DefinitionSerializer)
    def partial_update(self, request: Request, pk: str) -> Response:
        """Change what is given. New weights are a new version."""
        data = {"name": self.get_object().name, **self.read(shapes.DefinitionSerializer, partial=True)}
        return self.show(self.perform(locations.save_location, self.record_id, locations.Definition(**data)))

    @extend_schema(responses=shapes.WeightingSerializer(many=True))
    @action(["GET"], detail=True)
    def weights(self, request: Request, pk: str) -> Response:
        """Every version, the newest first."""
        return self.show_page(self.get_object().weightings.all(), shapes.WeightingSerializer)

    @extend_schema(request={FORM: FileSerializer}, responses=shapes.InputUploadedSerializer)
    @action(["POST"], detail=False)
    def upload(self, request: Request) -> Response:
        defined = self.perform(locations.define_locations, read_definitions(self.read(FileSerializer)["file"]))
        return Response({"count": len(defined), "warnings": []})


class UploadingEndpoint(Endpoint):
    kind: str
    read_roles, write_roles = EVERYONE, OPERATOR

    @extend_schema(request={FORM: shapes.InputUploadSerializer}, responses=shapes.InputUploadedSerializer)
    @action(["POST"], detail=False)
    def upload(self, request: Request) -> Response:
        """Load the list from a file."""
        data = self.read(shapes.InputUploadSerializer)
        found = input_files.read_upload(self.kind, data["file"], data.get("subsystems"))
        self.perform(input_files.store_upload, found, keep=data["keep"])
        return Response({"count": len(found.values), "warnings": list(map(str, found.warnings))})


class InputEndpoint(mixins.ListModelMixin, UploadingEndpoint):
    def change(self, **changes: Any) -> list[Any]:
        table, model = input_files.TABLES[self.kind], NetworkModel.objects.require_active()
        return self.perform(inputs.change_inputs, table, model.pk, **changes)

    def create(self, request: Request) -> Response:
        return self.show_created(self.change(add=[self.read(self.get_serializer_class())["value"]])[0])

    def destroy(self, request: Request, pk: str) -> Response:
        self.change(remove=[row.pk for row in inputs.removed_with(self.get_object())])
        return Response(status=status.HTTP_204_NO_CONTENT)


class ContingencyEndpoint(InputEndpoint):
    """The listed contingencies."""

    kind, queryset, serializer_class = "contingencies", Contingency.objects.all(), shapes.ContingencySerializer


class InterfaceEndpoint(InputEndpoint):
    """Sums of branch flows, with a limit each way."""

    kind, queryset, serializer_class = "interfaces", Interface.objects.all(), shapes.InterfaceSerializer


class OutageEndpoint(InputEndpoint):
    """Planned outages, and derates: those with a rating."""

    kind, queryset, serializer_class = "outages", Outage.objects.all(), shapes.OutageSerializer


@extend_schema_view(create=extend_schema(request=shapes.LoopFlowSerializer(many=True), responses={204: None}))
class LoopFlowEndpoint(InputEndpoint):
    """Loop flows. They must balance, so they are added as a list, and removed with those that balance them."""

    kind, queryset, serializer_class = (
        "loop-flows",
        LoopFlow.objects.select_related("location"),
        shapes.LoopFlowSerializer,
    )

    def create(self, request: Request) -> Response:
        self.change(add=[row["value"] for row in self.read(shapes.LoopFlowSerializer, many=True)])
        return Response(status=status.HTTP_204_NO_CONTENT)


class SettingsEndpoint(UploadingEndpoint):
    """Which branches are monitored, and whether the loss of each is tested. `upload` takes monitored branches."""

    kind, serializer_class, pagination_class = "monitored", shapes.TestedSerializer, None
    filter_backends = ()

    def list(self, request: Request) -> Response:
        return self.show(NetworkModel.objects.require_active())

    def create(self, request: Request) -> Response:
        """Change either, or both."""
        data, model = self.read(shapes.TestedSerializer, partial=True), NetworkModel.objects.require_active()
        if "monitored" in data:
            self.perform(inputs.set_monitored, model.pk, data["monitored"])
        if "tests_every_branch" in data:
            self.perform(inputs.set_single_branch_testing, model.pk, data["tests_every_branch"])
        return self.show(NetworkModel.objects.require_active())

    @extend_schema(responses=FILE)
    @action(["GET"], detail=False)
    def files(self, request: Request) -> HttpResponse:
        """A zip of the active model and its inputs, for the calculators."""
        return download("grid.zip", grid_to_bytes(grid_inputs(in_force_at(self.now))))


ENDPOINTS = {
    "network-models": ModelEndpoint,
    "locations": LocationEndpoint,
    "contingencies": ContingencyEndpoint,
    "interfaces": InterfaceEndpoint,
    "outages": OutageEndpoint,
    "loop-flows": LoopFlowEndpoint,
    "feasibility-settings": SettingsEndpoint,
}
