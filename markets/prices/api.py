"""Day-ahead prices in the REST API."""

from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.mixins import ListModelMixin
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from markets.network.fields import LocationSerializerField
from markets.prices import loading
from markets.prices.averages import read_averages
from markets.prices.coverage import month_gaps
from markets.prices.models import MonthlyAverage, PriceCorrection, PriceLoad, PriceMonth
from markets.prices.readers import read_prices
from markets.prices.views.loads import CorrectionFilter
from markets.prices.views.reading import AverageFilter, hourly_rows
from portal.rest.fields import CellField, LastDayField, SourceField
from portal.rest.views import Endpoint, ReadEndpoint
from portal.roles import EVERYONE, Role
from portal.rulebook.book import in_force_at
from portal.tables import cells


class LoadOptionsSerializer(serializers.Serializer[Any]):
    add_locations = serializers.BooleanField(default=False, help_text="Otherwise unknown names are left out.")
    note = serializers.CharField(max_length=500, default="", allow_blank=True)


class PriceFilesSerializer(LoadOptionsSerializer):
    file = serializers.ListField(child=SourceField(), min_length=1, help_text="Repeat it for each file or zip.")


class AveragesFileSerializer(LoadOptionsSerializer):
    file = SourceField()


class PriceLoadSerializer(serializers.ModelSerializer[PriceLoad]):
    first_day = serializers.DateField(source="start")
    last_day = LastDayField()

    class Meta:
        model = PriceLoad
        exclude = ["start", "end", "loaded_by"]


class PriceLoadEndpoint(ReadEndpoint):
    """Loads of hourly prices and of monthly averages."""

    queryset = PriceLoad.objects.all()
    serializer_class = PriceLoadSerializer
    parser_classes = [MultiPartParser]
    read_roles = EVERYONE
    write_roles = (Role.MARKET_ADMIN,)

    @extend_schema(request=PriceFilesSerializer)
    def create(self, request: Request) -> Response:
        """Load hourly prices in any known layout, all or nothing."""
        options = self.read(PriceFilesSerializer)
        sources = options.pop("file")
        readings, names = read_prices(sources, in_force_at(self.now).calendar), [each.name for each in sources]
        return self.show_created(self.perform(loading.load_prices, readings, names, **options))

    @extend_schema(request=AveragesFileSerializer, responses={201: PriceLoadSerializer})
    @action(["POST"], detail=False)
    def averages(self, request: Request) -> Response:
        """Import an averages table."""
        options = self.read(AveragesFileSerializer)
        source = options.pop("file")
        load = self.perform(loading.load_averages, read_averages(source), [source.name], **options)
        return self.show_created(load)


class MonthQuerySerializer(serializers.Serializer[Any]):
    month = CellField(cells.month)


class HourlyQuerySerializer(MonthQuerySerializer):
    location = LocationSerializerField()


class HourlyPriceSerializer(serializers.Serializer[Any]):
    hour_start = serializers.DateTimeField()
    time_class = serializers.CharField()
    congestion = serializers.DecimalField(14, 6, allow_null=True)


class GapSerializer(serializers.Serializer[Any]):
    location = serializers.CharField()
    hours = serializers.IntegerField()
    when = serializers.CharField()


class PriceMonthSerializer(serializers.ModelSerializer[PriceMonth]):
    month = serializers.CharField(source="period")
    is_complete = serializers.BooleanField()

    class Meta:
        model = PriceMonth
        fields = ["month", "is_complete", "locations", "whole_by_day", "some_by_day"]


class PriceEndpoint(ListModelMixin, Endpoint):
    """The months that have hourly prices, with their coverage by day."""

    queryset = PriceMonth.objects.filter(locations__gt=0)
    serializer_class = PriceMonthSerializer
    read_roles = EVERYONE

    @extend_schema(parameters=[HourlyQuerySerializer], responses=HourlyPriceSerializer(many=True))
    @action(["GET"], detail=False)
    def hourly(self, request: Request) -> Response:
        """A month's congestion prices at one location, in $/MWh."""
        return self.show_page(hourly_rows(**self.read_query(HourlyQuerySerializer)), HourlyPriceSerializer)

    @extend_schema(parameters=[MonthQuerySerializer], responses=GapSerializer(many=True))
    @action(["GET"], detail=False)
    def gaps(self, request: Request) -> Response:
        """The hours that a month lacks, by location."""
        month = self.read_query(MonthQuerySerializer)["month"]
        return self.show_page(month_gaps(month, in_force_at(self.now).day), GapSerializer)


class AverageSerializer(serializers.ModelSerializer[MonthlyAverage]):
    month = serializers.CharField(source="period")
    location = serializers.CharField(source="location.name")

    class Meta:
        model = MonthlyAverage
        exclude = ["id"]


class AverageEndpoint(ListModelMixin, Endpoint):
    """Average congestion prices by month, location and class."""

    queryset = MonthlyAverage.objects.select_related("location").order_by("-month", "location_id", "-time_class")
    serializer_class = AverageSerializer
    filterset_class = AverageFilter
    read_roles = EVERYONE


class CorrectionSerializer(serializers.ModelSerializer[PriceCorrection]):
    location = serializers.CharField(source="location.name")
    old = serializers.DecimalField(14, 6)
    new = serializers.DecimalField(14, 6)

    class Meta:
        model = PriceCorrection
        fields = ["load", "location", "hour_start", "old", "new"]


class CorrectionEndpoint(ListModelMixin, Endpoint):
    """Every hourly price that a later load changed, latest first."""

    queryset = PriceCorrection.objects.select_related("location")
    serializer_class = CorrectionSerializer
    filterset_class = CorrectionFilter
    read_roles = EVERYONE


ENDPOINTS = {
    "prices": PriceEndpoint,
    "price-loads": PriceLoadEndpoint,
    "price-averages": AverageEndpoint,
    "price-corrections": CorrectionEndpoint,
}
