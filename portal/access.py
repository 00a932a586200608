"""Deny by default: every view names its roles, every operation checks them, and every record has a scope."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, ClassVar, Self, TypeVar

from django.core.exceptions import PermissionDenied
from django.db import models

from portal.roles import STAFF, Role

if TYPE_CHECKING:
    from portal.accounts.models import User

View = TypeVar("View", bound=Callable[..., Any])
Record = TypeVar("Record", bound=models.Model)


def allow(*roles: Role) -> Callable[[View], View]:
    """Open a view to users with any of these roles. A view that carries neither this nor `public` serves nobody."""

    def mark(view: View) -> View:
        view.allowed_roles = roles  # type: ignore[attr-defined]
        return view

    return mark


def public(view: View) -> View:
    """Open a view to visitors who have not signed in."""
    view.is_public = True  # type: ignore[attr-defined]
    return view


def require(user: "User", *roles: Role) -> None:
    """Raise PermissionDenied unless the user has one of the roles."""
    if not user.has_role(*roles):
        raise PermissionDenied(f"This needs the role {' or '.join(role.label for role in roles)}.")


class OwnedQuerySet(models.QuerySet[Record]):
    """Records private to one participant and to the staff whose work needs them.

    Subclass it to set `owner` (the path to the participant) or `staff_roles` (empty for what is sealed).
    """

    owner: ClassVar[str] = "participant"
    staff_roles: ClassVar[tuple[Role, ...]] = STAFF

    def owned_by(self, user: "User") -> Self:
        return self.filter(**{self.owner: user.participant_id}) if user.participant_id else self.none()

    def visible_to(self, user: "User") -> Self:
        return self.all() if user.has_role(*self.staff_roles) else self.owned_by(user)


class SharedQuerySet(models.QuerySet[Record]):
    """Records that every signed-in user may read."""

    def visible_to(self, user: "User") -> Self:
        return self.all()
