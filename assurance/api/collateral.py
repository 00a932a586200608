"""Collateral and defaults."""

from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers, status
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from assurance import collateral, default_queue
from assurance.api.fields import dollars
from assurance.collateral import TREASURERS
from assurance.filters import CollateralFilter, DefaultFilter
from assurance.models import CollateralEntry, Default, DefaultNote
from portal.rest.fields import CellField, ParticipantField, ReasonSerializer
from portal.rest.views import ReadEndpoint
from portal.roles import MEMBERS, Role
from portal.tables import cells

CREDIT = (Role.CREDIT,)


class CashSerializer(serializers.Serializer[Any]):
    amount = CellField(cells.money)
    reference = serializers.CharField(max_length=100)


class LetterOfCreditSerializer(CashSerializer):
    issuer = serializers.CharField(max_length=120)
    expires_on = CellField(cells.day)


class CollateralWithdrawalSerializer(serializers.Serializer[Any]):
    amount = CellField(cells.money, required=False, help_text="Of cash.")
    letter = serializers.IntegerField(source="letter_id", required=False, help_text="Or the id of a letter of credit.")


class CollateralEntrySerializer(serializers.ModelSerializer[CollateralEntry]):
    participant = ParticipantField(read_only=True)
    kind = serializers.CharField(help_text="deposit, letter or withdrawal.")
    status = serializers.CharField(help_text="pending, confirmed, refused or cancelled.")

    class Meta:
        model = CollateralEntry
        fields = [
            *("id", "participant", "kind", "amount", "status", "reference", "issuer", "expires_on", "letter"),
            *("requested_at", "proposed_at", "decided_at", "refusal_reason"),
        ]


class CollateralEndpoint(ReadEndpoint):
    """Deposits, letters of credit and withdrawals. Each is pending until credit staff confirm it."""

    queryset = CollateralEntry.objects.select_related("participant")
    serializer_class = CollateralEntrySerializer
    filterset_class = CollateralFilter
    read_roles = (*MEMBERS, Role.CREDIT)
    write_roles = TREASURERS

    @extend_schema(request=CashSerializer, responses={201: CollateralEntrySerializer})
    @action(["POST"], detail=False)
    def cash(self, request: Request) -> Response:
        """Tell credit staff of a transfer."""
        return self.show_created(self.perform(collateral.post_cash, **self.read(CashSerializer)))

    @extend_schema(request=LetterOfCreditSerializer, responses={201: CollateralEntrySerializer})
    @action(["POST"], detail=False)
    def letter(self, request: Request) -> Response:
        """Post a letter of credit."""
        return self.show_created(self.perform(collateral.post_letter, **self.read(LetterOfCreditSerializer)))

    @extend_schema(request=CollateralWithdrawalSerializer, responses={201: CollateralEntrySerializer})
    @action(["POST"], detail=False)
    def withdrawal(self, request: Request) -> Response:
        """Ask for cash, or a whole letter, back. Refused where it would leave a shortfall."""
        given = self.read(CollateralWithdrawalSerializer)
        return self.show_created(self.perform(collateral.request_withdrawal, **given))

    @extend_schema(request=None)
    @action(["POST"], detail=True)
    def cancel(self, request: Request, pk: str) -> Response:
        """Take a pending request back."""
        return self.show(self.perform(collateral.cancel, self.record_id))

    @extend_schema(request=None)
    @action(["POST"], detail=True, write_roles=CREDIT)
    def confirm(self, request: Request, pk: str) -> Response:
        """Confirm it. A withdrawal stays pending where the rule book asks for a second staff member.

        Its `proposed_at` is then set, and the same call by another releases it.
        """
        return self.show(self.perform(collateral.confirm, self.record_id))

    @extend_schema(request=ReasonSerializer)
    @action(["POST"], detail=True, write_roles=CREDIT)
    def refuse(self, request: Request, pk: str) -> Response:
        """Refuse it, and tell the participant why."""
        return self.show(self.perform(collateral.refuse, self.record_id, **self.read(ReasonSerializer)))


class DefaultSerializer(serializers.ModelSerializer[Default]):
    participant = ParticipantField(read_only=True)
    status = serializers.SerializerMethodField(help_text="in_default, suspended, cured or reinstated.")
    requirement = serializers.IntegerField(source="snapshot_id", help_text="That opened it.")
    shortfall_at_opening = dollars(source="snapshot.shortfall")

    class Meta:
        model = Default
        fields = [
            "id",
            "participant",
            "status",
            "opened_at",
            "cure_by",
            "closed_at",
            "requirement",
            "shortfall_at_opening",
            "reinstatement_reason",
        ]

    def get_status(self, default: Default) -> str:
        return default.state(self.context["now"])


class DefaultNoteSerializer(serializers.ModelSerializer[DefaultNote]):
    text = serializers.CharField(max_length=2000)

    class Meta:
        model = DefaultNote
        fields = ["id", "text", "by", "at"]
        read_only_fields = ["by", "at"]


class DefaultEndpoint(ReadEndpoint):
    """Defaults, with their deadlines."""

    queryset = Default.objects.select_related("participant", "snapshot")
    serializer_class = DefaultSerializer
    filterset_class = DefaultFilter
    read_roles = (*MEMBERS, Role.CREDIT)
    write_roles = CREDIT

    @extend_schema(responses=DefaultNoteSerializer(many=True), filters=False)
    @action(["GET"], detail=True, read_roles=CREDIT)
    def notes(self, request: Request, pk: str) -> Response:
        """Credit staff's own notes."""
        return self.show_page(self.get_object().notes.all(), DefaultNoteSerializer)

    @extend_schema(request=DefaultNoteSerializer, responses={201: DefaultNoteSerializer})
    @notes.mapping.post
    def add_note(self, request: Request, pk: str) -> Response:
        """Add a note."""
        note = self.perform(default_queue.add_note, self.record_id, self.read(DefaultNoteSerializer)["text"])
        return Response(DefaultNoteSerializer(note).data, status.HTTP_201_CREATED)

    @extend_schema(request=ReasonSerializer)
    @action(["POST"], detail=True)
    def reinstate(self, request: Request, pk: str) -> Response:
        """Lift the suspension of a participant that is covered again."""
        given = self.read(ReasonSerializer)
        return self.show(self.perform(default_queue.reinstate, self.record_id, **given))
