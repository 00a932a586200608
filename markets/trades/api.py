"""The secondary market's endpoints."""

from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers, status
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from markets.register.forms import months_term
from markets.register.serializers import DatedSerializer, RightSerializer, with_rights
from markets.trades import postings
from markets.trades.confirming import confirm_trade
from markets.trades.filters import PostingFilter, TradeFilter
from markets.trades.models import Posting, Trade
from portal.rest.fields import CellField, ParticipantField
from portal.rest.views import ReadEndpoint
from portal.roles import EVERYONE, Role
from portal.tables import cells


class TradePostingSerializer(DatedSerializer):
    right = RightSerializer(read_only=True)
    seller = ParticipantField(read_only=True)
    buyer = ParticipantField(read_only=True, allow_null=True)

    class Meta:
        model = Posting
        fields = [
            *("id", "status", "right", "seller", "buyer", "first_day", "last_day", "quantity_mw", "remaining_mw"),
            *("price_per_mw", "is_whole_only", "note", "posted_at"),
        ]


class NewTradePostingSerializer(serializers.Serializer[Any]):
    right = serializers.IntegerField(source="right_id", min_value=1, max_value=2**63 - 1)
    first_month = CellField(cells.month)
    last_month = CellField(cells.month)
    quantity_mw = CellField(cells.positive_mw)
    price_per_mw = CellField(cells.price_in_cents)
    buyer = ParticipantField(required=False, allow_null=True, help_text="Leave it out for the bulletin board.")
    is_whole_only = serializers.BooleanField(default=False)
    note = serializers.CharField(max_length=300, default="", allow_blank=True)


class TradeConfirmationSerializer(serializers.Serializer[Any]):
    quantity_mw = CellField(cells.positive_mw, required=False, help_text="Leave it out to buy all that is left.")


class TradeSerializer(DatedSerializer):
    right = serializers.IntegerField(source="posting.right_id", read_only=True)
    seller = ParticipantField(source="posting.seller", read_only=True)
    buyer = ParticipantField(read_only=True)

    class Meta:
        model = Trade
        fields = [
            *("id", "posting", "right", "seller", "buyer"),
            *("first_day", "last_day", "quantity_mw", "amount", "unbilled_cost"),
            "confirmed_at",
        ]


class PostingEndpoint(ReadEndpoint):
    """Postings that are open to anyone, yours, or addressed to you."""

    queryset = with_rights(Posting.objects.select_related("seller", "buyer"), "right__")
    serializer_class = TradePostingSerializer
    filterset_class = PostingFilter
    read_roles, write_roles = EVERYONE, (Role.TRADE,)

    @extend_schema(request=NewTradePostingSerializer)
    def create(self, request: Request) -> Response:
        """Post some MW and months of a right that you hold."""
        data = self.read(NewTradePostingSerializer)
        months = months_term(data.pop("first_month"), data.pop("last_month"))
        return self.show_created(self.perform(postings.post_right, months=months, **data))

    @extend_schema(request=TradeConfirmationSerializer, responses={201: TradeSerializer})
    @action(["POST"], detail=True)
    def confirm(self, request: Request, pk: str) -> Response:
        """Buy it, or some of its MW."""
        trade = self.perform(confirm_trade, self.record_id, **self.read(TradeConfirmationSerializer))
        return Response(TradeSerializer(trade).data, status.HTTP_201_CREATED)

    @extend_schema(request=None)
    @action(["POST"], detail=True)
    def withdraw(self, request: Request, pk: str) -> Response:
        """Take back what is left of your own."""
        return self.show(self.perform(postings.withdraw_posting, self.record_id))

    @extend_schema(request=None)
    @action(["POST"], detail=True)
    def decline(self, request: Request, pk: str) -> Response:
        """Turn down one that is addressed to you."""
        return self.show(self.perform(postings.decline_posting, self.record_id))


class TradeEndpoint(ReadEndpoint):
    """Confirmed trades: your own or, for staff, all."""

    queryset = Trade.objects.select_related("buyer", "posting__seller")
    serializer_class = TradeSerializer
    filterset_class = TradeFilter
    read_roles = EVERYONE


ENDPOINTS = {"postings": PostingEndpoint, "trades": TradeEndpoint}
