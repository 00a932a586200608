"""Participants and the users who act for them or for the operator."""

from datetime import datetime
from typing import ClassVar, Self

from django.contrib.auth.base_user import AbstractBaseUser, BaseUserManager
from django.contrib.auth.validators import ASCIIUsernameValidator
from django.contrib.postgres.fields import ArrayField
from django.core.exceptions import PermissionDenied
from django.db import models
from django.db.models import Q
from django.db.models.functions import Lower
from django.urls import reverse

from portal.access import OwnedQuerySet
from portal.roles import MEMBERS, STAFF, Role


class ParticipantQuerySet(OwnedQuerySet["Participant"]):
    """A participant's record is private; its name and code, once approved, are public."""

    owner = "pk"

    def approved(self) -> Self:
        return self.filter(status=Participant.Status.APPROVED)


class Participant(models.Model):
    """A company in the market. Files name it by its `code`."""

    class Kind(models.TextChoices):
        LOAD_SERVING = "load_serving", "Load-serving entity"
        GENERATOR = "generator", "Generator"
        TRADER = "trader", "Trader"
        IMPORTER = "importer", "Importer"
        TRANSMISSION_OWNER = "transmission_owner", "Transmission owner"

    class Status(models.TextChoices):
        APPLIED = "applied", "Applied"
        APPROVED = "approved", "Approved"
        REFUSED = "refused", "Refused"

    name = models.CharField(max_length=120)
    code = models.CharField(max_length=20)
    kind = models.CharField(max_length=20, choices=Kind)
    contact_email = models.EmailField()
    status = models.CharField(max_length=10, choices=Status, default=Status.APPLIED)
    applied_at = models.DateTimeField()
    decided_at = models.DateTimeField(null=True, blank=True)
    refusal_reason = models.TextField(blank=True)

    objects = ParticipantQuerySet.as_manager()

    class Meta:
        ordering = ["name", "pk"]
        constraints = [
            models.UniqueConstraint(Lower(field), condition=~Q(status="refused"), name=f"participant_{field}_unique")
            for field in ("name", "code")
        ]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("portal:participant", args=[self.pk])


class ColleagueQuerySet(models.QuerySet):
    """Users or invitations of one company, or of the staff."""

    def visible_to(self, user: "User") -> Self:
        return self.managed_by(user)

    def managed_by(self, user: "User") -> Self:
        if not user.has_role(Role.ADMINISTER, Role.MARKET_ADMIN):
            return self.none()
        return self.filter(participant=user.participant_id)


class UserQuerySet(ColleagueQuerySet):
    def visible_to(self, user: "User") -> Self:
        return self.all() if user.is_staff else self.filter(participant=user.participant_id)

    def with_role(self, *roles: Role) -> Self:
        return self.filter(is_active=True, roles__overlap=list(roles))


UserManager = BaseUserManager.from_queryset(UserQuerySet)


class User(AbstractBaseUser):
    """A member of one participant, or of the operator's staff. There is no superuser."""

    username = models.CharField(max_length=60, unique=True, validators=[ASCIIUsernameValidator()])
    email = models.EmailField(unique=True)
    name = models.CharField(max_length=120)
    participant = models.ForeignKey(Participant, models.PROTECT, null=True, blank=True, related_name="users")
    roles = ArrayField(models.CharField(max_length=20, choices=Role))
    is_active = models.BooleanField(default=True)
    is_demo = models.BooleanField(default=False, help_text="Cannot sign in outside the demo.")

    objects: ClassVar = UserManager()

    USERNAME_FIELD = "username"
    EMAIL_FIELD = "email"

    class Meta:
        ordering = ["name", "pk"]
        constraints = [
            models.CheckConstraint(
                condition=Q(participant__isnull=True, roles__contained_by=[role.value for role in STAFF])
                | Q(participant__isnull=False, roles__contained_by=[role.value for role in MEMBERS]),
                name="user_is_staff_or_member",
            )
        ]

    def __str__(self) -> str:
        return self.name

    def has_role(self, *roles: Role) -> bool:
        return self.is_active and any(role in self.roles for role in roles)

    @property
    def is_staff(self) -> bool:
        return self.participant_id is None

    @property
    def company(self) -> Participant:
        """The participant that the user acts for. Raises PermissionDenied for staff."""
        if self.participant is None:
            raise PermissionDenied("Only a participant's users can do this.")
        return self.participant

    @property
    def role_labels(self) -> str:
        return ", ".join(Role(role).label for role in self.roles)

    @property
    def can(self) -> dict[str, bool]:
        """For templates: `user.can.trade`, `user.can.market_admin`."""
        return {role.value: self.has_role(role) for role in Role}


class Invitation(models.Model):
    """An offer to join a participant, or the staff. Only the hash of its secret is kept."""

    participant = models.ForeignKey(Participant, models.PROTECT, null=True, blank=True, related_name="invitations")
    email = models.EmailField()
    roles = ArrayField(models.CharField(max_length=20, choices=Role))
    secret_hash = models.CharField(max_length=64, unique=True)
    expires_at = models.DateTimeField()

    objects = ColleagueQuerySet.as_manager()

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return f"Invitation of {self.email}"


class SuspensionQuerySet(OwnedQuerySet["Suspension"]):
    def in_force(self, now: datetime) -> Self:
        return self.filter(starts_at__lte=now, lifted_at=None)


class Suspension(models.Model):
    """A bar on bidding, requesting and buying. One set for a later time takes hold then, with no scheduler."""

    participant = models.ForeignKey(Participant, models.PROTECT, related_name="suspensions")
    reason = models.TextField()
    starts_at = models.DateTimeField()
    lifted_at = models.DateTimeField(null=True, blank=True)
    process_url = models.CharField(max_length=200, blank=True, help_text="The page of the process that will lift it.")

    objects = SuspensionQuerySet.as_manager()

    class Meta:
        ordering = ["-starts_at", "-pk"]

    def __str__(self) -> str:
        return f"Suspension of {self.participant}"


class ApiTokenQuerySet(models.QuerySet["ApiToken"]):
    def visible_to(self, user: User) -> Self:
        return self.filter(user=user)


class ApiToken(models.Model):
    """A user's key to the REST API. Only the hash of its secret is kept."""

    class Scope(models.TextChoices):
        READ = "read", "Read only"
        WRITE = "write", "Read and write"

    user = models.ForeignKey(User, models.CASCADE, related_name="tokens")
    name = models.CharField(max_length=80)
    scope = models.CharField(max_length=5, choices=Scope)
    prefix = models.CharField(max_length=12)
    secret_hash = models.CharField(max_length=64, unique=True)
    created_at = models.DateTimeField()
    expires_at = models.DateTimeField()
    revoked_at = models.DateTimeField(null=True, blank=True)
    last_used_at = models.DateTimeField(null=True, blank=True)

    objects = ApiTokenQuerySet.as_manager()

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return self.name

    def state(self, now: datetime) -> str:
        return "Revoked" if self.revoked_at else "Expired" if self.expires_at <= now else "Active"
