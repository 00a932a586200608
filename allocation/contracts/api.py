"""Contracts in the REST API."""

from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from allocation import cells as records
from allocation.contracts import filing, lapses
from allocation.contracts.forms import ContractFilter
from allocation.contracts.models import Contract
from allocation.privacy import AUDITORS, READERS
from markets.network.fields import LocationSerializerField
from markets.network.models import LocationKind
from portal.rest.fields import CellField, ParticipantField, ReasonSerializer, SourceField
from portal.rest.views import ReadEndpoint
from portal.roles import Role
from portal.tables import cells


class ContractSerializer(serializers.ModelSerializer[Contract]):
    participant = ParticipantField(read_only=True)
    kind = serializers.CharField()
    status = serializers.CharField()
    zone = serializers.CharField(allow_null=True)
    generator = serializers.CharField(allow_null=True)
    source = serializers.CharField(allow_null=True)  # type: ignore[assignment]
    sink = serializers.CharField(allow_null=True)
    quantity_mw = serializers.DecimalField(12, 1, source="effective_mw", allow_null=True)
    first_day = serializers.DateField(source="start")
    last_day = serializers.DateField(source="term.last_day")
    reconfirm_by = serializers.DateField(allow_null=True)

    class Meta:
        model = Contract
        fields = [
            *("id", "participant", "kind", "title", "zone", "basis"),
            *("generator", "source", "sink", "quantity_mw", "share"),
            *("first_day", "last_day", "evidence", "status", "reason", "reconfirm_by", "lapsed_on", "filed_at"),
        ]


class MoreEvidenceSerializer(serializers.Serializer[Any]):
    evidence = serializers.ListField(child=SourceField(), default=list)


class NewContractSerializer(MoreEvidenceSerializer):
    kind = CellField(cells.keyword({kind.value: kind for kind in Contract.Kind}, "kind of contract"))
    title = serializers.CharField(max_length=120)
    zone = LocationSerializerField(kinds=[LocationKind.ZONE], required=False)
    basis = serializers.ChoiceField(Contract.Basis.choices, required=False)
    generator = CellField(lambda cell: records.generators()(cell), required=False)
    source = LocationSerializerField(biddable=True, required=False)  # type: ignore[assignment]
    sink = LocationSerializerField(biddable=True, required=False)
    quantity_mw = CellField(cells.mw, required=False)
    share = CellField(cells.share, required=False)
    first_day = CellField(cells.day)
    last_day = CellField(cells.day)


class ContractEndpoint(ReadEndpoint):
    """Load obligations, generator contracts, ownership shares and firm reservations."""

    queryset = Contract.objects.in_full().prefetch_related("evidence")
    serializer_class = ContractSerializer
    filterset_class = ContractFilter
    read_roles = READERS
    write_roles = (Role.TRADE,)

    @extend_schema(request={"multipart/form-data": NewContractSerializer})
    def create(self, request: Request) -> Response:
        """File one, with its evidence. `kind` is load_obligation, generator_contract, ownership or reservation."""
        return self.show_created(self.perform(filing.file_contract, **self.read(NewContractSerializer)))

    @extend_schema(request=None)
    @action(["POST"], detail=True)
    def withdraw(self, request: Request, pk: str) -> Response:
        """Take back one that has not been verified."""
        return self.show(self.perform(filing.withdraw_contract, self.record_id))

    @extend_schema(request=MoreEvidenceSerializer)
    @action(["POST"], detail=True)
    def reconfirm(self, request: Request, pk: str) -> Response:
        """Declare that it still stands, for another year."""
        return self.show(self.perform(filing.reconfirm_contract, self.record_id, **self.read(MoreEvidenceSerializer)))

    @extend_schema(request=None)
    @action(["POST"], detail=True, write_roles=AUDITORS)
    def verify(self, request: Request, pk: str) -> Response:
        """Accept its evidence."""
        return self.show(self.perform(filing.verify_contract, self.record_id))

    @extend_schema(request=ReasonSerializer)
    @action(["POST"], detail=True, write_roles=AUDITORS)
    def refuse(self, request: Request, pk: str) -> Response:
        """Refuse its evidence."""
        return self.show(self.perform(filing.refuse_contract, self.record_id, **self.read(ReasonSerializer)))

    @extend_schema(request=ReasonSerializer)
    @action(["POST"], detail=True, write_roles=AUDITORS)
    def revoke(self, request: Request, pk: str) -> Response:
        """End a verified one. The rights that rest on it expire from the next market day."""
        return self.show(self.perform(lapses.revoke_contract, self.record_id, **self.read(ReasonSerializer)))
