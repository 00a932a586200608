"""What the auctions' serializers share."""

from typing import Any

from rest_framework import serializers

from portal.products import Hedge, Side, TimeClass, choices


def cents(source: str | None = None, **options: Any) -> serializers.DecimalField:
    return serializers.DecimalField(24, 2, source=source, **options)


def tenths(source: str | None = None, **options: Any) -> serializers.DecimalField:
    return serializers.DecimalField(14, 1, source=source, **options)


class ProductSerializer(serializers.Serializer[Any]):
    source = serializers.CharField(allow_blank=True, help_text="Empty for a sink of a network service right.")  # type: ignore[assignment]
    sink = serializers.CharField(allow_blank=True, help_text="Empty for a source of a network service right.")
    time_class = serializers.ChoiceField(choices(TimeClass))
    hedge = serializers.ChoiceField(choices(Hedge))
    side = serializers.ChoiceField(choices(Side))
    first_month = serializers.CharField(source="term.first_month")
    last_month = serializers.CharField(source="term.last_month")
    quantity_mw = tenths()
    price_per_mw = cents(help_text="$/MW for the whole term.")


class ClearedProductSerializer(ProductSerializer):
    awarded_mw = tenths("outcome.awarded_mw", allow_null=True)
    clearing_price_per_mw = cents("outcome.clearing_price", allow_null=True)


class PricePartSerializer(serializers.Serializer[Any]):
    """A binding limit's part in a path's price."""

    limit = serializers.CharField(source="limit.label")
    time_class = serializers.CharField(source="limit.time_class")
    period = serializers.CharField(source="limit.period")
    shadow_price = serializers.FloatField(source="limit.shadow_price")
    effect = serializers.FloatField(help_text="MW on the limit per MW of the path.")
    share = serializers.FloatField(help_text="Of the limit's hours.")
    price_per_mw = serializers.FloatField(source="price", help_text="The product of the three.")
