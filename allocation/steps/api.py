"""Steps and requests in the REST API."""

from typing import Any

from django.http import HttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers, status
from rest_framework.decorators import action
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request as ApiRequest
from rest_framework.response import Response

from allocation.class_a import lock_in
from allocation.privacy import READERS
from allocation.steps import credit_review, entry, scheduling
from allocation.steps.drafts import Draft, assess
from allocation.steps.files import read_drafts
from allocation.steps.forms import RequestApiFilter, StepFilter
from allocation.steps.models import Request, Step, StepKind, Tranche
from allocation.steps.views import inputs_download, own_inputs_download
from markets.network.fields import LocationSerializerField
from markets.network.models import LocationKind
from portal.rest.fields import CellField, FileSerializer, ParticipantField
from portal.rest.views import ReadEndpoint
from portal.roles import MEMBERS, Role
from portal.tables import cells
from portal.windows.api import TimesSerializer

TRADERS = (Role.TRADE,)


class AllocationStepSerializer(serializers.ModelSerializer[Step]):
    state = serializers.SerializerMethodField()
    opens_at = serializers.DateTimeField(source="window.opens_at")
    closes_at = serializers.DateTimeField(source="window.closes_at")

    class Meta:
        model = Step
        fields = ["id", "kind", "planning_year", "state", "window", "opens_at", "closes_at", "finished_at", "report"]

    def get_state(self, step: Step) -> str:
        return step.state(self.context["now"])


class NewAllocationStepSerializer(TimesSerializer):
    kind = serializers.ChoiceField(StepKind.choices)
    planning_year = serializers.IntegerField()


class TrancheSerializer(serializers.Serializer[Tranche]):
    location = LocationSerializerField()
    is_source = serializers.BooleanField()
    quantity_mw = CellField(cells.mw)
    priority = serializers.IntegerField()
    awarded_mw = serializers.DecimalField(12, 1, read_only=True)


class AllocationDraftSerializer(serializers.Serializer[Any]):
    """A path and its MW, or for an NSR nomination `tranches` alone."""

    source = LocationSerializerField(required=False)  # type: ignore[assignment]
    sink = LocationSerializerField(required=False)
    quantity_mw = CellField(cells.mw, required=False)
    years = serializers.IntegerField(required=False)
    zone = LocationSerializerField(kinds=[LocationKind.ZONE], required=False)
    first_day = CellField(cells.day, required=False)
    last_day = CellField(cells.day, required=False)
    tranches = serializers.ListField(child=TrancheSerializer(), required=False, max_length=500)

    def validate(self, data: dict[str, Any]) -> Draft:
        if bool(data.get("tranches")) == bool(data.get("quantity_mw")):
            raise serializers.ValidationError({"quantity_mw": "Give either a path with its MW, or tranches."})
        return Draft(**{**data, "tranches": [Tranche(**each) for each in data.get("tranches", ())]})


class CeilingSerializer(serializers.Serializer[Any]):
    name = serializers.CharField(source="label")
    workings = serializers.CharField()
    limit_mw = serializers.DecimalField(14, 1)
    held_mw = serializers.DecimalField(14, 1)
    requested_mw = serializers.DecimalField(14, 1)
    left_mw = serializers.DecimalField(14, 1)


class AssessmentSerializer(serializers.Serializer[Any]):
    ceilings = CeilingSerializer(many=True)
    refusal_reason = serializers.CharField(allow_null=True)


class AllocationRequestSerializer(serializers.ModelSerializer[Request]):
    participant = ParticipantField(read_only=True)
    source = serializers.CharField(allow_null=True)  # type: ignore[assignment]
    sink = serializers.CharField(allow_null=True)
    zone = serializers.CharField(allow_null=True)
    status = serializers.CharField()
    first_day = serializers.DateField(source="start")
    last_day = serializers.DateField(source="term.last_day")
    tranches = TrancheSerializer(many=True)

    class Meta:
        model = Request
        fields = [
            *("id", "step", "participant", "source", "sink", "zone", "first_day", "last_day", "tranches"),
            *("requested_mw", "awarded_mw", "status", "reason", "right", "obligation", "supply", "entered_at"),
        ]


class RequestCoverSerializer(serializers.Serializer[Any]):
    shortfall = serializers.DecimalField(None, 2)


class EnteredRequestsSerializer(serializers.Serializer[Any]):
    requests = serializers.ListField(child=serializers.IntegerField())


class StepEndpoint(ReadEndpoint):
    """The steps of each planning year's allocation: Class A, NSR nominations and ARRs."""

    queryset = Step.objects.in_full()
    serializer_class = AllocationStepSerializer
    filterset_class = StepFilter
    read_roles = READERS
    write_roles = (Role.MARKET_ADMIN,)

    @extend_schema(request=NewAllocationStepSerializer)
    def create(self, request: ApiRequest) -> Response:
        """Schedule a step. Its window is then controlled through `windows`."""
        return self.show_created(self.perform(scheduling.schedule_step, **self.read(NewAllocationStepSerializer)))

    @extend_schema(request=None)
    @action(["POST"], detail=True, url_path="give-notice")
    def give_notice(self, request: ApiRequest, pk: str) -> Response:
        """End a Class A window early, with a lock-in notice."""
        return self.show(self.perform(lock_in.give_notice_now, self.record_id))

    @extend_schema(request=None)
    @action(["POST"], detail=True, url_path="run-again")
    def run_again(self, request: ApiRequest, pk: str) -> Response:
        """Start again an allocation that failed."""
        return self.show(self.perform(scheduling.run_again, self.record_id))

    @extend_schema(responses={(200, "application/zip"): OpenApiTypes.BINARY})
    @action(["GET"], detail=True, read_roles=(Role.MARKET_ADMIN,))
    def inputs(self, request: ApiRequest, pk: str) -> HttpResponse:
        """The files and commands with which the calculators give the step's awards again."""
        return inputs_download(self.record_id)

    @extend_schema(responses={(200, "application/zip"): OpenApiTypes.BINARY})
    @action(["GET"], detail=True, url_path="own-inputs", read_roles=MEMBERS)
    def own_inputs(self, request: ApiRequest, pk: str) -> HttpResponse:
        """The files and command with which a calculator gives your ceilings, or your load-share requests."""
        return own_inputs_download(self.record_id, self.user.company, self.now)

    @extend_schema(request=AllocationDraftSerializer, responses={201: AllocationRequestSerializer})
    @action(["POST"], detail=True, write_roles=TRADERS)
    def enter(self, request: ApiRequest, pk: str) -> Response:
        """Enter a request."""
        entered = self.perform(entry.enter_request, self.record_id, self.read(AllocationDraftSerializer))
        return Response(AllocationRequestSerializer(entered).data, status.HTTP_201_CREATED)

    @extend_schema(request=AllocationDraftSerializer, responses=AssessmentSerializer)
    @action(["POST"], detail=True, write_roles=TRADERS)
    def check(self, request: ApiRequest, pk: str) -> Response:
        """The ceilings on a request, and why it would be refused. Nothing is saved."""
        ceilings, refusal = assess(self.get_object(), self.read(AllocationDraftSerializer), self.user.company, self.now)
        return Response(AssessmentSerializer({"ceilings": ceilings, "refusal_reason": refusal}).data)

    @extend_schema(request=None, responses=RequestCoverSerializer)
    @action(["POST"], detail=True, url_path="check-collateral", write_roles=TRADERS)
    def check_collateral(self, request: ApiRequest, pk: str) -> Response:
        """The dollars by which collateral falls short of your standing requests. Refused if the step has no review."""
        cover = self.perform(credit_review.check_collateral, self.record_id)
        return Response(RequestCoverSerializer({"shortfall": cover.shortfall if cover else 0}).data)

    @extend_schema(request=FileSerializer, responses={201: EnteredRequestsSerializer})
    @action(["POST"], detail=True, write_roles=TRADERS, parser_classes=[MultiPartParser])
    def upload(self, request: ApiRequest, pk: str) -> Response:
        """Enter every request of a table, or none. Gives their ids."""
        source = self.read(FileSerializer)["file"]
        drafts = read_drafts(source, self.get_object().kind)
        entered = self.perform(entry.enter_requests, self.record_id, drafts, file=source.name)
        return Response({"requests": [each.pk for each in entered]}, status.HTTP_201_CREATED)


class RequestEndpoint(ReadEndpoint):
    """Requests for Class A rights, NSRs and ARRs, each with its award and the reason for any cut."""

    queryset = Request.objects.in_full().prefetch_related("tranches__location")
    serializer_class = AllocationRequestSerializer
    filterset_class = RequestApiFilter
    read_roles = READERS
    write_roles = TRADERS

    @extend_schema(request=None)
    @action(["POST"], detail=True)
    def withdraw(self, request: ApiRequest, pk: str) -> Response:
        """Withdraw a request while its window is open."""
        return self.show(self.perform(entry.withdraw_request, self.record_id))
