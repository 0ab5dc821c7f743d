"""The network's one row, and the operations that lead from its snapshot to its present book."""

from datetime import date, datetime
from decimal import Decimal
from zoneinfo import ZoneInfo

from babel.numbers import get_currency_precision
from django.db import models

from slotwise.model.clock import midnight
from slotwise.network.settings import NetworkSettings
from slotwise_web.moments import now
from slotwise_web.start import USUAL_URL


class NetworkRow(models.Model):
    """Every write locks this row first."""

    ONLY = 1

    secret = models.TextField()
    folder = models.TextField()
    """Its part of the store. Every database has its own, so that none can remove the blobs of another."""
    url = models.TextField(default=USUAL_URL)
    """Where users found the copy that started last. Links begin with it."""
    timezone = models.TextField(null=True)
    """Null until the network has been set up, as `currency` is."""
    currency = models.CharField(max_length=3, null=True)
    holidays = models.TextField(null=True)
    loop = models.IntegerField(default=1)
    confidence = models.FloatField(default=NetworkSettings.confidence)
    horizon_days = models.IntegerField(default=NetworkSettings.horizon_days)
    published_days = models.IntegerField(default=NetworkSettings.published_days)
    night_hour = models.IntegerField(default=3)
    discount_limit = models.FloatField(default=0.15)
    approves_changes = models.BooleanField(default=False)
    replay_day = models.DateField(null=True)
    """In a replay: today."""
    is_demo = models.BooleanField(default=False)
    history_key = models.TextField(null=True)
    """The blob with all counts or trajectories."""
    plays_key = models.TextField(null=True)
    """The blob with the plays that no night has taken in yet."""
    version = models.BigIntegerField(default=0)
    """The number of the latest operation."""
    night = models.BigIntegerField(default=0)
    """How many nights have made a new book. A book in memory is of use only while this stays the same."""
    night_day = models.DateField(null=True)
    """The latest night's today."""
    snapshot_key = models.TextField(null=True)
    snapshot_version = models.BigIntegerField(default=0)
    """The latest operation that the snapshot has."""

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.timezone or "UTC")

    @property
    def moment(self) -> int:
        """The network's present, in Unix seconds. In a replay it is always midnight."""
        return int(midnight(self.replay_day).replace(tzinfo=self.zone).timestamp()) if self.replay_day else now()

    @property
    def local_time(self) -> datetime:
        return datetime.fromtimestamp(self.moment, self.zone)

    @property
    def today(self) -> date:
        return self.local_time.date()

    def seconds_of(self, moment: datetime) -> int:
        """A time without an offset is local."""
        return int(moment.replace(tzinfo=moment.tzinfo or self.zone).timestamp())

    @property
    def money_unit(self) -> Decimal:
        return Decimal(1).scaleb(-get_currency_precision(self.currency or ""))

    @property
    def settings(self) -> NetworkSettings:
        return NetworkSettings(self.confidence, self.horizon_days, self.published_days)


class Operation(models.Model):
    """One change of the book. Those that a snapshot has are deleted."""

    version = models.BigIntegerField(primary_key=True)
    content = models.JSONField()


class AnsweredRequest(models.Model):
    """The answer to a write that had an `Idempotency-Key`."""

    key = models.CharField(max_length=64, primary_key=True)
    """A digest of the user and the key. `request` is one of what was asked."""
    request = models.CharField(max_length=64)
    at = models.BigIntegerField(default=now, db_index=True)
    status = models.IntegerField()
    headers = models.JSONField()
    body = models.TextField()
