"""A path's prices over the published rounds."""

from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from markets.auctions.api.parts import cents
from markets.auctions.api.results import PathSerializer
from markets.auctions.past_prices import price_history
from portal.rest.fields import CellField
from portal.rest.views import Endpoint
from portal.roles import EVERYONE
from portal.tables import cells


class PastPriceQuerySerializer(PathSerializer):
    month = CellField(cells.month, required=False, help_text="Without it, each round gives its usual term.")


class PastPriceSerializer(serializers.Serializer[Any]):
    round = serializers.IntegerField(source="round.pk")
    published_at = serializers.DateTimeField(source="round.published_at")
    first_month = serializers.CharField(source="term.first_month")
    last_month = serializers.CharField(source="term.last_month")
    hours = serializers.IntegerField()
    price_per_mw = cents(help_text="$/MW for the whole term.")
    price_per_mwh = serializers.DecimalField(24, 4)


class PastPriceEndpoint(Endpoint):
    """What each published round made of a path, whether or not anyone bid for it."""

    serializer_class = PastPriceSerializer
    filter_backends = ()
    read_roles = EVERYONE

    @extend_schema(parameters=[PastPriceQuerySerializer])
    def list(self, request: Request) -> Response:
        """Newest first."""
        asked = self.read_query(PastPriceQuerySerializer)
        path = asked["source"].name, asked["sink"].name, asked["time_class"], asked["hedge"]
        return self.show_page(price_history(*path, asked.get("month"), now=self.now), PastPriceSerializer)
