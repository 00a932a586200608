"""The shapes of the grid's endpoints. Branches go by their number in the active model."""

from typing import Any

from rest_framework import serializers

from markets.formats.interfaces import parse_factor
from markets.grid import inputs
from markets.network.fields import LocationSerializerField
from markets.network.inputs import days_term
from markets.network.location_table import parse_weight
from markets.network.models import LONGEST_NAME, Location, LocationKind, NetworkModel, Weighting
from portal.products import TimeClass, choices
from portal.rest.fields import CellField, FileSerializer, SourceField
from portal.tables import cells


class NetworkModelSerializer(serializers.ModelSerializer[NetworkModel]):
    stand_ins = serializers.DictField(child=serializers.IntegerField(), read_only=True, help_text="By missing bus.")

    class Meta:
        model = NetworkModel
        fields = [
            *("id", "name", "status", "file_name", "file_format", "bus_count", "branch_count", "warnings"),
            *("not_modelled", "stand_ins", "tests_every_branch", "uploaded_at", "activated_at"),
        ]


class NewNetworkModelSerializer(FileSerializer):
    name = serializers.CharField(max_length=LONGEST_NAME, default="")


class NetworkChangeSerializer(serializers.Serializer[Any]):
    element = serializers.CharField()
    name = serializers.CharField(source="label")
    what = serializers.CharField()
    before = serializers.CharField()
    after = serializers.CharField()


class BranchSerializer(serializers.Serializer[Any]):
    number = serializers.IntegerField()
    from_bus = serializers.IntegerField()
    to_bus = serializers.IntegerField()
    circuit = serializers.CharField()
    reactance = serializers.FloatField()
    tap = serializers.FloatField()
    rating_a_mw = serializers.FloatField()
    rating_b_mw = serializers.FloatField()
    rating_c_mw = serializers.FloatField()
    in_service = serializers.BooleanField()


class BusStandInSerializer(serializers.Serializer[Any]):
    number = serializers.IntegerField()
    name = serializers.CharField(read_only=True)
    needed_by = serializers.CharField(read_only=True)
    stand_in = serializers.IntegerField()


class ActivationPlanSerializer(serializers.Serializer[Any]):
    missing = BusStandInSerializer(many=True)
    losses = serializers.ListField(child=serializers.CharField())


class LocationSerializer(serializers.ModelSerializer[Location]):
    zone = LocationSerializerField(read_only=True, allow_null=True)

    class Meta:
        model = Location
        fields = ["id", "name", "kind", "bus_number", "zone", "is_biddable", "is_in_model", "capacity_mw", "load_mw"]


class WeightingSerializer(serializers.ModelSerializer[Weighting]):
    weights = serializers.DictField(child=serializers.FloatField(), help_text="By bus number.")

    class Meta:
        model = Weighting
        fields = ["version", "set_at", "weights"]


class BusWeightSerializer(serializers.Serializer[Any]):
    bus = serializers.IntegerField()
    weight = CellField(parse_weight)


class DefinitionSerializer(serializers.Serializer[Any]):
    name = serializers.CharField(max_length=LONGEST_NAME)
    kind = serializers.ChoiceField(LocationKind.choices, required=False)
    weights = BusWeightSerializer(many=True, required=False)
    is_biddable = serializers.BooleanField(required=False, allow_null=True)
    zone = serializers.CharField(required=False, allow_blank=True)

    def validate_weights(self, rows: list[dict[str, Any]]) -> dict[int, float]:
        if any(row.keys() != {"bus", "weight"} for row in rows):  # In a PATCH, even nested fields become optional.
            raise serializers.ValidationError("Give each row a bus and a weight.")
        if len(weights := {row["bus"]: row["weight"] for row in rows}) < len(rows):
            raise serializers.ValidationError("A bus is listed twice. Give it one weight.")
        return weights


class InputUploadSerializer(FileSerializer):
    subsystems = SourceField(required=False, help_text="A PSS/E .sub file.")
    keep = serializers.BooleanField(default=False, help_text="Add to the list, instead of replacing it.")


class InputUploadedSerializer(serializers.Serializer[Any]):
    count = serializers.IntegerField()
    warnings = serializers.ListField(child=serializers.CharField())


class TestedSerializer(serializers.Serializer[Any]):
    tests_every_branch = serializers.BooleanField(help_text="Beside the listed contingencies.")
    monitored = serializers.ListField(child=serializers.IntegerField(), allow_null=True, help_text="Null: all.")


def _mw(parse: Any = cells.unsigned_mw) -> CellField:
    return CellField(lambda text: float(parse(text)), allow_null=True, default=None)


class InputSerializer(serializers.Serializer[Any]):
    """Its validated data is the engine's value, under `value`."""

    id = serializers.IntegerField(read_only=True)


class ContingencySerializer(InputSerializer):
    name = serializers.CharField(max_length=120)
    branches = serializers.ListField(child=serializers.IntegerField(), min_length=1)

    def validate(self, data: dict[str, Any]) -> dict[str, Any]:
        return {"value": inputs.Contingency(data["name"], tuple(data["branches"]))}


class InterfaceSerializer(ContingencySerializer):
    factors = serializers.ListField(child=CellField(parse_factor), help_text="One for each branch; usually 1 or -1.")
    forward_limit_mw = _mw()
    reverse_limit_mw = _mw()
    after_contingencies = serializers.BooleanField(default=False)

    def validate(self, data: dict[str, Any]) -> dict[str, Any]:
        branches, factors = data.pop("branches"), data.pop("factors")
        if len(branches) != len(factors):
            raise serializers.ValidationError({"factors": "Give one factor for each branch."})
        return {"value": inputs.Interface(branches=tuple(zip(branches, factors, strict=True)), **data)}


class DatedInputSerializer(InputSerializer):
    first_day = CellField(cells.day, allow_null=True, default=None)
    last_day = CellField(cells.day, allow_null=True, default=None)


class OutageSerializer(DatedInputSerializer):
    branch = serializers.IntegerField()
    normal_mw = _mw(cells.positive_mw)
    emergency_mw = _mw(cells.positive_mw)

    def validate(self, data: dict[str, Any]) -> dict[str, Any]:
        return {"value": inputs.Outage(term=days_term(data.pop("first_day"), data.pop("last_day")), **data)}


class LoopFlowSerializer(DatedInputSerializer):
    location = LocationSerializerField()
    quantity_mw = CellField(cells.signed_mw)
    time_class = serializers.ChoiceField(choices(TimeClass), default="24H")

    def validate(self, data: dict[str, Any]) -> dict[str, Any]:
        term = days_term(data["first_day"], data["last_day"])
        flow = inputs.LoopFlow(data["location"].name, float(data["quantity_mw"]), TimeClass(data["time_class"]), term)
        return {"value": flow}
