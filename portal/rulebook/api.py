"""The rule book and the calendar in the REST API."""

from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from portal.rest.fields import CellField
from portal.rest.views import Endpoint, ReadEndpoint
from portal.roles import EVERYONE, Role
from portal.rulebook import amendments
from portal.rulebook.book import all_rules, in_force, in_force_at
from portal.rulebook.hours import month_hours
from portal.rulebook.models import RuleBookVersion
from portal.tables import cells


class RuleSerializer(serializers.Serializer[Any]):
    key = serializers.CharField()
    section = serializers.CharField()
    name = serializers.CharField()
    value = serializers.CharField(allow_blank=True)
    default = serializers.CharField(allow_blank=True)


class OnDaySerializer(serializers.Serializer[Any]):
    on = CellField(cells.day, required=False, help_text="A market day; today by default.")


class RuleEndpoint(Endpoint):
    serializer_class = RuleSerializer
    filter_backends = []
    read_roles = EVERYONE

    @extend_schema(parameters=[OnDaySerializer])
    def list(self, request: Request) -> Response:
        """The rules in force on a day."""
        day = self.read_query(OnDaySerializer).get("on")
        book = in_force(day) if day else in_force_at(self.now)
        rows = [
            {"key": key, "section": rule.section, "name": rule.label, "value": book.text(rule), "default": rule.default}
            for key, rule in all_rules().items()
        ]
        return self.show_page(rows, RuleSerializer)


class RuleBookVersionSerializer(serializers.ModelSerializer[RuleBookVersion]):
    effective_on = CellField(cells.day)
    changes = serializers.DictField(child=serializers.CharField(allow_blank=True), help_text="New values by rule key.")

    class Meta:
        model = RuleBookVersion
        fields = ["number", "effective_on", "changes", "reason", "made_at"]
        read_only_fields = ["number", "made_at"]


class RuleBookVersionEndpoint(ReadEndpoint):
    """Amendments of the rule book, newest first."""

    queryset = RuleBookVersion.objects.all()
    serializer_class = RuleBookVersionSerializer
    read_roles = EVERYONE
    write_roles = (Role.MARKET_ADMIN,)

    def create(self, request: Request) -> Response:
        """Amend the rules from a day on."""
        data = self.read(RuleBookVersionSerializer)
        return self.show_created(self.perform(amendments.amend, data.pop("changes"), **data))


class MonthHoursSerializer(serializers.Serializer[Any]):
    month = serializers.CharField()
    on_peak_hours = serializers.IntegerField()
    off_peak_hours = serializers.IntegerField()
    holidays = serializers.ListField(child=serializers.DateField())


class YearSerializer(serializers.Serializer[Any]):
    year = serializers.IntegerField(min_value=1990, max_value=2200, required=False, help_text="This year by default.")


class HoursEndpoint(Endpoint):
    serializer_class = MonthHoursSerializer
    filter_backends = []
    read_roles = EVERYONE

    @extend_schema(parameters=[YearSerializer])
    def list(self, request: Request) -> Response:
        """On-peak hours, off-peak hours and holidays by month."""
        year = self.read_query(YearSerializer).get("year") or in_force_at(self.now).day.year
        return self.show_page(month_hours(year), MonthHoursSerializer)
