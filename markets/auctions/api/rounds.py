"""Scheduling auctions, and taking their rounds from the close to publication."""

from functools import partial
from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers, status
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from markets.auctions import clears, publication, rules, scheduling, staleness
from markets.auctions.api.parts import cents
from markets.auctions.api.results import RoundResults
from markets.auctions.filters import RoundFilter
from markets.auctions.models import Auction, Clear, Round
from markets.auctions.scheduling import Times
from portal.rest.fields import CellField, ReasonSerializer
from portal.rest.views import ReadEndpoint
from portal.roles import EVERYONE, STAFF, Role
from portal.runs.api import RunSerializer
from portal.tables import cells
from portal.web import filters
from portal.windows.api import TimesSerializer


class RoundSerializer(serializers.ModelSerializer[Round]):
    state = serializers.SerializerMethodField()
    opens_at = serializers.DateTimeField(source="window.opens_at")
    closes_at = serializers.DateTimeField(source="window.closes_at")
    cancelled_at = serializers.DateTimeField(source="window.cancelled_at", allow_null=True)
    cancel_reason = serializers.CharField(allow_blank=True, help_text="Why it was called off.")

    class Meta:
        model = Round
        fields = [
            "id", "auction", "number", "name", "state", "window", "opens_at", "closes_at", "clear", "published_at",
            "disclosed_at", "cancelled_at", "cancel_reason",
        ]  # fmt: skip

    def get_state(self, auction_round: Round) -> str:
        return auction_round.state(self.context["now"])


class AuctionSerializer(serializers.ModelSerializer[Auction]):
    first_month = serializers.CharField(source="term.first_month")
    last_month = serializers.CharField(source="term.last_month")

    class Meta:
        model = Auction
        fields = [
            "id", "kind", "name", "planning_year", "first_month", "last_month", "period_months", "capability", "step",
            "loads_arrs", "rounds",
        ]  # fmt: skip


class ScheduleSerializer(serializers.Serializer[Any]):
    kind = serializers.ChoiceField(Auction.Kind.choices)
    rounds = TimesSerializer(many=True, allow_empty=False)
    month = CellField(cells.month, required=False, help_text="For a monthly auction.")
    balance_of_period = serializers.BooleanField(default=True, help_text="For a monthly auction.")
    planning_year = serializers.IntegerField(
        min_value=1990, max_value=2200, required=False, help_text="The first on sale."
    )
    quarters = serializers.BooleanField(default=False, help_text="For an annual auction.")
    years = serializers.IntegerField(default=rules.MOST_YEARS, help_text="For a long-term auction.")
    capability = CellField(cells.share, required=False, help_text="From 0 to 1. By default, the rule book's.")

    def validate(self, data: dict[str, Any]) -> dict[str, Any]:
        is_monthly = data["kind"] == Auction.Kind.MONTHLY
        if (needed := "month" if is_monthly else "planning_year") not in data:
            raise serializers.ValidationError({needed: "This kind of auction needs this field."})
        if is_monthly and len(data["rounds"]) > 1:
            raise serializers.ValidationError({"rounds": "A monthly auction has one round."})
        return data


class AuctionEndpoint(ReadEndpoint):
    """What each auction sells. Bids go into its rounds."""

    queryset = Auction.objects.prefetch_related("rounds")
    serializer_class = AuctionSerializer
    filterset_fields = ["kind"]
    read_roles = EVERYONE
    write_roles = (Role.MARKET_ADMIN,)

    @extend_schema(request=ScheduleSerializer)
    def create(self, request: Request) -> Response:
        """Schedule an auction, with the times of each round."""
        data = self.read(ScheduleSerializer)
        times = [Times(**each) for each in data["rounds"]]
        if data["kind"] == Auction.Kind.MONTHLY:
            schedule = partial(
                scheduling.schedule_monthly, data["month"], times[0], balance_of_period=data["balance_of_period"]
            )
        elif data["kind"] == Auction.Kind.ANNUAL:
            schedule = partial(scheduling.schedule_annual, data["planning_year"], times, quarters=data["quarters"])
        else:
            schedule = partial(scheduling.schedule_long_term, data["planning_year"], times, years=data["years"])
        return self.show_created(self.perform(schedule, capability=data.get("capability")))


class RoundOfAuctionFilter(RoundFilter):
    auction = filters.Id()


class PublicationSerializer(serializers.Serializer[Any]):
    clear = serializers.IntegerField(required=False, help_text="The round's `clear` as you reviewed it.")


class PublishingSerializer(serializers.Serializer[Any]):
    run = RunSerializer(allow_null=True, help_text="Null while it awaits a second administrator.")


class DiscardedClearSerializer(serializers.ModelSerializer[Clear]):
    discarded_by = serializers.CharField(source="discarded_by.username")
    reason = serializers.CharField(source="discard_reason")

    class Meta:
        model = Clear
        fields = ["id", "discarded_at", "discarded_by", "reason"]


class InputChangeSerializer(serializers.Serializer[Any]):
    input = serializers.CharField(help_text=f"One of {', '.join(staleness.INPUTS)}.")
    description = serializers.CharField()
    url = serializers.CharField(help_text="The page that shows it.")


class StalenessSerializer(serializers.Serializer[Any]):
    is_stale = serializers.BooleanField()
    changes = InputChangeSerializer(many=True)
    next_step = serializers.CharField(allow_blank=True)


class CreditReviewSerializer(serializers.Serializer[Any]):
    participant = serializers.CharField(source="participant.code")
    bid_count = serializers.IntegerField()
    requirement = cents()
    collateral = cents()
    rejection_reason = serializers.CharField(allow_blank=True, help_text="Empty where the bidder passed.")


class BidCountSerializer(serializers.Serializer[Any]):
    bidders = serializers.IntegerField()
    bids = serializers.IntegerField()


class RoundEndpoint(RoundResults):
    """Auction rounds. Open, close, move or cancel one through its window."""

    queryset = Round.objects.in_full()
    serializer_class = RoundSerializer
    filterset_class = RoundOfAuctionFilter
    read_roles = EVERYONE
    write_roles = (Role.MARKET_ADMIN,)

    @extend_schema(responses=BidCountSerializer)
    @action(["GET"], detail=True, read_roles=STAFF)
    def counts(self, request: Request, pk: str) -> Response:
        """How many bids stand, and of how many bidders."""
        tally = self._round().bids.standing().tally()
        return Response({"bidders": len(tally), "bids": sum(tally.values())})

    @extend_schema(responses=CreditReviewSerializer(many=True))
    @action(["GET"], detail=True, filter_backends=[], url_path="credit-review")
    def credit_review(self, request: Request, pk: str) -> Response:
        """Each bidder's cover at the close. A participant sees its own."""
        reviews = self._round().credit_reviews.visible_to(self.user).select_related("participant")
        return self.show_page(reviews, CreditReviewSerializer)

    @extend_schema(responses=StalenessSerializer)
    @action(["GET"], detail=True, read_roles=(Role.MARKET_ADMIN,))
    def staleness(self, request: Request, pk: str) -> Response:
        """What has changed since the clear that awaits publication. A stale one cannot be published."""
        changes = staleness.changes_awaiting(self._round(), self.now)
        found = {"is_stale": bool(changes), "changes": changes, "next_step": staleness.NEXT_STEP if changes else ""}
        return Response(StalenessSerializer(found).data)

    @extend_schema(request=None, responses={status.HTTP_202_ACCEPTED: RunSerializer})
    @action(["POST"], detail=True)
    def clear(self, request: Request, pk: str) -> Response:
        """Clear again, after a failure or a clear that was thrown away. The close starts the first by itself."""
        run = self.perform(clears.clear_again, self.record_id)
        return Response(RunSerializer(run).data, status.HTTP_202_ACCEPTED)

    @extend_schema(request=ReasonSerializer)
    @action(["POST"], detail=True)
    def discard(self, request: Request, pk: str) -> Response:
        """Throw the clear away."""
        return self.show(self.perform(clears.discard_clear, self.record_id, **self.read(ReasonSerializer)))

    @extend_schema(responses=DiscardedClearSerializer(many=True))
    @action(["GET"], detail=True, filter_backends=[], url_path="discarded-clears", read_roles=(Role.MARKET_ADMIN,))
    def discarded_clears(self, request: Request, pk: str) -> Response:
        """The clears that were thrown away, and why."""
        clears = self._round().clears.visible_to(self.user).exclude(discarded_at=None)
        return self.show_page(clears.select_related("discarded_by"), DiscardedClearSerializer)

    @extend_schema(request=PublicationSerializer, responses={status.HTTP_202_ACCEPTED: PublishingSerializer})
    @action(["POST"], detail=True)
    def publish(self, request: Request, pk: str) -> Response:
        """Start publishing the verified clear. The round is published once the run is done."""
        run = self.perform(publication.publish, self.record_id, clear_id=self.read(PublicationSerializer).get("clear"))
        return Response(PublishingSerializer({"run": run}).data, status.HTTP_202_ACCEPTED)
