"""The planners' list in the REST API."""

from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from allocation.class_a import planning
from allocation.class_a.models import FollowUp, Infeasibility, PlanningReview
from allocation.privacy import READERS
from portal.rest.views import ReadEndpoint
from portal.roles import Role


class InfeasibilitySerializer(serializers.ModelSerializer[Infeasibility]):
    first_day = serializers.DateField(source="start")
    last_day = serializers.DateField(source="term.last_day")
    follow_up = serializers.CharField(allow_null=True)

    class Meta:
        model = Infeasibility
        fields = ["right", "limit", "first_day", "last_day", "limit_mw", "flow_mw", "right_flow_mw", "follow_up"]


class PlanningReviewSerializer(serializers.ModelSerializer[PlanningReview]):
    status = serializers.CharField(source="run.status")

    class Meta:
        model = PlanningReview
        fields = ["id", "network", "capability", "started_at", "status"]


class PlanningReviewEndpoint(ReadEndpoint):
    """Tests of the Class A rights held on each new network model, the latest first."""

    queryset = PlanningReview.objects.select_related("run")
    serializer_class = PlanningReviewSerializer
    read_roles = READERS
    write_roles = (Role.MARKET_ADMIN,)

    @extend_schema(request=None)
    def create(self, request: Request) -> Response:
        """Test them on the active model now."""
        return self.show_created(self.perform(planning.review_again))

    @extend_schema(responses=InfeasibilitySerializer(many=True))
    @action(["GET"], detail=True)
    def findings(self, request: Request, pk: str) -> Response:
        """Each right that loads an overloaded limit."""
        return self.show_page(planning.findings_of(self.get_object().pk), InfeasibilitySerializer)


class FollowUpSerializer(serializers.Serializer[Any]):
    id = serializers.IntegerField(read_only=True)
    right = serializers.IntegerField(source="right_id", min_value=1, max_value=2**63 - 1)
    outcome = serializers.ChoiceField(FollowUp.Outcome.choices)
    note = serializers.CharField(max_length=1000)
    recorded_at = serializers.DateTimeField(read_only=True)


class FollowUpEndpoint(ReadEndpoint):
    """What the planners have done about infeasible Class A rights, the latest first."""

    queryset = FollowUp.objects.all()
    serializer_class = FollowUpSerializer
    read_roles = READERS
    write_roles = (Role.MARKET_ADMIN,)

    def create(self, request: Request) -> Response:
        """Record one, and tell the right's holder."""
        return self.show_created(self.perform(planning.record_follow_up, **self.read(FollowUpSerializer)))
