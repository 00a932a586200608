"""Serializer parts. Input is read with the same parsers as typed and uploaded cells."""

from collections.abc import Callable
from datetime import date, datetime, timedelta
from decimal import Decimal
from typing import Any

from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from portal.accounts.models import Participant
from portal.tables.source import Source


@extend_schema_field(OpenApiTypes.STR)
class CellField(serializers.Field):
    """Any parser of `portal.tables.cells`: `CellField(cells.month)`. Writes its value as a string."""

    def __init__(self, parse: Callable[[str], Any], **options: Any) -> None:
        super().__init__(**options)
        self.parse = parse

    def to_internal_value(self, data: Any) -> Any:
        if isinstance(data, bool) or not isinstance(data, str | int | Decimal) or not str(data).strip().isprintable():
            raise serializers.ValidationError("Give a string or a number.")
        try:
            return self.parse(str(data).strip())
        except ValueError as error:
            raise serializers.ValidationError(str(error)) from None

    def to_representation(self, value: Any) -> str:
        return str(value)


class SourceField(serializers.FileField):
    """An uploaded file, as a Source."""

    def to_internal_value(self, data: Any) -> Source:  # type: ignore[override]
        return Source.from_upload(super().to_internal_value(data))


class FileSerializer(serializers.Serializer[Any]):
    file = SourceField()


class ReasonSerializer(serializers.Serializer[Any]):
    reason = serializers.CharField(max_length=2000)


class InstantField(serializers.DateTimeField):
    """An instant with its offset, since a bare time could be meant as UTC or as market time."""

    def enforce_timezone(self, value: datetime) -> datetime:
        if value.tzinfo is None or not 1990 <= value.year <= 2200:
            raise serializers.ValidationError("Give a time with its offset, like 2027-02-16T17:00-05:00.")
        return super().enforce_timezone(value)


class LastDayField(serializers.DateField):
    """The last day of a term, from an `end` that is the day after it."""

    def __init__(self, source: str = "end", **options: Any) -> None:
        super().__init__(source=source, read_only=True, **options)

    def to_representation(self, value: date) -> str:
        return super().to_representation(value - timedelta(days=1))


class ParticipantField(serializers.SlugRelatedField):
    """An approved participant, by its code."""

    def __init__(self, **options: Any) -> None:
        choices = None if options.get("read_only") else Participant.objects.approved()
        super().__init__("code", queryset=choices, **options)

    def to_internal_value(self, data: Any) -> Participant:
        if not isinstance(data, str) or not data.isprintable():
            self.fail("invalid")
        return super().to_internal_value(data.strip().upper())
