"""A job: an import or a night. The heavy part of either is a run of the store."""

from enum import StrEnum

from django.db import models

from slotwise.runs.records import RunState
from slotwise_web.moments import now


class JobKind(StrEnum):
    IMPORT = "import"
    NIGHT = "night"


class Job(models.Model):
    kind = models.CharField(max_length=16)
    state = models.CharField(max_length=16, default=RunState.QUEUED.value, db_index=True)
    by = models.ForeignKey("User", models.PROTECT, null=True)
    given = models.JSONField()
    due_key = models.TextField(null=True, unique=True)
    """For a night that runs by itself: which one it is, so that it is added once however many copies there are."""
    created_at = models.BigIntegerField(default=now)
    ended_at = models.BigIntegerField(null=True)
    attempt = models.IntegerField(default=0)
    """Rises whenever a copy takes the job up. Only the latest attempt may write."""
    run_id = models.TextField(null=True)
    """The run that it is waiting for."""
    stage = models.TextField(default="")
    """What it is doing, and `done` how far that has come, from 0 to 1."""
    done = models.FloatField(null=True)
    result = models.JSONField(null=True)
    """Once an import has this, its file has been taken in, and only the night after it may be left to do."""
    error = models.JSONField(null=True)
