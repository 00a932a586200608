"""The shapes of the register's endpoints."""

from typing import Any

from django.db.models import QuerySet
from rest_framework import serializers

from markets.network.fields import LocationSerializerField
from markets.network.models import NetworkModel
from markets.register.models import Cause, Earmark, Entry, Holding, Leg, Right
from portal.products import Hedge, TimeClass, choices
from portal.rest.fields import CellField, FileSerializer, ParticipantField, ReasonSerializer, SourceField
from portal.tables import cells


class DatedSerializer(serializers.ModelSerializer[Any]):
    first_day = serializers.DateField(source="start", read_only=True)
    last_day = serializers.DateField(source="term.last_day", read_only=True)


class RightLegSerializer(serializers.ModelSerializer[Leg]):
    location = LocationSerializerField(read_only=True)
    weights_version = serializers.IntegerField(source="weighting.version", allow_null=True, read_only=True)

    class Meta:
        model = Leg
        fields = ["location", "quantity_mw", "weights_version"]


class RightSerializer(DatedSerializer):
    source = LocationSerializerField(read_only=True, allow_null=True)  # type: ignore[assignment]
    sink = LocationSerializerField(read_only=True, allow_null=True)
    source_weights_version = serializers.IntegerField(
        source="source_weighting.version", allow_null=True, read_only=True
    )
    sink_weights_version = serializers.IntegerField(source="sink_weighting.version", allow_null=True, read_only=True)
    legs = RightLegSerializer(many=True, read_only=True)

    class Meta:
        model = Right
        fields = [
            *("id", "kind", "source", "sink", "legs", "time_class", "hedge", "first_day", "last_day", "quantity_mw"),
            *("price_per_mw", "awarded_on", "source_weights_version", "sink_weights_version"),
        ]


def with_rights(rows: QuerySet[Any], path: str = "") -> QuerySet[Any]:
    """The rows, with all that `RightSerializer` reads of the right at `path`."""
    selected = (f"{path}{field}" for field in ("source", "sink", "source_weighting", "sink_weighting"))
    return rows.select_related(*selected).prefetch_related(f"{path}legs__location", f"{path}legs__weighting")


class HoldingSerializer(DatedSerializer):
    right = RightSerializer(read_only=True)
    participant = ParticipantField(read_only=True)

    class Meta:
        model = Holding
        fields = ["right", "participant", "first_day", "last_day", "quantity_mw", "cost_mw"]


class RegisterCauseSerializer(serializers.ModelSerializer[Cause]):
    class Meta:
        model = Cause
        fields = ["id", "description", "url", "at"]


class RegisterEntrySerializer(DatedSerializer):
    participant = ParticipantField(read_only=True)
    counterparty = ParticipantField(read_only=True, allow_null=True)
    cause = RegisterCauseSerializer(read_only=True)

    class Meta:
        model = Entry
        fields = [
            *("id", "right", "kind", "participant", "counterparty", "first_day", "last_day", "quantity_mw", "cost_mw"),
            *("sale_price_per_mw", "cause"),
        ]


class EarmarkSerializer(DatedSerializer):
    class Meta:
        model = Earmark
        fields = ["right", "first_day", "last_day", "quantity_mw", "description", "url"]


class RightCorrectionSerializer(ReasonSerializer):
    participant = ParticipantField()
    source = LocationSerializerField()  # type: ignore[assignment]
    sink = LocationSerializerField()
    quantity_mw = CellField(cells.positive_mw)
    time_class = serializers.ChoiceField(choices(TimeClass))
    hedge = serializers.ChoiceField(choices(Hedge))
    first_day = CellField(cells.day)
    last_day = CellField(cells.day)
    price_per_mw = CellField(cells.price)


class DraftField(serializers.PrimaryKeyRelatedField[NetworkModel]):
    queryset = NetworkModel.objects.none()  # The schema takes its type from this.

    def get_queryset(self) -> QuerySet[NetworkModel]:
        return NetworkModel.objects.drafts(self.context["request"].user)


class StudySerializer(serializers.Serializer[Any]):
    file = SourceField(required=False, help_text="Trial rights. With none, the held rights are tested.")
    first_month = CellField(cells.month)
    last_month = CellField(cells.month)
    capability = CellField(cells.share, default=1)
    without_held = serializers.BooleanField(default=False)
    draft = DraftField(
        required=False,
        pk_field=serializers.IntegerField(),
        help_text="A draft network model, to study in place of the active one.",
    )


class StudiedLimitSerializer(serializers.Serializer[Any]):
    description = serializers.CharField(source="label")
    time_class = serializers.ChoiceField(choices(TimeClass))
    first_day = serializers.DateField(source="period.start")
    last_day = serializers.DateField(source="period.last_day")
    branch = serializers.IntegerField(allow_null=True)
    interface = serializers.CharField()
    contingency = serializers.CharField()
    direction = serializers.CharField()
    limit_mw = serializers.FloatField()
    flow_mw = serializers.FloatField()


class NotEnforcedSerializer(serializers.Serializer[Any]):
    name = serializers.CharField()
    reason = serializers.CharField()


class StudyReportSerializer(serializers.Serializer[Any]):
    feasible = serializers.BooleanField()
    overloads = StudiedLimitSerializer(many=True)
    raised = StudiedLimitSerializer(many=True)
    skipped = NotEnforcedSerializer(many=True)


class RightsFileSerializer(FileSerializer):
    first_month = CellField(cells.month, required=False, help_text="The first month settled here.")
    register_holders = serializers.BooleanField(default=False, help_text="Those that are not participants yet.")
