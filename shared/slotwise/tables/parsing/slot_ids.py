"""Finding the slots that users name in their files."""

import re
from datetime import datetime
from functools import cached_property
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

from slotwise.errors import InputError, nearest_name
from slotwise.model.clock import Clock
from slotwise.model.dataset import Dataset
from slotwise.model.local_time import day_number, slot_starts

_TIME_OF_DAY = re.compile(r"(?:1899-12-3[01][ T])?(\d{1,2}):([0-5]\d)(?::00)?\s*([ap]m)?", re.IGNORECASE)
_MOST_SUGGESTIONS = 20


class SlotPlace(NamedTuple):
    """A slot of the inventory. Two spellings of one slot have equal places."""

    zone: int
    slot: int | None
    """Its index in the zone, or None if it reaches nobody."""
    billboard: int
    start: int


class SlotIndex:
    """Looks up slots by id. An id that is not of the inventory raises an `InputError` that gives the cause alone."""

    def __init__(self, dataset: Dataset) -> None:
        self._dataset = dataset
        self._billboards = {name: index for index, name in enumerate(dataset.billboards.ids)}
        self._starts: dict[str, int] = {}
        self._suggestions = 0

    def billboard(self, billboard_id: str) -> int | None:
        return self._billboards.get(billboard_id)

    def find(self, slot_id: str) -> SlotPlace:
        clock = self._dataset.clock
        if clock is None:
            return self._place(self._known(slot_id, "slot"), 0)
        billboard_id, at, start = slot_id.rpartition("@")
        if not at:
            form = f"{clock.first_day}T08:00" if clock.calendar else "08:00"
            raise InputError(f"{slot_id!r} is not a slot id, which looks like BILLBOARD@{form}")
        return self.find_at(billboard_id.strip(), start)

    def find_at(self, billboard_id: str, start: str) -> SlotPlace:
        clock = self._dataset.clock
        if clock is None:
            return self.find(billboard_id)
        billboard = self._known(billboard_id, "billboard")
        if start not in self._starts:
            self._starts[start] = (_calendar_start if clock.calendar else _daily_start)(clock, start.strip())
        return self._place(billboard, self._starts[start])

    def _known(self, name: str, noun: str) -> int:
        if name in self._billboards:
            return self._billboards[name]
        # Looking for a like name is slow, and a file for another dataset has thousands of unknown ones.
        self._suggestions += 1
        near = nearest_name(name, self._billboards) if self._suggestions <= _MOST_SUGGESTIONS else None
        raise InputError(f"the dataset has no {noun} {name!r}" + (f" (did you mean {near!r}?)" if near else ""))

    def _place(self, billboard: int, start: int) -> SlotPlace:
        zone = int(self._dataset.billboards.zone[billboard])
        return SlotPlace(zone, self._stored.get((billboard, start)), billboard, start)

    @cached_property
    def _stored(self) -> dict[tuple[int, int], int]:
        return {
            key: slot
            for zone in self._dataset.zones
            for slot, key in enumerate(zip(zone.billboard.tolist(), zone.start.tolist(), strict=True))
        }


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
