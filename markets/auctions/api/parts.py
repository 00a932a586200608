"""What the auctions' serializers share. Fields are named as the columns of a bid file are."""

from typing import Any

from rest_framework import serializers

from portal.products import Hedge, Side, TimeClass, choices


def cents(source: str | None = None, **options: Any) -> serializers.DecimalField:
    return serializers.DecimalField(24, 2, source=source, **options)


def tenths(source: str | None = None, **options: Any) -> serializers.DecimalField:
    return serializers.DecimalField(14, 1, source=source, **options)


class Classed(serializers.Serializer[Any]):
    """Writes its `time_class` field as `class`, which Python does not allow as an attribute's name."""

    def get_fields(self) -> dict[str, Any]:
        fields = super().get_fields()
        if "time_class" in fields:
            fields["time_class"].source = "time_class"
        return {"class" if name == "time_class" else name: field for name, field in fields.items()}


class ProductSerializer(Classed):
    source = serializers.CharField(allow_blank=True, help_text="Empty for a sink of a network service right.")  # type: ignore[assignment]
    sink = serializers.CharField(allow_blank=True, help_text="Empty for a source of a network service right.")
    time_class = serializers.ChoiceField(choices(TimeClass))
    hedge = serializers.ChoiceField(choices(Hedge))
    side = serializers.ChoiceField(choices(Side))
    start = serializers.CharField(source="term.first_month", help_text="The first month.")
    end = serializers.CharField(source="term.last_month", help_text="The last month.")
    mw = tenths("quantity_mw")
    price = cents("price_per_mw", help_text="$/MW for the whole term.")


class ClearedProductSerializer(ProductSerializer):
    awarded_mw = tenths("outcome.awarded_mw", allow_null=True)
    clearing_price = cents("outcome.clearing_price", allow_null=True)


class PricePartSerializer(serializers.Serializer[Any]):
    """A binding limit's part in a path's price."""

    limit = serializers.CharField(source="limit.label")
    limit_class = serializers.CharField(source="limit.time_class")
    period = serializers.CharField(source="limit.period")
    shadow_price = serializers.FloatField(source="limit.shadow_price")
    effect = serializers.FloatField(help_text="MW on the limit per MW of the path.")
    share = serializers.FloatField(help_text="Of the limit's hours.")
    price = serializers.FloatField(help_text="The product of the three.")
