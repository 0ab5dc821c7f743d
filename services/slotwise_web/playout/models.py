"""Creatives, the screens' players, sums of their plays, and the last hand-over."""

import secrets
from enum import StrEnum

from django.db import models

from slotwise_web.moments import now


def new_secret() -> str:
    return secrets.token_urlsafe(24)


class CreativeState(StrEnum):
    PENDING = "pending"
    APPROVED = "approved"
    REMOVED = "removed"


class PlaysState(StrEnum):
    NEW = "new"
    ENTERING = "entering"
    """A night has read them. If more come meanwhile, they are new again."""
    ENTERED = "entered"


class Creative(models.Model):
    line = models.ForeignKey("OrderLine", models.CASCADE, null=True, related_name="creatives")
    """Null for the owner's own filler."""
    name = models.TextField()
    key = models.TextField()
    media_type = models.CharField(max_length=32)
    width = models.IntegerField()
    height = models.IntegerField()
    seconds = models.FloatField(null=True)
    """Null for an image."""
    start_date = models.DateField(null=True)
    end_date = models.DateField(null=True)
    state = models.CharField(max_length=16, default=CreativeState.PENDING.value, db_index=True)
    approved_at = models.BigIntegerField(null=True)
    """It stays when the creative is removed, since plays of it may still be reported."""


class Player(models.Model):
    """Whatever fetches one screen's loop."""

    screen = models.OneToOneField("Screen", models.PROTECT, primary_key=True)
    secret = models.TextField(unique=True, default=new_secret)
    heard_at = models.BigIntegerField(null=True)
    reports_from = models.BigIntegerField(null=True)
    """The moment of its first reported play. From then on, only what it reports has aired."""


class PlayedDay(models.Model):
    """The plays of one screen on one day."""

    screen = models.ForeignKey("Screen", models.PROTECT, db_index=False)
    day = models.DateField()
    seen = models.BinaryField()
    """A compressed bit for each second of the day at which a reported play began."""
    sums = models.BinaryField()
    """Compressed rows of a slot's start within the day, a creative, and its plays there."""
    state = models.CharField(max_length=16, default=PlaysState.NEW.value, db_index=True)

    class Meta:
        constraints = (models.UniqueConstraint(fields=["day", "screen"], name="one_row_for_a_screens_day"),)


class CreativePlays(models.Model):
    """Proof of play: what the screens reported of one creative on one day."""

    creative = models.ForeignKey(Creative, models.CASCADE)
    day = models.DateField(db_index=True)
    plays = models.IntegerField()
    screens = models.IntegerField()


class HandOver(models.Model):
    """The published days as ad operations last took them. There is at most one."""

    at = models.BigIntegerField(default=now)
    by = models.ForeignKey("User", models.PROTECT)
    key = models.TextField()
