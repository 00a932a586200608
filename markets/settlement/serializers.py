"""What settlement's endpoints take and give."""

from typing import Any

from rest_framework import serializers

from markets.settlement.detail import workings_of
from markets.settlement.models import Item, Line, Payment, Settlement, Statement
from markets.settlement.payments import LONGEST_REFERENCE, amount_paid
from portal.rest.fields import CellField, LastDayField, ReasonSerializer, SourceField
from portal.tables import cells


def _dollars(**options: Any) -> serializers.DecimalField:
    return serializers.DecimalField(18, 2, read_only=True, **options)


def _exact(**options: Any) -> serializers.DecimalField:
    return serializers.DecimalField(None, None, read_only=True, **options)


class RunRequestSerializer(serializers.Serializer[Any]):
    month = CellField(cells.month)
    reason = serializers.CharField(max_length=2000, default="", allow_blank=True, help_text="To settle a month again.")


class SettlementSerializer(serializers.ModelSerializer[Settlement]):
    month = serializers.CharField(source="period")
    targets = _dollars()
    arr_paid = _dollars()
    surplus = _dollars()
    fund_change = _dollars()
    last_day = LastDayField(help_text="The last that is settled.")
    adequacy = serializers.DecimalField(None, 6, allow_null=True, help_text="Congestion rent ÷ net targets.")

    class Meta:
        model = Settlement
        exclude = ["end", "weights", "basis", "issued_by"]


class LineSerializer(serializers.ModelSerializer[Line]):
    class Meta:
        model = Line
        fields = ["kind", "amount", "before", "workings", "tables"]


class PaymentSerializer(serializers.ModelSerializer[Payment]):
    class Meta:
        model = Payment
        exclude = ["recorded_by"]


class RecordedPaymentsSerializer(serializers.Serializer[Any]):
    payments = PaymentSerializer(many=True)


class NewPaymentSerializer(serializers.Serializer[Any]):
    amount = CellField(amount_paid, help_text="Above zero, whichever way it moved.")
    paid_on = CellField(cells.day)
    reference = serializers.CharField(max_length=LONGEST_REFERENCE)


class StatementSerializer(serializers.ModelSerializer[Statement]):
    month = serializers.CharField(source="settlement.period")
    version = serializers.IntegerField(source="settlement.version", help_text="0 is the accrual.")
    status = serializers.CharField(source="settlement.status")
    last_day = LastDayField("settlement.end", help_text="The last that is settled.")
    reason = serializers.CharField(source="settlement.reason")
    outstanding = _dollars()
    lines = LineSerializer(many=True)
    payments = PaymentSerializer(many=True)

    class Meta:
        model = Statement
        fields = "__all__"


class ItemSerializer(serializers.ModelSerializer[Item]):
    first_day = serializers.DateField(source="start")
    last_day = LastDayField()
    workings = serializers.SerializerMethodField()

    class Meta:
        model = Item
        exclude = ["start", "end"]

    def get_workings(self, item: Item) -> str:
        return workings_of(item)


class ItemHourSerializer(serializers.Serializer[Any]):
    hour_start = serializers.DateTimeField()
    source_price = _exact(allow_null=True)
    sink_price = _exact(allow_null=True)
    spread = _exact()
    spread_before = _exact(allow_null=True)
    amount = _exact()


class MonthProfitSerializer(serializers.Serializer[Any]):
    month = serializers.CharField()
    statement = serializers.IntegerField(source="statement.pk")
    targets = _dollars()
    auctions = _dollars()
    arrs = _dollars()
    funding = _dollars()
    profit = _dollars()
    running = _dollars()


class RightProfitSerializer(serializers.Serializer[Any]):
    right = serializers.IntegerField(source="right_id")
    source = serializers.CharField(source="source_name", allow_null=True)  # type: ignore[assignment]
    sink = serializers.CharField(source="sink_name", allow_null=True)
    targets = _dollars()
    cost = _dollars()
    sales = _dollars()
    profit = _dollars()


class RestorationSerializer(serializers.Serializer[Any]):
    minimum = _dollars()
    maximum = _dollars()
    months_left = serializers.IntegerField()
    surcharge = _dollars(help_text="Below zero, a credit.")


class OutlookSerializer(serializers.Serializer[Any]):
    month = serializers.CharField(help_text="The next to be settled.")
    balance = _dollars()
    restoration = RestorationSerializer(allow_null=True, help_text="Null under pro rata funding.")
    shortfalls = _dollars()


class FundMonthSerializer(serializers.Serializer[Any]):
    month = serializers.CharField(source="settlement.period")
    rent = _dollars(source="settlement.rent")
    targets = _dollars(source="settlement.targets")
    adequacy = serializers.DecimalField(None, 6, source="settlement.adequacy", allow_null=True)
    auction_revenue = _dollars(source="settlement.auction_revenue")
    arr_claims = _dollars(source="settlement.arr_claims")
    arr_paid = _dollars(source="settlement.arr_paid")
    opening = _dollars()
    surplus = _dollars(source="settlement.surplus")
    withheld = _dollars(source="settlement.withheld")
    made_up = _dollars(source="settlement.made_up")
    year_end = _dollars(source="settlement.year_end")
    surcharge = _dollars(source="settlement.surcharge", help_text="Below zero, a credit.")
    transfers = _dollars()
    closing = _dollars()


class FundTransferSerializer(ReasonSerializer):
    amount = CellField(cells.money)
    month = CellField(cells.month)


class RentPartSerializer(serializers.Serializer[Any]):
    first_day = serializers.DateField(source="days.start")
    last_day = LastDayField("days.end")
    amount = _dollars(allow_null=True)
    origin = serializers.CharField()


class InjectionFilesSerializer(serializers.Serializer[Any]):
    file = serializers.ListField(child=SourceField(), min_length=1, help_text="Repeat it for each file or zip.")
