"""The screens, and what is known of certain hours on them."""

from django.db import models

from slotwise.model.inventory import SPOT_SECONDS


class Screen(models.Model):
    number = models.IntegerField(primary_key=True)
    """Its index in the network's arrays. Screens are only ever added, so it never changes."""
    name = models.TextField(unique=True)
    """The owner's id for it."""
    zone = models.TextField()
    latitude = models.FloatField(null=True)
    longitude = models.FloatField(null=True)
    loop = models.IntegerField(null=True)
    """Null for the network's."""
    spot_seconds = models.FloatField(default=SPOT_SECONDS)
    opening_hours = models.JSONField(default=list)
    """Spans in minutes after the start of Monday. With none, it is always open."""
    live_from = models.DateField(null=True)
    live_until = models.DateField(null=True)
    rate_cpm = models.FloatField(null=True)
    rate_weekly = models.FloatField(null=True)
    attributes = models.JSONField(default=dict)


class Package(models.Model):
    """Screens that are sold together. A line has the screens and not the package, so a later change leaves it alone."""

    name = models.TextField(unique=True)
    screens = models.JSONField()
    """Their ids, in order."""


class Outage(models.Model):
    screen = models.ForeignKey(Screen, models.PROTECT)
    start = models.BigIntegerField()
    stop = models.BigIntegerField()
    is_presumed = models.BooleanField(default=False)
    """Whether a night added it for a silent player. It ends when that is heard again."""

    class Meta:
        constraints = (models.UniqueConstraint(fields=["screen", "start"], name="one_outage_from_a_moment"),)


class AudienceEvent(models.Model):
    """Hours with an audience that is not the usual one."""

    name = models.TextField()
    screens = models.JSONField()
    """Their numbers."""
    start = models.BigIntegerField()
    stop = models.BigIntegerField()
    factor = models.FloatField(null=True)


class TrajectoryFile(models.Model):
    """Movement data is kept as it came, since a person may be in several files and a new screen has a past too."""

    key = models.TextField()
    name = models.TextField()
    options = models.JSONField()
    """Those of its import. All files are read with the latest."""
