"""The planners' list, as a page and in the REST API."""

from django.db.models import QuerySet
from django.http import HttpResponse
from django.urls import reverse
from django.views.decorators.http import require_POST
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from allocation.class_a import planning
from allocation.class_a.models import Infeasibility, PlanningReview
from allocation.privacy import READERS
from allocation.steps.views import year_tabs
from portal.access import allow
from portal.rest.views import ReadEndpoint
from portal.roles import Role
from portal.web import columns
from portal.web.listing import list_page
from portal.web.pages import Action, done
from portal.web.request import PortalRequest

COLUMNS = [
    columns.text("Right", "right", link=lambda finding: finding.right.get_absolute_url()),
    columns.text("Holder", "right__awardee__name"),
    columns.text("Path", "right__path", sort="right__source__name"),
    columns.prose("Overloaded limit", "limit"),
    columns.term("Worst in"),
    columns.mw("Limit MW", "limit_mw"),
    columns.mw("Flow MW", "flow_mw"),
    columns.mw("This right's flow MW", "right_flow_mw"),
]


def _findings(review_id: int | None) -> QuerySet[Infeasibility]:
    return Infeasibility.objects.filter(review=review_id).select_related(
        "right__awardee", "right__source", "right__sink"
    )


@allow(*READERS)
def planners(request: PortalRequest) -> HttpResponse:
    review = (
        PlanningReview.objects.select_related("network", "run").defer("network__file_data", "network__content").first()
    )
    is_done = review and review.run and review.run.status == "done"
    return list_page(
        request,
        _findings(review.pk if review else None),
        COLUMNS,
        title="Planners' list",
        template="allocation/planners.html",
        intro="Class A rights that the network model cannot carry. They are honoured, and listed for system planning.",
        empty="Every Class A right is feasible." if is_done else "The list is made when a new model is activated.",
        tabs=year_tabs(),
        actions=[Action("Test now", reverse("allocation:review"), post=True)] if request.user.is_staff else [],
        review=review,
    )


@allow(Role.MARKET_ADMIN)
@require_POST
def review(request: PortalRequest) -> HttpResponse:
    planning.review_again(by=request.user, now=request.now)
    return done(request, "The rights are being tested on the active model.", "allocation:planners")


class InfeasibilitySerializer(serializers.ModelSerializer[Infeasibility]):
    first_day = serializers.DateField(source="start")
    last_day = serializers.DateField(source="term.last_day")

    class Meta:
        model = Infeasibility
        fields = ["right", "limit", "first_day", "last_day", "limit_mw", "flow_mw", "right_flow_mw"]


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
        return self.show_page(_findings(self.get_object().pk), InfeasibilitySerializer)
