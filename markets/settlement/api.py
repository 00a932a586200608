"""Settlement in the REST API."""

from typing import Any

from django.http import HttpResponse
from django_filters import FilterSet
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers, status
from rest_framework.decorators import action
from rest_framework.exceptions import ValidationError
from rest_framework.request import Request
from rest_framework.response import Response

from markets.prices.api import MonthQuerySerializer
from markets.prices.store import month_hours
from markets.settlement import income, monthly, payment_files, payments, profit, rent_files
from markets.settlement import serializers as shapes
from markets.settlement.detail import hours_of_item
from markets.settlement.exports import FORMATS, statement_download
from markets.settlement.fund_reports import fund_history, fund_outlook
from markets.settlement.models import Item, Payment, Settlement, Statement, Status
from markets.settlement.rent import rent_parts
from markets.settlement.views.payments import PaymentFilter
from markets.settlement.views.profit import ProfitFilter
from markets.settlement.views.statements import RevisedItemFilter, StatementFilter
from portal.rest.fields import FileSerializer, ReasonSerializer
from portal.rest.views import Endpoint, ReadEndpoint
from portal.roles import EVERYONE, MEMBERS, STAFF, Role
from portal.rulebook.book import in_force_at
from portal.runs.api import RunSerializer
from portal.web import filters


class SettlementFilter(FilterSet):
    month = filters.InMonth()
    status = filters.Choice(Status)


class SettlementEndpoint(ReadEndpoint):
    """Each version of each month, with its revenue adequacy and its effect on the fund."""

    queryset = Settlement.objects.all()
    serializer_class = shapes.SettlementSerializer
    filterset_class = SettlementFilter
    read_roles = STAFF
    write_roles = (Role.MARKET_ADMIN,)

    @extend_schema(request=shapes.RunRequestSerializer, responses={202: RunSerializer})
    def create(self, request: Request) -> Response:
        """Work a month out for review. Poll the run; the version then has the status `review`."""
        run = self.perform(monthly.start_settlement, **self.read(shapes.RunRequestSerializer))
        return Response(RunSerializer(run).data, status.HTTP_202_ACCEPTED)

    @extend_schema(request=None)
    @action(["POST"], detail=True)
    def issue(self, request: Request, pk: str) -> Response:
        """Post and send the statements. If a second staff member is needed, the status stays `review` until then."""
        return self.show(self.perform(monthly.issue, self.record_id))

    @extend_schema(request=ReasonSerializer, responses={204: None})
    @action(["POST"], detail=True)
    def discard(self, request: Request, pk: str) -> Response:
        """Throw away a version that is in review."""
        self.perform(monthly.discard, self.record_id, **self.read(ReasonSerializer))
        return Response(status=status.HTTP_204_NO_CONTENT)


class FundEndpoint(Endpoint):
    """The congestion fund, and the market's totals for each issued month."""

    filter_backends = ()
    read_roles = EVERYONE
    write_roles = (Role.MARKET_ADMIN,)

    @extend_schema(responses=shapes.FundMonthSerializer(many=True))
    def list(self, request: Request) -> Response:
        """Each issued month's revenue adequacy and balances, oldest first."""
        return self.show_page(fund_history(), shapes.FundMonthSerializer)

    @extend_schema(responses=shapes.OutlookSerializer)
    @action(["GET"], detail=False)
    def outlook(self, request: Request) -> Response:
        """The fund, its bounds, and the surcharge or credit to come."""
        return Response(shapes.OutlookSerializer(fund_outlook(in_force_at(self.now))).data)

    @extend_schema(request=shapes.FundTransferSerializer, responses=shapes.OutlookSerializer)
    @action(["POST"], detail=False)
    def transfers(self, request: Request) -> Response:
        """Put money in the fund, or take it out."""
        self.perform(income.transfer_to_fund, **self.read(shapes.FundTransferSerializer))
        return self.outlook(request)


class DownloadQuerySerializer(serializers.Serializer[Any]):
    type = serializers.ChoiceField(list(FORMATS), default="csv", help_text="The zip has the files for tieline settle.")


class StatementEndpoint(ReadEndpoint):
    """Statements with their lines and payments. Amounts above zero are paid to the participant."""

    queryset = Statement.objects.with_headings().prefetch_related("lines", "payments")
    serializer_class = shapes.StatementSerializer
    filterset_class = StatementFilter
    read_roles = EVERYONE
    write_roles = STAFF

    @extend_schema(parameters=[DownloadQuerySerializer], responses={(200, "*/*"): OpenApiTypes.BINARY})
    @action(["GET"], detail=True)
    def download(self, request: Request, pk: str) -> HttpResponse:
        """The statement as a file."""
        return statement_download(self.get_object(), self.read_query(DownloadQuerySerializer)["type"])

    @extend_schema(request=shapes.NewPaymentSerializer, responses={201: shapes.PaymentSerializer})
    @action(["POST"], detail=True)
    def payments(self, request: Request, pk: str) -> Response:
        """Record a payment."""
        given = self.read(shapes.NewPaymentSerializer)
        payment = self.perform(payments.record_payment, self.record_id, **given)
        return Response(shapes.PaymentSerializer(payment).data, status.HTTP_201_CREATED)


class StatementItemFilter(RevisedItemFilter):
    statement = filters.Id("statement_id")


class ItemEndpoint(ReadEndpoint):
    """What each right adds to a statement's lines."""

    queryset = Item.objects.all()
    serializer_class = shapes.ItemSerializer
    filterset_class = StatementItemFilter
    read_roles = EVERYONE

    @extend_schema(responses=shapes.ItemHourSerializer(many=True), filters=False)
    @action(["GET"], detail=True)
    def hours(self, request: Request, pk: str) -> Response:
        """A target hour by hour, unrounded, at the prices that the statement used."""
        return self.show_page(hours_of_item(self.get_object()), shapes.ItemHourSerializer)


class PaymentEndpoint(ReadEndpoint):
    """Payments recorded against statements."""

    queryset = Payment.objects.all()
    serializer_class = shapes.PaymentSerializer
    filterset_class = PaymentFilter
    read_roles = EVERYONE
    write_roles = STAFF

    @extend_schema(request={"multipart/form-data": FileSerializer}, responses={201: shapes.RecordedPaymentsSerializer})
    def create(self, request: Request) -> Response:
        """Record a table of payments, all or nothing."""
        rows = payment_files.read_payments(self.read(FileSerializer)["file"], in_force_at(self.now).day)
        recorded = self.perform(payments.record_payments, [payment for _, payment in rows])
        return Response(shapes.RecordedPaymentsSerializer({"payments": recorded}).data, status.HTTP_201_CREATED)

    @extend_schema(request=ReasonSerializer, responses={201: shapes.PaymentSerializer})
    @action(["POST"], detail=True)
    def reverse(self, request: Request, pk: str) -> Response:
        """Undo a payment with one the other way."""
        given = self.read(ReasonSerializer)
        return self.show_created(self.perform(payments.reverse_payment, self.record_id, **given))


class ProfitQuerySerializer(serializers.Serializer[Any]):
    location = serializers.CharField(required=False)
    first_month = serializers.CharField(required=False)
    last_month = serializers.CharField(required=False)


class ProfitEndpoint(Endpoint):
    """The caller's own profit and loss."""

    filter_backends = ()
    read_roles = MEMBERS

    @extend_schema(responses=shapes.MonthProfitSerializer(many=True))
    def list(self, request: Request) -> Response:
        """By month, oldest first."""
        return self.show_page(profit.profit_by_month(self.user), shapes.MonthProfitSerializer)

    @extend_schema(parameters=[ProfitQuerySerializer], responses=shapes.RightProfitSerializer(many=True))
    @action(["GET"], detail=False)
    def rights(self, request: Request) -> Response:
        """By right, best first."""
        chosen = ProfitFilter(request.query_params, profit.profit_by_right(self.user))
        if not chosen.is_valid():
            raise ValidationError(chosen.errors)
        return self.show_page(chosen.qs, shapes.RightProfitSerializer)


class RentEndpoint(Endpoint):
    """Congestion rent."""

    filter_backends = ()
    read_roles = STAFF
    write_roles = (Role.MARKET_ADMIN,)

    @extend_schema(parameters=[MonthQuerySerializer], responses=shapes.RentPartSerializer(many=True))
    def list(self, request: Request) -> Response:
        """A month's rent, by day or as a whole, with what any day lacks."""
        parts = rent_parts(month_hours(self.read_query(MonthQuerySerializer)["month"]))
        return self.show_page(parts, shapes.RentPartSerializer)

    @extend_schema(request={"multipart/form-data": FileSerializer}, responses={204: None})
    def create(self, request: Request) -> Response:
        """Load a table of amounts."""
        self.perform(income.load_rent, rent_files.read_rent(self.read(FileSerializer)["file"]))
        return Response(status=status.HTTP_204_NO_CONTENT)

    @extend_schema(request={"multipart/form-data": shapes.InjectionFilesSerializer}, responses={204: None})
    @action(["POST"], detail=False)
    def injections(self, request: Request) -> Response:
        """Load tables of cleared injections."""
        sources = self.read(shapes.InjectionFilesSerializer)["file"]
        readings = rent_files.read_injections(sources, in_force_at(self.now).calendar)
        self.perform(income.load_injections, readings)
        return Response(status=status.HTTP_204_NO_CONTENT)


ENDPOINTS = {
    "settlements": SettlementEndpoint,
    "statements": StatementEndpoint,
    "statement-items": ItemEndpoint,
    "payments": PaymentEndpoint,
    "profit-and-loss": ProfitEndpoint,
    "congestion-fund": FundEndpoint,
    "congestion-rent": RentEndpoint,
}
