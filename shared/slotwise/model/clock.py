"""How time is cut into slots, and how a slot's start is written in its id."""

from dataclasses import dataclass
from datetime import date, datetime
from zoneinfo import ZoneInfo

DAY_SECONDS = 86_400


@dataclass(frozen=True)
class Clock:
    """A daily slot's start is in seconds after local midnight; a calendar slot's is in Unix seconds."""

    timezone: str
    slot_seconds: int
    calendar: bool
    first_day: date
    """With `last_day`, the local dates that the slots cover, inclusive."""
    last_day: date

    def label(self, start: int) -> str:
        """The part of a slot's id after the `@`."""
        if self.calendar:
            return datetime.fromtimestamp(start, ZoneInfo(self.timezone)).isoformat(timespec="minutes")
        return f"{start // 3600:02d}:{start // 60 % 60:02d}"
