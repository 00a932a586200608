"""The ICAP endpoints."""

from typing import Any

from django.http import HttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import status
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from icap import awards, capacity, exports, filters, periods, requests, transfers
from icap import serializers as shapes
from icap.board import board_lines
from icap.models import Capacity, GrandfatheredRight, ImportRequest, ImportRight, Period, Transfer
from icap.outlook import prospects
from icap.positions import positions
from icap.views.parts import PARTIES
from portal.errors import Refused
from portal.rest.fields import ReasonSerializer
from portal.rest.views import ReadEndpoint
from portal.roles import EVERYONE, MEMBERS, Role
from portal.web.downloads import download

OPERATOR = (Role.MARKET_ADMIN,)
TRADER = (Role.TRADE,)
CSV = {(200, "text/csv"): OpenApiTypes.STR}


class PeriodEndpoint(ReadEndpoint):
    """Capability periods. Each one's window is opened and closed under `windows`."""

    queryset = Period.objects.select_related("window")
    serializer_class = shapes.IcapPeriodSerializer
    read_roles, write_roles = EVERYONE, OPERATOR

    @extend_schema(request=shapes.NewIcapPeriodSerializer)
    def create(self, request: Request) -> Response:
        """Schedule a period."""
        return self.show_created(self.perform(periods.create_period, **self.read(shapes.NewIcapPeriodSerializer)))

    @extend_schema(request=shapes.IcapLimitSerializer(many=True), responses=shapes.IcapPeriodSerializer)
    @action(["PUT"], detail=True)
    def limits(self, request: Request, pk: str) -> Response:
        """Replace the limits: one for each area, and TOTAL, in each month."""
        rows = self.read(shapes.IcapLimitSerializer, many=True)
        limits = {(row["area"], row["month"]): row["limit_mw"] for row in rows}
        if len(limits) < len(rows):
            raise Refused("An area has two limits for one month. Keep one.")
        return self.show(self.perform(periods.set_limits, self.record_id, limits))

    @extend_schema(responses=shapes.BoardLineSerializer(many=True))
    @action(["GET"], detail=True)
    def board(self, request: Request, pk: str) -> Response:
        """Requests against limits, by month and area, with the deadline of any notice."""
        lines = [line for position in positions(self.get_object()).values() for line in board_lines(position)]
        return self.show_page(lines, shapes.BoardLineSerializer)

    @extend_schema(parameters=[shapes.IcapTrialSerializer], responses=shapes.ProspectSerializer(many=True))
    @action(["GET"], detail=True, read_roles=MEMBERS)
    def outlook(self, request: Request, pk: str) -> Response:
        """Your free capacity, and what a request would get in each month if the notices ended now."""
        period, trial = self.get_object(), self.read_query(shapes.IcapTrialSerializer)
        area, months = periods.area_named(trial["area"], period), requests.open_months(period, self.now)
        found = prospects(period, self.user.company.pk, area, months, trial["quantity_mw"])
        return self.show_page(found, shapes.ProspectSerializer)

    @extend_schema(responses=CSV)
    @action(["GET"], detail=True, url_path="files/(?P<name>limits|events)")
    def file(self, request: Request, pk: str, name: str) -> HttpResponse:
        """`limits` or `events`, as `tieline icap` reads them."""
        source = exports.FILES[name](self.get_object())
        return download(source.name, source.data)


class GrandfatheredEndpoint(ReadEndpoint):
    """Grandfathered rights: your own or, for administrators, all."""

    queryset = GrandfatheredRight.objects.select_related("participant", "period")
    serializer_class = shapes.GrandfatheredRightSerializer
    filterset_fields = ["period"]
    read_roles, write_roles = PARTIES, OPERATOR

    def create(self, request: Request) -> Response:
        """Add one, before the period's window opens."""
        data = self.read(shapes.GrandfatheredRightSerializer)
        return self.show_created(self.perform(periods.add_grandfathered, data.pop("period").pk, **data))

    def destroy(self, request: Request, pk: str) -> Response:
        """Remove one, before the period's window opens."""
        self.perform(periods.remove_grandfathered, self.record_id)
        return Response(status=status.HTTP_204_NO_CONTENT)

    @extend_schema(request=shapes.ElectionSerializer)
    @action(["POST"], detail=True, write_roles=(*TRADER, *OPERATOR))
    def elect(self, request: Request, pk: str) -> Response:
        """Say in which months it will be used."""
        return self.show(self.perform(periods.elect, self.record_id, **self.read(shapes.ElectionSerializer)))


class CapacityEndpoint(ReadEndpoint):
    """Documented capacity in external areas."""

    queryset = Capacity.objects.select_related("participant")
    serializer_class = shapes.CapacitySerializer
    filterset_class = filters.CapacityFilter
    read_roles, write_roles = PARTIES, TRADER

    @extend_schema(request={"multipart/form-data": shapes.NewCapacitySerializer})
    def create(self, request: Request) -> Response:
        """Document capacity, with its evidence."""
        return self.show_created(self.perform(capacity.file_capacity, **self.read(shapes.NewCapacitySerializer)))

    @extend_schema(request=None)
    @action(["POST"], detail=True, write_roles=OPERATOR)
    def verify(self, request: Request, pk: str) -> Response:
        """Let it back requests."""
        return self.show(self.perform(capacity.verify_capacity, self.record_id))

    @extend_schema(request=ReasonSerializer)
    @action(["POST"], detail=True, write_roles=OPERATOR)
    def refuse(self, request: Request, pk: str) -> Response:
        """Refuse it."""
        return self.show(self.perform(capacity.refuse_capacity, self.record_id, **self.read(ReasonSerializer)))

    @extend_schema(request=None)
    @action(["POST"], detail=True)
    def withdraw(self, request: Request, pk: str) -> Response:
        """Take it back, if no request or right rests on it."""
        return self.show(self.perform(capacity.withdraw_capacity, self.record_id))


class RequestEndpoint(ReadEndpoint):
    """Import requests, one record for each month."""

    queryset = ImportRequest.objects.select_related("participant")
    serializer_class = shapes.ImportRequestSerializer
    filterset_class = filters.RequestFilter
    read_roles, write_roles = PARTIES, TRADER

    @extend_schema(request=shapes.NewImportRequestSerializer, responses={201: shapes.ImportReceiptSerializer})
    def create(self, request: Request) -> Response:
        """Request MW from an area for one or more months."""
        data = self.read(shapes.NewImportRequestSerializer)
        made = self.perform(requests.make_request, data.pop("period"), **data)
        receipt = shapes.ImportReceiptSerializer({"reference": made[0].reference, "requests": made})
        return Response(receipt.data, status.HTTP_201_CREATED)

    @extend_schema(request=None)
    @action(["POST"], detail=True)
    def withdraw(self, request: Request, pk: str) -> Response:
        """Withdraw it, until it locks in."""
        return self.show(self.perform(requests.withdraw_request, self.record_id))

    @extend_schema(request=None)
    @action(["POST"], detail=True)
    def commit(self, request: Request, pk: str) -> Response:
        """Have it locked in with the notice that is running for its month."""
        return self.show(self.perform(requests.commit_request, self.record_id))


class RightEndpoint(ReadEndpoint):
    """Import rights held."""

    queryset = ImportRight.objects.held().select_related("participant")
    serializer_class = shapes.ImportRightSerializer
    filterset_class = filters.RightFilter
    read_roles, write_roles = PARTIES, TRADER

    @extend_schema(request=shapes.CertificationSerializer)
    @action(["POST"], detail=True)
    def certify(self, request: Request, pk: str) -> Response:
        """Say how the month's obligation is met."""
        return self.show(self.perform(awards.certify, self.record_id, **self.read(shapes.CertificationSerializer)))


class TransferEndpoint(ReadEndpoint):
    """Transfers and changes of area."""

    queryset = Transfer.objects.select_related("right", "giver", "taker")
    serializer_class = shapes.IcapTransferSerializer
    filterset_class = filters.TransferFilter
    read_roles, write_roles = PARTIES, TRADER

    @extend_schema(request=shapes.NewIcapTransferSerializer)
    def create(self, request: Request) -> Response:
        """Propose one. To change only the area, name yourself as the taker."""
        data = self.read(shapes.NewIcapTransferSerializer)
        return self.show_created(self.perform(transfers.propose_transfer, data.pop("right"), **data))

    @extend_schema(responses=shapes.TransferCheckSerializer(many=True))
    @action(["GET"], detail=True, filterset_class=None)
    def checks(self, request: Request, pk: str) -> Response:
        """The capacity and limit checks of an undecided transfer, as they stand now."""
        return self.show_page(transfers.checks_shown_to(self.user, self.get_object()), shapes.TransferCheckSerializer)

    @extend_schema(request=None)
    @action(["POST"], detail=True)
    def accept(self, request: Request, pk: str) -> Response:
        """Accept it, as its taker."""
        return self.show(self.perform(transfers.accept_transfer, self.record_id))

    @extend_schema(request=None)
    @action(["POST"], detail=True)
    def cancel(self, request: Request, pk: str) -> Response:
        """Cancel it, as either party."""
        return self.show(self.perform(transfers.cancel_transfer, self.record_id))

    @extend_schema(request=None)
    @action(["POST"], detail=True, write_roles=OPERATOR)
    def approve(self, request: Request, pk: str) -> Response:
        """Approve it, and so move the right."""
        return self.show(self.perform(transfers.approve_transfer, self.record_id))

    @extend_schema(request=ReasonSerializer)
    @action(["POST"], detail=True, write_roles=OPERATOR)
    def refuse(self, request: Request, pk: str) -> Response:
        """Refuse it."""
        return self.show(self.perform(transfers.refuse_transfer, self.record_id, **self.read(ReasonSerializer)))


ENDPOINTS: dict[str, Any] = {
    "icap/periods": PeriodEndpoint,
    "icap/grandfathered-rights": GrandfatheredEndpoint,
    "icap/capacity": CapacityEndpoint,
    "icap/requests": RequestEndpoint,
    "icap/rights": RightEndpoint,
    "icap/transfers": TransferEndpoint,
}
