"""What a round made known: awards, prices, limits, the report, and the bids once they are disclosed."""

from typing import Any

from django.http import HttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from markets.auctions import disclosure
from markets.auctions.api.parts import (
    ClearedProductSerializer,
    PricePartSerializer,
    ProductSerializer,
    cents,
    tenths,
)
from markets.auctions.filters import AwardFilter
from markets.auctions.models import Award, Clear, Round
from markets.auctions.prices import ClearPrices
from markets.network.fields import LocationSerializerField
from portal.errors import Refused
from portal.products import Hedge, Side, TimeClass
from portal.rest.fields import CellField, LastDayField
from portal.rest.views import ReadEndpoint
from portal.roles import EVERYONE
from portal.tables import cells
from portal.terms import Term
from portal.web import filters
from portal.web.downloads import download


class AwardSerializer(ProductSerializer):
    id = serializers.IntegerField()
    round = serializers.IntegerField(source="round_id")
    number = serializers.IntegerField(help_text="In its round. The legs of a network service right share one.")
    participant = serializers.CharField(source="participant.code")
    amount = cents(help_text="What the participant pays; below zero, what it is paid.")
    is_self_scheduled = serializers.BooleanField()


class AwardInRoundFilter(AwardFilter):
    round = filters.Id()


class AwardEndpoint(ReadEndpoint):
    """Everyone's awards and sales in published rounds."""

    queryset = Award.objects.select_related("participant")
    serializer_class = AwardSerializer
    filterset_class = AwardInRoundFilter
    read_roles = EVERYONE


class InPeriodSerializer(serializers.Serializer[Any]):
    first_day = serializers.DateField(source="start")
    last_day = LastDayField()


class LocationPriceSerializer(InPeriodSerializer):
    location = serializers.CharField()
    on_peak = serializers.DecimalField(24, 6, allow_null=True)
    off_peak = serializers.DecimalField(24, 6, allow_null=True)
    all_hours = serializers.DecimalField(24, 6, allow_null=True)


class BindingLimitSerializer(InPeriodSerializer):
    time_class = serializers.CharField()
    branch = serializers.IntegerField(allow_null=True)
    name = serializers.CharField()
    contingency = serializers.CharField(allow_blank=True)
    direction = serializers.CharField()
    limit_mw = serializers.FloatField()
    flow_mw = serializers.FloatField()
    shadow_price = serializers.FloatField()


class MaskedBidSerializer(ClearedProductSerializer):
    participant = serializers.CharField(source="bidder")
    bid_id = serializers.CharField(source="masked_id")


class ClearReportSerializer(serializers.Serializer[Any]):
    bids = serializers.IntegerField()
    bids_awarded = serializers.IntegerField()
    bought_mw = tenths()
    sold_mw = tenths()
    self_scheduled_mw = tenths()
    self_scheduled_asked_mw = tenths()
    objective = cents(allow_null=True, help_text="Null while it would give a sealed bid away.")
    revenue = cents()
    binding_limits = serializers.IntegerField()
    left_out_rows = serializers.IntegerField()
    rounding_overload_mw = serializers.FloatField()
    proof = serializers.DictField(child=serializers.FloatField(), help_text="The largest error of each kind.")
    raised = BindingLimitSerializer(many=True, help_text="Each from its `limit_mw` to its `flow_mw`.")
    skipped = serializers.ListField(child=serializers.DictField(child=serializers.CharField()))
    seconds = serializers.FloatField()


class PathSerializer(serializers.Serializer[Any]):
    source = LocationSerializerField()  # type: ignore[assignment]
    sink = LocationSerializerField()
    time_class = CellField(cells.time_class, default=TimeClass.ALL_HOURS)
    hedge = CellField(cells.hedge, default=Hedge.OBLIGATION)


class PathQuerySerializer(PathSerializer):
    first_month = CellField(cells.month, required=False)
    last_month = CellField(cells.month, required=False)


class StackStepSerializer(serializers.Serializer[Any]):
    side = serializers.ChoiceField([side.value for side in Side])
    quantity_mw = tenths()
    price_per_mw = cents()


class PathPriceSerializer(serializers.Serializer[Any]):
    price_per_mw = cents("price")
    make_up = PricePartSerializer(many=True)
    stack = StackStepSerializer(many=True, help_text="Your own bids for it; everyone's once they are disclosed.")


class RoundResults(ReadEndpoint):
    """The results of the endpoint's rounds. An administrator can read them from the clear on, others once published."""

    def _round(self) -> Round:
        return self.get_queryset().get(pk=self.record_id)

    def _clear(self) -> Clear:
        return disclosure.require_clear(self._round(), self.user)

    @extend_schema(responses=LocationPriceSerializer(many=True))
    @action(["GET"], detail=True, filter_backends=[])
    def prices(self, request: Request, pk: str) -> Response:
        """Each location's price in each period, in $/MW. An obligation costs its sink's less its source's."""
        prices = ClearPrices(self._clear())
        periods = dict.fromkeys(sheet.term for sheet in prices.sheets)
        return self.show_page(
            [row for period in periods for row in prices.by_location(period)], LocationPriceSerializer
        )

    @extend_schema(responses=BindingLimitSerializer(many=True))
    @action(["GET"], detail=True, filter_backends=[])
    def limits(self, request: Request, pk: str) -> Response:
        """The binding limits, dearest first."""
        return self.show_page(self._clear().limits.filter(is_raised=False), BindingLimitSerializer)

    @extend_schema(responses=ClearReportSerializer)
    @action(["GET"], detail=True)
    def report(self, request: Request, pk: str) -> Response:
        """Totals, raised limits, skipped contingencies and the proof."""
        clear = self._clear()
        report = disclosure.public_report(clear, self._round().is_disclosed(self.now))
        return Response(ClearReportSerializer({**report, "raised": clear.limits.filter(is_raised=True)}).data)

    @extend_schema(parameters=[PathQuerySerializer], responses=PathPriceSerializer)
    @action(["GET"], detail=True)
    def path(self, request: Request, pk: str) -> Response:
        """Any path's price, the limits that make it up, and its stack of bids."""
        auction_round, prices, asked = self._round(), ClearPrices(self._clear()), self.read_query(PathQuerySerializer)
        first = asked.get("first_month")
        term = Term.of_months(first, asked.get("last_month", first)) if first else auction_round.auction.default_term
        path = asked["source"].name, asked["sink"].name, asked["time_class"], term, asked["hedge"]
        if term.end <= term.start or (price := prices.price(*path)) is None:
            raise Refused(f"{auction_round} did not price that path, class and term.")
        stack = disclosure.stack_of(auction_round, *path, user=self.user, now=self.now)
        return Response(PathPriceSerializer({"price": price, "make_up": prices.make_up(*path), "stack": stack}).data)

    @extend_schema(responses=MaskedBidSerializer(many=True))
    @action(["GET"], detail=True, filter_backends=[], url_path="disclosed-bids")
    def disclosed_bids(self, request: Request, pk: str) -> Response:
        """Every bid under a masked name, after the disclosure lag."""
        return self.show_page(disclosure.masked_bids(self._round(), self.now), MaskedBidSerializer)

    @extend_schema(responses={(200, "application/zip"): OpenApiTypes.BINARY})
    @action(["GET"], detail=True)
    def folder(self, request: Request, pk: str) -> HttpResponse:
        """The result folder, which `tieline verify` checks, after the disclosure lag."""
        return download(*disclosure.result_folder(self._round(), self.now))
