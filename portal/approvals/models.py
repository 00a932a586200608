"""Actions that one staff member has proposed and another must repeat."""

from django.db import models

from portal.accounts.models import User
from portal.roles import Role


class Proposal(models.Model):
    key = models.CharField(max_length=200, unique=True, help_text="The rule and the record that it is about.")
    title = models.CharField(max_length=300)
    url = models.CharField(max_length=200)
    role = models.CharField(max_length=20, choices=Role)
    proposed_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    proposed_at = models.DateTimeField()

    def __str__(self) -> str:
        return self.title
