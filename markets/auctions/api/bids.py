"""A participant's own bids and receipts."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from decimal import Decimal
from functools import cached_property
from typing import Any

from django_filters import FilterSet
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import serializers, status
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from markets.auctions import bidding
from markets.auctions.api.parts import ClearedProductSerializer
from markets.auctions.batches import TYPED_COLUMNS, Batch, Existing, TypedRows
from markets.auctions.filters import OutcomeFilter
from markets.auctions.models import Bid, Receipt
from markets.auctions.reasons import reason_for
from markets.auctions.rejections import Rejections
from portal.errors import BadInput, Problem
from portal.rest.fields import SourceField
from portal.rest.views import ReadEndpoint
from portal.roles import MEMBERS, Role
from portal.tables.wording import quoted
from portal.web import filters

ORIGIN = "The API"
LARGEST_ID = 10**18
FIELD_OF_COLUMN = {column: column for column in TYPED_COLUMNS} | {
    "class": "time_class",
    "mw": "quantity_mw",
    "price": "price_per_mw",
    "start": "first_month",
    "end": "last_month",
}
COLUMN_OF_FIELD = {name: column for column, name in FIELD_OF_COLUMN.items()}
ROW_SCHEMA = {
    "type": "object",
    "properties": {name: {"type": "string"} for name in COLUMN_OF_FIELD},
    "required": ["time_class", "hedge", "side", "quantity_mw", "price_per_mw"],
    "additionalProperties": False,
}


@extend_schema_field({"type": "array", "items": ROW_SCHEMA})
class RowsField(serializers.Field):
    """Bids, which are read as the rows of a file are, which is quick for thousands."""

    def to_internal_value(self, data: Any) -> TypedRows:
        if not isinstance(data, list) or not all(isinstance(row, dict) for row in data):
            raise serializers.ValidationError("Give a list of objects, one for each row.")
        rows = dict(enumerate(data, 1))
        faults = ((number, name, _fault(name, value)) for number, row in rows.items() for name, value in row.items())
        if problems := [
            Problem(fault, row=number, column=quoted(name)[1:-1]) for number, name, fault in faults if fault
        ]:
            raise BadInput(problems)
        return {
            n: {COLUMN_OF_FIELD[name]: "" if value is None else str(value) for name, value in row.items()}
            for n, row in rows.items()
        }


def _fault(name: str, value: Any) -> str:
    if name not in COLUMN_OF_FIELD:
        return f"A bid has no such field. Use {', '.join(COLUMN_OF_FIELD)}."
    return "" if value is None or type(value) in (str, int, Decimal) else "Give a string or a number."


@contextmanager
def _faults_named_by_field() -> Iterator[None]:
    """The operation names a file's columns, which the sender of JSON has never seen."""
    try:
        yield
    except BadInput as error:
        raise BadInput(
            replace(each, column=FIELD_OF_COLUMN.get(each.column, each.column)) for each in error.problems
        ) from None


class AmendmentSerializer(serializers.Serializer[Any]):
    bids = RowsField(help_text="One row, or all the rows of a network service bid.")


class InRoundSerializer(serializers.Serializer[Any]):
    round = serializers.IntegerField(min_value=1, max_value=LARGEST_ID)


class BatchSerializer(InRoundSerializer):
    existing = serializers.ChoiceField(
        Existing.choices, default=Existing.KEEP, help_text="What becomes of standing bids."
    )


class EntrySerializer(BatchSerializer):
    bids = RowsField(
        help_text="Rows that share a bid_id, each with only a source or a sink, are a network service bid."
    )


class UploadSerializer(BatchSerializer):
    file = SourceField()
    as_ours = serializers.BooleanField(default=False, help_text="Enter every row as ours, whoever it names.")

    @staticmethod
    def batch(data: dict[str, Any]) -> Batch:
        return Batch(data["file"], data["file"].name, Existing(data["existing"]), data["as_ours"])


class WithdrawalSerializer(InRoundSerializer):
    bids = serializers.ListField(
        child=serializers.IntegerField(min_value=1, max_value=LARGEST_ID),
        allow_null=True,
        help_text="Their `id`s, or null for all.",
    )


class BidPreviewSerializer(serializers.Serializer[Any]):
    entered = serializers.IntegerField(source="count")
    withdrawn = serializers.IntegerField(source="replaced_count")


class BidReceiptSerializer(serializers.ModelSerializer[Receipt]):
    by = serializers.CharField(source="by.username")

    class Meta:
        model = Receipt
        fields = ["id", "round", "at", "by", "origin", "entered", "withdrawn", "digest"]


class BidSerializer(ClearedProductSerializer):
    id = serializers.IntegerField()
    round = serializers.IntegerField(source="round_id")
    receipt = serializers.IntegerField(source="receipt_id")
    bid_id = serializers.CharField(source="reference")
    status = serializers.ChoiceField(Bid.Status.choices)
    reason = serializers.SerializerMethodField(help_text="Why it did or did not clear, or was rejected.")

    @cached_property
    def _rejections(self) -> Rejections:
        return Rejections()

    def get_reason(self, bid: Bid) -> str:
        return self._rejections.why(bid) or reason_for(bid).why


class OwnBidFilter(OutcomeFilter):
    round = filters.Id()
    receipt = filters.Id()
    status = filters.Choice(Bid.Status)


issues_receipt = {status.HTTP_201_CREATED: BidReceiptSerializer}


class BidEndpoint(ReadEndpoint):
    """Your company's bids and offers, a row each, with their outcomes once published. Nobody else can read them."""

    queryset = Bid.objects.select_related("outcome")
    serializer_class = BidSerializer
    filterset_class = OwnBidFilter
    read_roles = MEMBERS
    write_roles = (Role.TRADE,)

    def _receipt(self, receipt: Receipt) -> Response:
        return Response(BidReceiptSerializer(receipt).data, status.HTTP_201_CREATED)

    @extend_schema(request=EntrySerializer, responses=issues_receipt)
    def create(self, request: Request) -> Response:
        """Enter bids and offers, all or none."""
        data = self.read(EntrySerializer)
        batch = Batch(data["bids"], ORIGIN, Existing(data["existing"]))
        with _faults_named_by_field():
            return self._receipt(self.perform(bidding.enter, data["round"], batch))

    @extend_schema(request={"multipart/form-data": UploadSerializer}, responses=issues_receipt)
    @action(["POST"], detail=False)
    def upload(self, request: Request) -> Response:
        """Enter a file of bids, all or none."""
        data = self.read(UploadSerializer)
        return self._receipt(self.perform(bidding.enter, data["round"], UploadSerializer.batch(data)))

    @extend_schema(request={"multipart/form-data": UploadSerializer}, responses=BidPreviewSerializer)
    @action(["POST"], detail=False)
    def preview(self, request: Request) -> Response:
        """Check a file as `upload` would, and keep nothing."""
        data = self.read(UploadSerializer)
        plan = self.perform(bidding.preview, data["round"], UploadSerializer.batch(data))
        return Response(BidPreviewSerializer(plan).data)

    @extend_schema(request=AmendmentSerializer, responses=issues_receipt)
    @action(["POST"], detail=True)
    def amend(self, request: Request, pk: str) -> Response:
        """Replace a standing bid. The new one keeps its bid_id, and has a new id."""
        rows = self.read(AmendmentSerializer)["bids"]
        with _faults_named_by_field():
            return self._receipt(self.perform(bidding.amend, self.record_id, rows, origin=ORIGIN))

    @extend_schema(request=WithdrawalSerializer, responses=issues_receipt)
    @action(["POST"], detail=False)
    def withdraw(self, request: Request) -> Response:
        """Withdraw standing bids, all or none."""
        data = self.read(WithdrawalSerializer)
        return self._receipt(self.perform(bidding.withdraw, data["round"], data["bids"], origin=ORIGIN))


class ReceiptFilter(FilterSet):
    round = filters.Id()


class ReceiptEndpoint(ReadEndpoint):
    """A receipt for each time that your company entered, amended or withdrew bids."""

    queryset = Receipt.objects.select_related("by")
    serializer_class = BidReceiptSerializer
    filterset_class = ReceiptFilter
    read_roles = MEMBERS
