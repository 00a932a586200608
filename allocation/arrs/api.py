"""ARR holdings and self-schedules in the REST API."""

from functools import cached_property
from typing import Any

from django.http import HttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from allocation.arrs.inputs import worth_archive
from allocation.arrs.models import SelfSchedule
from allocation.arrs.portfolio import claims_of, path_totals
from allocation.arrs.self_scheduling import self_schedule
from allocation.formats.loads import mw_or_zero
from allocation.privacy import READERS
from markets.network.fields import LocationSerializerField
from markets.settlement.claims import ArrClaim
from portal.accounts.models import Participant
from portal.rest.fields import CellField
from portal.rest.views import Endpoint, ReadEndpoint
from portal.roles import MEMBERS, Role
from portal.rulebook.book import in_force_at
from portal.tables import cells
from portal.terms import Month
from portal.web.downloads import download


class ArrYearSerializer(serializers.Serializer[Any]):
    planning_year = serializers.IntegerField(min_value=1990, max_value=2200, required=False)


class ArrTotalSerializer(serializers.Serializer[Any]):
    participant = serializers.CharField()
    source = serializers.CharField()  # type: ignore[assignment]
    sink = serializers.CharField()
    all_year_mw = serializers.DecimalField(14, 1)
    most_mw = serializers.DecimalField(14, 1)
    self_scheduled_mw = serializers.DecimalField(14, 1, allow_null=True)


class ArrMonthSerializer(serializers.Serializer[Any]):
    month = CellField(cells.month, required=False)


class ArrClaimSerializer(serializers.Serializer[Any]):
    participant = serializers.SerializerMethodField()
    source = serializers.CharField()  # type: ignore[assignment]
    sink = serializers.CharField()
    first_day = serializers.DateField(source="term.start")
    last_day = serializers.DateField(source="term.last_day")
    quantity_mw = serializers.DecimalField(14, 1)
    amount = serializers.DecimalField(None, 2)
    workings = serializers.CharField()

    @cached_property
    def _codes(self) -> dict[int, str]:
        return dict(Participant.objects.values_list("pk", "code"))

    def get_participant(self, claim: ArrClaim) -> str:
        return self._codes[claim.participant_id]


class SelfScheduleSerializer(serializers.Serializer[Any]):
    id = serializers.IntegerField(read_only=True)
    planning_year = serializers.IntegerField(min_value=1990, max_value=2200)
    source = LocationSerializerField()  # type: ignore[assignment]
    sink = LocationSerializerField()
    quantity_mw = CellField(mw_or_zero)


class ArrEndpoint(Endpoint):
    """The ARRs held in a planning year (default: the present one), by holder and path."""

    serializer_class = ArrTotalSerializer
    filter_backends = ()
    read_roles = READERS

    @extend_schema(parameters=[ArrYearSerializer])
    def list(self, request: Request) -> Response:
        book = in_force_at(self.now)
        year = self.read_query(ArrYearSerializer).get("planning_year") or book.calendar.planning_year_of(book.day)
        return self.show_page(path_totals(self.user, year, book.calendar.planning_year(year)), ArrTotalSerializer)

    @extend_schema(parameters=[ArrMonthSerializer], responses=ArrClaimSerializer(many=True))
    @action(["GET"], detail=False)
    def claims(self, request: Request) -> Response:
        """What each is worth in a month (default: the present one), before any surrender or scaling."""
        month = self.read_query(ArrMonthSerializer).get("month") or Month.of(in_force_at(self.now).day)
        return self.show_page(claims_of(self.user, [month]), ArrClaimSerializer)

    @extend_schema(parameters=[ArrYearSerializer], responses={(200, "application/zip"): OpenApiTypes.BINARY})
    @action(["GET"], detail=False)
    def inputs(self, request: Request) -> HttpResponse:
        """The files and commands with which `tieline worth` gives the year's claims again."""
        book = in_force_at(self.now)
        year = self.read_query(ArrYearSerializer).get("planning_year") or book.calendar.planning_year_of(book.day)
        return download(f"ARR worth {year}.zip", worth_archive(self.user, year, book.calendar))


class SelfScheduleEndpoint(ReadEndpoint):
    """ARRs to be turned into FTRs in the annual auction."""

    queryset = SelfSchedule.objects.select_related("source", "sink")
    serializer_class = SelfScheduleSerializer
    read_roles = MEMBERS
    write_roles = (Role.TRADE,)

    def create(self, request: Request) -> Response:
        """Set the MW to self-schedule on a path; 0 takes it back."""
        return self.show_created(self.perform(self_schedule, **self.read(SelfScheduleSerializer)))
