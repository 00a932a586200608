"""Serializer fields that these endpoints share."""

from decimal import ROUND_HALF_UP
from typing import Any

from rest_framework import serializers


def dollars(**options: Any) -> serializers.DecimalField:
    return serializers.DecimalField(
        max_digits=None, decimal_places=2, rounding=ROUND_HALF_UP, read_only=True, **options
    )
