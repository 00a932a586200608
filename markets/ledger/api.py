"""The ledger in the REST API."""

from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from markets.ledger.models import Posting
from markets.ledger.views import PostingFilter, balances_for
from portal.rest.views import ReadEndpoint
from portal.roles import EVERYONE


class PostingSerializer(serializers.ModelSerializer[Posting]):
    memo = serializers.CharField(source="journal.memo")
    month = serializers.CharField(source="journal.period")
    posted_at = serializers.DateTimeField(source="journal.posted_at")
    amount = serializers.DecimalField(18, 2, help_text="A credit is above zero and a debit below.")

    class Meta:
        model = Posting
        fields = ["id", "journal", "memo", "month", "posted_at", "account", "participant", "amount"]


class BalanceSerializer(serializers.Serializer[Any]):
    account = serializers.CharField()
    participant = serializers.IntegerField(allow_null=True)
    name = serializers.CharField()
    balance = serializers.DecimalField(18, 2)


class PostingEndpoint(ReadEndpoint):
    """The ledger: every posting for staff, and those to its own account for a participant."""

    queryset = Posting.objects.select_related("journal")
    serializer_class = PostingSerializer
    filterset_class = PostingFilter
    read_roles = EVERYONE

    @extend_schema(responses=BalanceSerializer(many=True), filters=False)
    @action(["GET"], detail=False)
    def balances(self, request: Request) -> Response:
        """Credits less debits, for each account."""
        return self.show_page(balances_for(self.user), BalanceSerializer)


ENDPOINTS = {"ledger-postings": PostingEndpoint}
