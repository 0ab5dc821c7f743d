"""Moments are stored as Unix seconds, which mean the same in every database, backup and time zone."""

import time
from datetime import UTC, datetime


def now() -> int:
    return int(time.time())


def as_time(moment: int) -> datetime:
    return datetime.fromtimestamp(moment, UTC)
