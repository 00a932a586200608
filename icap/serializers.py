"""Import rights in JSON."""

from typing import Any

from rest_framework import serializers

from icap.models import Capacity, GrandfatheredRight, ImportRequest, ImportRight, Period, Transfer
from portal.rest.fields import CellField, ParticipantField, SourceField
from portal.tables import cells
from portal.windows.api import TimesSerializer, WindowSerializer


def _mw(**options: Any) -> serializers.DecimalField:
    return serializers.DecimalField(12, 1, **options)


def _month(**options: Any) -> serializers.DateField:
    return serializers.DateField(format="%Y-%m", read_only=True, **options)


def _months(**options: Any) -> serializers.ListField:
    return serializers.ListField(child=CellField(cells.month), max_length=12, **options)


class IcapPeriodSerializer(serializers.ModelSerializer[Period]):
    name = serializers.CharField(source="__str__")
    first_month = _month(source="start")
    window = WindowSerializer()

    class Meta:
        model = Period
        fields = ["id", "name", "first_month", "window"]


class NewIcapPeriodSerializer(TimesSerializer):
    first_month = CellField(cells.month, help_text="A May or a November.")


class IcapLimitSerializer(serializers.Serializer[Any]):
    area = serializers.CharField(help_text="TOTAL for the overall limit.")
    month = CellField(cells.month)
    limit_mw = CellField(cells.unsigned_mw)


class BoardLineSerializer(IcapLimitSerializer):
    grandfathered_mw, awarded_mw, available_mw, requested_mw = _mw(), _mw(), _mw(), _mw()
    locks_at = serializers.DateTimeField(allow_null=True)


class IcapTrialSerializer(serializers.Serializer[Any]):
    area = serializers.CharField()
    quantity_mw = CellField(cells.mw)


class ProspectSerializer(serializers.Serializer[Any]):
    month = CellField(cells.month)
    free_capacity_mw, available_mw, requested_mw, award_mw = _mw(), _mw(), _mw(), _mw()
    would_bind = serializers.BooleanField()
    locks_at = serializers.DateTimeField(allow_null=True)


class GrandfatheredRightSerializer(serializers.ModelSerializer[GrandfatheredRight]):
    participant = ParticipantField()
    quantity_mw = CellField(cells.mw)
    used_months = _months(read_only=True)

    class Meta:
        model = GrandfatheredRight
        fields = ["id", "period", "participant", "area", "quantity_mw", "used_months", "elected_at"]
        read_only_fields = ["elected_at"]


class ElectionSerializer(serializers.Serializer[Any]):
    months = _months(help_text="Those in which the right will be used.")


class CapacitySerializer(serializers.ModelSerializer[Capacity]):
    participant = ParticipantField()
    first_month = _month(source="start")
    last_month = _month(source="term.last_day")

    class Meta:
        model = Capacity
        fields = [
            "id", "participant", "area", "resource", "quantity_mw", "first_month", "last_month", "evidence", "status",
            "refusal_reason", "filed_at",
        ]  # fmt: skip


class NewCapacitySerializer(IcapTrialSerializer):
    resource = serializers.CharField(max_length=120)
    first_month = CellField(cells.month)
    last_month = CellField(cells.month)
    evidence = SourceField()


class ImportRequestSerializer(serializers.ModelSerializer[ImportRequest]):
    participant = ParticipantField()
    month = _month()
    stage_1_factor = serializers.DecimalField(7, 6, source="stage_1.factor", allow_null=True)
    stage_2_factor = serializers.DecimalField(7, 6, source="stage_2.factor", allow_null=True)

    class Meta:
        model = ImportRequest
        fields = [
            "id", "reference", "period", "participant", "area", "month", "quantity_mw", "status", "made_at",
            "committed_at", "ended_at", "awarded_mw", "stage_1_factor", "stage_2_factor",
        ]  # fmt: skip


class ImportReceiptSerializer(serializers.Serializer[Any]):
    reference = serializers.CharField()
    requests = ImportRequestSerializer(many=True)


class NewImportRequestSerializer(IcapTrialSerializer):
    period = serializers.IntegerField()
    months = _months()


class ImportRightSerializer(serializers.ModelSerializer[ImportRight]):
    participant = ParticipantField()
    month = _month()

    class Meta:
        model = ImportRight
        fields = [
            "id", "period", "participant", "area", "month", "quantity_mw", "is_obligation", "supply",
            "supply_reference", "certified_at",
        ]  # fmt: skip


class CertificationSerializer(serializers.Serializer[Any]):
    supply = serializers.ChoiceField(ImportRight.Supply.choices)
    supply_reference = serializers.CharField(max_length=200, default="", allow_blank=True)


class IcapTransferSerializer(serializers.ModelSerializer[Transfer]):
    giver = ParticipantField()
    taker = ParticipantField()
    month = _month(source="right.month")
    from_area = serializers.CharField(source="right.area")

    class Meta:
        model = Transfer
        fields = [
            "id", "right", "giver", "taker", "month", "from_area", "to_area", "quantity_mw", "status",
            "refusal_reason", "proposed_at", "decided_at",
        ]  # fmt: skip


class NewIcapTransferSerializer(IcapTrialSerializer):
    right = serializers.IntegerField()
    taker = ParticipantField()


class TransferCheckSerializer(serializers.Serializer[Any]):
    check = serializers.CharField(source="label")
    available_mw, needed_mw = _mw(), _mw()
    passes = serializers.BooleanField()
