"""Uploads between their preview and their confirmation."""

from django.db import models

from portal.accounts.models import User


class StagedUpload(models.Model):
    user = models.ForeignKey(User, models.CASCADE, related_name="+")
    path = models.CharField(max_length=300)
    name = models.CharField(max_length=255)
    data = models.BinaryField()
    options = models.TextField(help_text="The form's other fields, URL-encoded.")
    created_at = models.DateTimeField()

    def __str__(self) -> str:
        return self.name
