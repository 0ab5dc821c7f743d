"""What has aired, in more detail or for longer than the book keeps it."""

import numpy as np
from django.db import models

COUNTED_DAYS = 56
BY_SCREEN = np.dtype([("screen", "<i4"), ("positions", "<f4"), ("impressions", "<f8"), ("estimated", "<f8")])


class Delivery(models.Model):
    """The ledger of one line on one day."""

    line = models.ForeignKey("OrderLine", models.PROTECT)
    day = models.DateField(db_index=True)
    by_screen = models.BinaryField()
    """Records of the type `BY_SCREEN`."""


class AiredSchedule(models.Model):
    """That of a day that is too old for late counts, and so has left the book."""

    day = models.DateField(primary_key=True)
    packed = models.BinaryField()


class LastNight(models.Model):
    """What the latest night found. There is at most one."""

    report = models.JSONField()
    counts = models.BinaryField()
    """By screen and by each of the `COUNTED_DAYS` before the night: the impressions in single precision, or NaN."""
