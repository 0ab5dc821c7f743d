"""The history of changes, and notices."""

from django.db import models

from slotwise_web.moments import now


class Change(models.Model):
    """The database refuses to update or delete a row."""

    at = models.BigIntegerField(default=now)
    by = models.TextField(null=True)
    """An email address, or null for the service itself and the command line."""
    subject = models.CharField(max_length=16)
    subject_id = models.TextField()
    action = models.CharField(max_length=32)
    before = models.JSONField(null=True)
    after = models.JSONField(null=True)

    class Meta:
        indexes = (models.Index(fields=["subject", "subject_id"]),)


class Notice(models.Model):
    """Something that happened without its owner's doing."""

    at = models.BigIntegerField(default=now)
    kind = models.CharField(max_length=16)
    text = models.TextField()
    order = models.ForeignKey("Order", models.PROTECT, null=True)
