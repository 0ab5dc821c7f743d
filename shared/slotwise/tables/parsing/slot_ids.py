"""Finding the slots that users name in their files."""

import re
from datetime import datetime
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

from slotwise.errors import InputError, nearest_name
from slotwise.model.clock import Clock, day_number, slot_starts
from slotwise.model.inventory import Inventory

_TIME_OF_DAY = re.compile(r"(?:1899-12-3[01][ T])?(\d{1,2}):([0-5]\d)(?::00)?\s*([ap]m)?", re.IGNORECASE)
MOST_SUGGESTIONS = 20
"""Looking for a similar name is slow, and a file for another dataset has thousands of unknown ones."""


class Slot(NamedTuple):
    """A slot of the inventory. Two spellings of one slot's id give equal values."""

    billboard: int
    start: int


class SlotIndex:
    """Looks up slots by id. An unknown id raises an `InputError` with the cause, to which the caller adds the place."""

    def __init__(self, inventory: Inventory) -> None:
        self._clock = inventory.clock
        self._billboards = {name: index for index, name in enumerate(inventory.billboards.ids)}
        self._starts: dict[str, int] = {}
        self._suggestions = 0

    def billboard(self, billboard_id: str) -> int | None:
        """A billboard's index, or None."""
        return self._billboards.get(billboard_id)

    def find(self, slot_id: str) -> Slot:
        clock = self._clock
        if clock is None:
            return Slot(self._known(slot_id, "slot"), 0)
        billboard_id, at, start = slot_id.rpartition("@")
        if not at:
            form = f"{clock.first_day}T08:00" if clock.calendar else "08:00"
            raise InputError(f"{slot_id!r} is not a slot id, which looks like BILLBOARD@{form}")
        return self.find_at(billboard_id.strip(), start)

    def find_at(self, billboard_id: str, start: str) -> Slot:
        """The slot of a billboard that has this start."""
        clock = self._clock
        if clock is None:
            return self.find(billboard_id)
        billboard = self._known(billboard_id, "billboard")
        if start not in self._starts:
            self._starts[start] = (_calendar_start if clock.calendar else _daily_start)(clock, start.strip())
        return Slot(billboard, self._starts[start])

    def _known(self, name: str, noun: str) -> int:
        if name in self._billboards:
            return self._billboards[name]
        self._suggestions += 1
        near = nearest_name(name, self._billboards) if self._suggestions <= MOST_SUGGESTIONS else None
        raise InputError(f"the dataset has no {noun} {name!r}" + (f" (did you mean {near!r}?)" if near else ""))


def _daily_start(clock: Clock, text: str) -> int:
    found = _TIME_OF_DAY.fullmatch(text)
    if not found or int(found[1]) > (12 if found[3] else 23):
        raise InputError(f"{text!r} is not a time of day such as 08:00, and this dataset's slots are daily")
    hour = int(found[1]) % 12 + 12 * (found[3].lower() == "pm") if found[3] else int(found[1])
    start = hour * 3600 + int(found[2]) * 60
    if start % clock.slot_seconds:
        raise _between_slots(clock, text)
    return start


def _calendar_start(clock: Clock, text: str) -> int:
    try:
        written = datetime.fromisoformat(text)
        zone = ZoneInfo(clock.timezone)
        local = written.astimezone(zone) if written.tzinfo else written.replace(tzinfo=zone)
    except (ValueError, OverflowError):
        example = f"{clock.first_day}T08:00"
        raise InputError(
            f"{text!r} is not a date and time such as {example}, and this dataset's slots are dated"
        ) from None
    if not clock.first_day <= local.date() <= clock.last_day:
        raise InputError(f"{text} is outside the dataset's dates, {clock.first_day} to {clock.last_day}")
    if not written.tzinfo and local.utcoffset() != local.replace(fold=1).utcoffset():
        raise InputError(f"the clocks change at {text} in {clock.timezone}: add the offset from UTC")
    if local.timestamp() not in slot_starts(clock.timezone, clock.slot_seconds, np.array([day_number(local.date())])):
        raise _between_slots(clock, text)
    return int(local.timestamp())


def _between_slots(clock: Clock, text: str) -> InputError:
    return InputError(f"no slot starts at {text}: they start every {clock.slot_seconds // 60} minutes from midnight")
