"""The months that are closed."""

from django.db import models

from slotwise_web.moments import now


class ClosedStatement(models.Model):
    """The database refuses to update or delete a row."""

    month = models.CharField(max_length=7, primary_key=True)
    closed_at = models.BigIntegerField(default=now)
    content = models.TextField()
    """The statement as JSON."""
