"""Requirements, their workings, and where each participant stands."""

from typing import Any

from django.http import HttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers, status
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from assurance import desk, recomputation
from assurance.api.fields import dollars
from assurance.calculation.lines import contract_lines, position_lines
from assurance.calculation.requirement import Parts
from assurance.filters import SnapshotFilter
from assurance.frozen import Reopened
from assurance.models import CreditAccount, Snapshot
from assurance.views.snapshots import archive_download
from markets.grid.periods import period_text
from portal.rest.fields import ParticipantField
from portal.rest.views import Endpoint, ReadEndpoint
from portal.roles import MEMBERS, Role
from portal.runs.api import RunSerializer


class RequirementSerializer(serializers.ModelSerializer[Snapshot]):
    participant = ParticipantField(read_only=True)
    headroom = dollars()

    class Meta:
        model = Snapshot
        fields = [
            *("id", "participant", "taken_at", "reason", "day", "settled_to", "rule_book_version"),
            *(*Parts._fields, "total", "collateral", "headroom"),
            *("mwh_held", "path_count", "unmeasured_paths", "counterflow_share", "riskiest"),
        ]


class _OfContract(serializers.Serializer[Any]):
    period = serializers.SerializerMethodField(help_text="2027-03, or 2027-01/2027-12.")
    time_class = serializers.CharField()
    hours = serializers.IntegerField(help_text="Still to be settled.")
    srfa = dollars()
    unsettled_obligation = dollars()
    option_cost = dollars()

    def get_period(self, line: Any) -> str:
        return period_text(line.period)


class CreditContractSerializer(_OfContract):
    is_in_delivery = serializers.BooleanField(help_text="Its SRFA is added outside the root.")
    positions = serializers.IntegerField()


class CreditPositionSerializer(_OfContract):
    source = serializers.CharField()  # type: ignore[assignment]
    sink = serializers.CharField()
    quantity_mw = serializers.FloatField(source="mw", help_text="Net, in the direction held.")
    latest_price_per_mwh = serializers.FloatField(allow_null=True)
    is_counterflow = serializers.BooleanField()
    has_history = serializers.BooleanField()
    proxy = serializers.FloatField()


class RequirementChangeSerializer(serializers.Serializer[Any]):
    requirement = serializers.IntegerField(source="after.pk")
    at = serializers.DateTimeField(source="after.taken_at")
    reason = serializers.CharField(source="after.reason")
    total = dollars()
    collateral = dollars()
    parts = serializers.SerializerMethodField()

    def get_parts(self, change: desk.Change) -> dict[str, str]:
        return {name: str(amount) for name, amount in change.parts._asdict().items()}


class RequirementEndpoint(ReadEndpoint):
    """Every requirement that was worked out, the latest first. The workings are of the rights held."""

    queryset = Snapshot.objects.select_related("participant").defer("stress")
    serializer_class = RequirementSerializer
    filterset_class = SnapshotFilter
    read_roles = (*MEMBERS, Role.CREDIT)
    write_roles = (Role.CREDIT,)

    @extend_schema(responses=CreditContractSerializer(many=True), filters=False)
    @action(["GET"], detail=True)
    def contracts(self, request: Request, pk: str) -> Response:
        """By period and class."""
        held = Reopened(self.get_object(), with_bids=False).requirement.held
        return self.show_page(list(contract_lines(held)), CreditContractSerializer)

    @extend_schema(responses=CreditPositionSerializer(many=True), filters=False)
    @action(["GET"], detail=True)
    def positions(self, request: Request, pk: str) -> Response:
        """By period, class and path, the riskiest first."""
        held = Reopened(self.get_object(), with_bids=False).requirement.held
        return self.show_page(position_lines(held), CreditPositionSerializer)

    @extend_schema(responses=RequirementChangeSerializer(many=True), filters=False)
    @action(["GET"], detail=True)
    def changes(self, request: Request, pk: str) -> Response:
        """What moved the figures in the 24 hours up to this one, and why."""
        found = self.get_object()
        steps = desk.changes_between(desk.day_before(found, found.taken_at), found)
        return self.show_page(steps, RequirementChangeSerializer)

    @extend_schema(responses={(200, "application/zip"): OpenApiTypes.BINARY})
    @action(["GET"], detail=True)
    def files(self, request: Request, pk: str) -> HttpResponse:
        """The inputs of `tieline collateral`, awards included. Staff get them without the bids."""
        return archive_download(Reopened.for_reader(self.get_object(), self.user))

    @extend_schema(request=None, responses={202: RunSerializer})
    @action(["POST"], detail=False)
    def recompute(self, request: Request) -> Response:
        """Recompute every participant's requirement in the background."""
        run = self.perform(recomputation.request_recompute)
        return Response(RunSerializer(run).data, status.HTTP_202_ACCEPTED)


class CreditAccountSerializer(serializers.Serializer[desk.Standing]):
    participant = serializers.CharField(source="snapshot.participant.code")
    name = serializers.CharField(source="snapshot.participant.name")
    status = serializers.CharField(help_text="Covered, In default or Suspended.")
    use = serializers.FloatField(source="snapshot.use", allow_null=True, help_text="Null with no collateral.")
    latest = RequirementSerializer(source="snapshot")
    unpaid = dollars(help_text="Billed and not yet paid. It is no part of the requirement.")
    growth = serializers.FloatField(allow_null=True, help_text=f"Of the MWh held, in {desk.GROWTH_DAYS} days.")
    worst_month = serializers.CharField(allow_null=True)
    worst_loss = dollars(allow_null=True)
    worst_uncovered = dollars()
    losses = serializers.DictField(child=dollars(), help_text="If each past month came again.")


class CreditAccountEndpoint(Endpoint):
    """Where each participant stands now, by use of collateral. A participant sees only itself."""

    queryset = CreditAccount.objects.all()
    serializer_class = CreditAccountSerializer
    filter_backends = ()
    read_roles = (*MEMBERS, Role.CREDIT)

    def list(self, request: Request) -> Response:
        return self.show_page(desk.standings(self.user, self.now), CreditAccountSerializer)
