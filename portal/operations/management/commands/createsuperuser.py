"""Django's own command would fail here, as Tieline has no superuser. Its name leads to `createadmin` instead."""

from portal.operations.management.commands.createadmin import Command

__all__ = ["Command"]
