"""Load shifts in the REST API."""

from typing import Any

from django.http import HttpResponse
from django_filters import FilterSet
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers, status
from rest_framework.decorators import action
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from allocation.privacy import READERS
from allocation.shifts import recording
from allocation.shifts.forms import ShiftFilter, read_shifts
from allocation.shifts.keeping import keep_path
from allocation.shifts.models import LoadShift, Move
from allocation.shifts.undoing import undo_shift
from allocation.shifts.views import inputs_download
from markets.network.fields import LocationSerializerField
from markets.network.models import LocationKind
from portal.rest.fields import CellField, FileSerializer, ParticipantField, ReasonSerializer
from portal.rest.views import ReadEndpoint
from portal.roles import Role
from portal.tables import cells
from portal.web import filters


class LoadShiftSerializer(serializers.Serializer[Any]):
    id = serializers.IntegerField(read_only=True)
    zone = LocationSerializerField(kinds=[LocationKind.ZONE])
    loser = ParticipantField()
    gainer = ParticipantField()
    quantity_mw = CellField(cells.mw)
    effective_on = CellField(cells.day)
    surrender_rule = serializers.CharField(read_only=True)
    undone_at = serializers.DateTimeField(read_only=True, allow_null=True)
    undo_reason = serializers.CharField(read_only=True)
    replaced_by = serializers.IntegerField(source="replaced_by_id", read_only=True, allow_null=True)


class ShiftCorrectionSerializer(LoadShiftSerializer, ReasonSerializer):
    pass


class ShiftEffectSerializer(serializers.Serializer[Any]):
    class_a_mw = serializers.DecimalField(14, 1)
    arr_mw = serializers.DecimalField(14, 1)


class ShiftUndoingSerializer(ShiftEffectSerializer):
    shift = LoadShiftSerializer()
    overload = serializers.CharField()


class RecordedShiftsSerializer(serializers.Serializer[Any]):
    shifts = serializers.ListField(child=serializers.IntegerField())


class MoveSerializer(serializers.ModelSerializer[Move]):
    path = serializers.CharField(source="right.path")
    first_day = serializers.DateField(source="start")
    last_day = serializers.DateField(source="term.last_day")
    outcome = serializers.CharField()

    class Meta:
        model = Move
        fields = [
            *("id", "shift", "right", "path", "first_day", "last_day", "quantity_mw"),
            *("outcome", "keep_until", "kept_as"),
        ]


class MoveFilter(FilterSet):
    shift = filters.Id()


class ShiftEndpoint(ReadEndpoint):
    """Peak load that has moved from one supplier to another."""

    queryset = LoadShift.objects.in_full()
    serializer_class = LoadShiftSerializer
    filterset_class = ShiftFilter
    read_roles = READERS
    write_roles = (Role.MARKET_ADMIN,)

    def create(self, request: Request) -> Response:
        """Record a shift, and move the rights that go with it."""
        draft = recording.ShiftDraft(**self.read(LoadShiftSerializer))
        return self.show_created(self.perform(recording.record_shift, draft).shift)

    @extend_schema(responses={(200, "application/zip"): OpenApiTypes.BINARY})
    @action(["GET"], detail=True)
    def inputs(self, request: Request, pk: str) -> HttpResponse:
        """For the losing supplier and staff: the files and command with which `tieline shift` gives its moves again."""
        return inputs_download(self.record_id, self.user)

    @extend_schema(responses=ShiftEffectSerializer)
    @action(["POST"], detail=False)
    def preview(self, request: Request) -> Response:
        """The MW that a shift would move. Nothing is saved."""
        draft = recording.ShiftDraft(**self.read(LoadShiftSerializer))
        return Response(ShiftEffectSerializer(self.perform(recording.rehearse, recording.record_shift, draft)).data)

    @extend_schema(request=ReasonSerializer, responses=ShiftUndoingSerializer)
    @action(["POST"], detail=True)
    def undo(self, request: Request, pk: str) -> Response:
        """Put loads and rights back as if it had never been recorded."""
        undoing = self.perform(undo_shift, self.record_id, **self.read(ReasonSerializer))
        return Response(ShiftUndoingSerializer(undoing).data)

    @extend_schema(request=ShiftCorrectionSerializer, responses=ShiftUndoingSerializer)
    @action(["POST"], detail=True)
    def correct(self, request: Request, pk: str) -> Response:
        """Undo it, and record another in its place."""
        data = self.read(ShiftCorrectionSerializer)
        reason = data.pop("reason")
        undoing = self.perform(undo_shift, self.record_id, recording.ShiftDraft(**data), reason=reason)
        return Response(ShiftUndoingSerializer(undoing).data)

    @extend_schema(request=FileSerializer, responses={201: RecordedShiftsSerializer})
    @action(["POST"], detail=False, parser_classes=[MultiPartParser])
    def upload(self, request: Request) -> Response:
        """Record every shift of a table, or none. Gives their ids."""
        source = self.read(FileSerializer)["file"]
        outcomes = self.perform(recording.record_shifts, read_shifts(source), file=source.name)
        return Response({"shifts": [outcome.shift.pk for outcome in outcomes]}, status.HTTP_201_CREATED)


class MoveEndpoint(ReadEndpoint):
    """The parts of rights that load shifts reassigned or surrendered."""

    queryset = Move.objects.select_related("shift", "right__source", "right__sink")
    serializer_class = MoveSerializer
    filterset_class = MoveFilter
    read_roles = READERS
    write_roles = (Role.TRADE,)

    @extend_schema(request=None)
    @action(["POST"], detail=True)
    def keep(self, request: Request, pk: str) -> Response:
        """As the gaining supplier, keep a surrendered Class A path until the next nomination."""
        return self.show(self.perform(keep_path, self.record_id))
