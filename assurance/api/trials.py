"""The requirement with bids counted."""

from typing import Any

from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from assurance import cover
from assurance.api.fields import dollars
from markets.auctions.models import Round
from markets.formats.bids import scan_bids
from markets.network.directory import Directory
from portal.rest.fields import SourceField
from portal.rest.views import Endpoint
from portal.roles import MEMBERS
from portal.tables.source import Source
from portal.tables.writer import csv_bytes


class WhatIfSerializer(serializers.Serializer[Any]):
    bids = serializers.ListField(
        child=serializers.DictField(child=serializers.CharField(allow_blank=True, max_length=200)),
        required=False,
        max_length=cover.MOST_TRIAL_BIDS,
        help_text="Objects with the columns of the bids table.",
    )
    file = SourceField(required=False, help_text="Or a file of bids.")
    with_standing = serializers.BooleanField(default=False, help_text="Count standing bids in open rounds too.")

    def validate(self, data: dict[str, Any]) -> dict[str, Any]:
        if bool(data.get("bids")) == bool(data.get("file")):
            raise serializers.ValidationError("Give bids or a file, and not both.")
        return data


class TrialSerializer(serializers.Serializer[cover.Trial]):
    total = dollars(source="requirement.total")
    collateral = dollars(source="balance.available", help_text="Less pending withdrawals.")
    headroom = dollars()
    shortfall = dollars()
    parts = serializers.SerializerMethodField()

    def get_parts(self, trial: cover.Trial) -> dict[str, str]:
        return {name: str(amount) for name, amount in trial.requirement.parts._asdict().items()}


def _as_table(bids: list[dict[str, str]]) -> Source:
    header = list(dict.fromkeys(name for bid in bids for name in bid))
    return Source("bids", csv_bytes(header, ([bid.get(name, "") for name in header] for bid in bids)))


class TrialEndpoint(Endpoint):
    """Your own requirement with bids counted. Nothing is saved."""

    serializer_class = TrialSerializer
    read_roles = write_roles = MEMBERS

    @extend_schema(parameters=[OpenApiParameter("round_id", int, OpenApiParameter.PATH)])
    @action(["GET"], detail=False, url_path="rounds/(?P<round_id>[0-9]{1,18})")
    def headroom(self, request: Request, round_id: str) -> Response:
        """What the credit review would find if a round closed now."""
        auction_round = Round.objects.get(pk=int(round_id))
        return self.show(cover.with_round(self.user.company, auction_round.pk, self.now))

    @extend_schema(request=WhatIfSerializer)
    @action(["POST"], detail=False, url_path="what-if")
    def what_if(self, request: Request) -> Response:
        """With trial bids. Faults count the header as row 1, also for a JSON list."""
        given, company = self.read(WhatIfSerializer), self.user.company
        scanned = scan_bids(given.get("file") or _as_table(given["bids"]), Directory().locate, participant=company.code)
        return self.show(cover.what_if(company, scanned, with_standing=given["with_standing"], now=self.now))
