"""Participants, users, invitations and tokens in the REST API."""

from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers, status
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from portal.accounts import registration, standing, tokens, users
from portal.accounts.models import ApiToken, Invitation, Participant, Suspension, User
from portal.accounts.participant_views import ParticipantFilter
from portal.accounts.user_views import ADMINISTRATORS
from portal.rest.fields import ReasonSerializer
from portal.rest.views import ReadEndpoint
from portal.roles import EVERYONE, STAFF, Role


class ParticipantSerializer(serializers.ModelSerializer[Participant]):
    suspended = serializers.SerializerMethodField()

    class Meta:
        model = Participant
        fields = ["id", "code", "name", "kind", "status", "suspended", "contact_email", "applied_at", "decided_at"]

    def get_suspended(self, participant: Participant) -> bool:
        if "suspended" not in self.context:
            in_force = Suspension.objects.in_force(self.context["now"])
            self.context["suspended"] = set(in_force.values_list("participant", flat=True))  # type: ignore[index]
        return participant.pk in self.context["suspended"]


class ContactSerializer(serializers.Serializer[Any]):
    contact_email = serializers.EmailField(max_length=254)


class ParticipantEndpoint(ReadEndpoint):
    """Your own company or, for staff, every company."""

    queryset = Participant.objects.all()
    serializer_class = ParticipantSerializer
    filterset_class = ParticipantFilter
    read_roles = EVERYONE
    write_roles = STAFF

    def _with_reason(self, operation: Any) -> Response:
        self.perform(operation, self.record_id, **self.read(ReasonSerializer))
        return self.show(self.get_object())

    @extend_schema(request=ContactSerializer)
    @action(["POST"], detail=False, write_roles=(Role.ADMINISTER,))
    def contact(self, request: Request) -> Response:
        """Change the address at which the operator writes to your company."""
        return self.show(self.perform(registration.change_contact, self.read(ContactSerializer)["contact_email"]))

    @extend_schema(request=None)
    @action(["POST"], detail=True, write_roles=(Role.MARKET_ADMIN,))
    def approve(self, request: Request, pk: str) -> Response:
        """Approve an application."""
        return self.show(self.perform(registration.approve, self.record_id))

    @extend_schema(request=ReasonSerializer)
    @action(["POST"], detail=True, write_roles=(Role.MARKET_ADMIN,))
    def refuse(self, request: Request, pk: str) -> Response:
        """Refuse an application."""
        return self._with_reason(registration.refuse)

    @extend_schema(request=ReasonSerializer)
    @action(["POST"], detail=True)
    def suspend(self, request: Request, pk: str) -> Response:
        """Bar a participant from bidding, requesting and buying."""
        return self._with_reason(standing.suspend)

    @extend_schema(request=ReasonSerializer)
    @action(["POST"], detail=True)
    def reinstate(self, request: Request, pk: str) -> Response:
        """Lift a suspension that staff imposed."""
        return self._with_reason(standing.reinstate)


class UserSerializer(serializers.ModelSerializer[User]):
    class Meta:
        model = User
        fields = ["id", "username", "name", "email", "participant", "roles", "is_active"]
        read_only_fields = ["username", "name", "email", "participant"]
        extra_kwargs = {"is_active": {"required": True}}


class UserEndpoint(ReadEndpoint):
    """Your company's users or, for staff, all users."""

    queryset = User.objects.all()
    serializer_class = UserSerializer
    read_roles = EVERYONE
    write_roles = ADMINISTRATORS

    @action(["GET"], detail=False)
    def me(self, request: Request) -> Response:
        """The user whose token this is."""
        return self.show(self.user)

    def update(self, request: Request, pk: str) -> Response:
        """Set a colleague's roles, or shut them out."""
        return self.show(self.perform(users.change_user, self.record_id, **self.read(UserSerializer)))


class InvitationSerializer(serializers.ModelSerializer[Invitation]):
    class Meta:
        model = Invitation
        fields = ["id", "participant", "email", "roles", "expires_at"]
        read_only_fields = ["participant", "expires_at"]


class InvitationEndpoint(ReadEndpoint):
    """Invitations not yet accepted."""

    queryset = Invitation.objects.all()
    serializer_class = InvitationSerializer
    read_roles = write_roles = ADMINISTRATORS

    def create(self, request: Request) -> Response:
        """E-mail an invitation to join your company, or the staff."""
        data = self.read(InvitationSerializer)
        return self.show_created(self.perform(users.invite, data["email"], data["roles"])[0])

    def destroy(self, request: Request, pk: str) -> Response:
        """Cancel an invitation."""
        self.perform(users.cancel_invitation, self.record_id)
        return Response(status=status.HTTP_204_NO_CONTENT)


class ApiTokenSerializer(serializers.ModelSerializer[ApiToken]):
    class Meta:
        model = ApiToken
        fields = ["id", "name", "prefix", "scope", "created_at", "expires_at", "revoked_at", "last_used_at"]


class TokenEndpoint(ReadEndpoint):
    """Your tokens. They are issued on the account page only, so that no token can outlive itself."""

    queryset = ApiToken.objects.all()
    serializer_class = ApiTokenSerializer
    read_roles = write_roles = EVERYONE

    def destroy(self, request: Request, pk: str) -> Response:
        """Revoke a token."""
        self.perform(tokens.revoke_token, self.record_id)
        return Response(status=status.HTTP_204_NO_CONTENT)
