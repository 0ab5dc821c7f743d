"""Finding the slots, and the parts of their loops, that users name. A bad name raises an `InputError`."""

import re
from contextlib import suppress
from datetime import datetime
from fractions import Fraction
from functools import cached_property
from zoneinfo import ZoneInfo

import numpy as np

from slotwise.arrays import Longs
from slotwise.errors import Code, InputError, nearest_name
from slotwise.model.clock import Clock, all_starts, day_number, slot_ends, slot_starts
from slotwise.model.inventory import Inventory
from slotwise.names import folded
from slotwise.tables.parsing.cells import known_spelling
from slotwise.tables.parsing.times import DAY_OF_TIME_CELLS
from slotwise.wording import counted

_LAST_MINUTE = re.compile(r"(.*\d:[0-5][49])(?::00|:59(?:\.9+)?)?(\s*[ap]m|Z|[+-][\d:]+)?", re.IGNORECASE)
_TIME_OF_DAY = re.compile(rf"(?:{DAY_OF_TIME_CELLS}[ T])?(\d\d?):([0-5]\d)(?::00)?\s*([ap]m)?", re.IGNORECASE)
MOST_SUGGESTIONS = 20
"""Looking for a similar name is slow, and a file for another dataset has thousands of unknown ones."""
NO_POSITION = -1
"""The K of an id without `#K`."""
_NUMBERED = re.compile(r"(.*?)\s*#\s*([0-9]{1,9})", re.DOTALL)

_RATIO = re.compile(r"([0-9]{1,9})\s*(?:[/⁄]|in|of)\s*([1-9][0-9]{0,8})")
_DECIMAL = re.compile(r"(?=[.,]?[0-9])([0-9]{0,9})(?:[.,]([0-9]{0,30}))?(?:e([+-]?[0-9]{1,2}))?\s*(%?)")
_COARSEST = Fraction(1, 200)
"""A share may be rounded to a whole percentage and no further, so that 20% is not taken for a sixth."""
_FINEST = Fraction(1, 10**6)
"""Digits beyond those of a 32-bit float are not compared."""


class SlotIndex:
    """Looks up the parts of slots' ids. A bad one raises an `InputError`, to which the caller adds the place.

    A time is an index into `starts`.
    """

    def __init__(self, inventory: Inventory) -> None:
        self._clock = inventory.clock
        self._billboards = {name: index for index, name in enumerate(inventory.billboards.ids)}
        self._times: dict[str, int] = {}
        self._suggestions = 0
        self.starts = all_starts(inventory.clock)

    def billboard(self, name: str) -> int:
        if (name := known_spelling(name, self._billboards)) in self._billboards:
            return self._billboards[name]
        self._suggestions += 1
        near = nearest_name(name, self._billboards) if self._suggestions <= MOST_SUGGESTIONS else None
        noun = "billboard" if self._clock else "slot"
        guess = f" (did you mean {near!r}?)" if near else ""
        raise InputError(f"the dataset has no {noun} {name!r}{guess}", Code.UNKNOWN)

    def billboard_and_position(self, text: str) -> tuple[int, int]:
        """From `BILLBOARD` or `BILLBOARD#K`. An id that itself holds a `#` outranks the second form."""
        name, position = _without_position(text)
        if text in self._billboards or name not in self._billboards:
            return self.billboard(text), NO_POSITION
        return self._billboards[name], position

    def time(self, text: str) -> int:
        assert self._clock
        if text not in self._times:
            start = (_calendar_start if self._clock.calendar else _daily_start)(self._clock, text.strip())
            self._times[text] = int(self.starts.searchsorted(start))
        return self._times[text]

    def time_and_position(self, text: str) -> tuple[int, int]:
        """From the part of an id after the `@`."""
        start, position = _without_position(text)
        return self.time(start), position

    def end(self, text: str) -> int:
        """The time of the slot that starts at a booking's end: one past the last at the end of all, or -1 if none."""
        assert self._clock
        # An end such as 09:59 names the last minute of a slot, unless a slot starts then.
        last_minute = _LAST_MINUTE.fullmatch(text) if self._clock.slot_seconds % 300 == 0 else None
        if last_minute:
            text = last_minute[1] + (last_minute[2] or "")
        if not self._clock.calendar:
            if last_minute:
                return int(self.starts.searchsorted(_daily_start(self._clock, text, 60)))
            return len(self.starts) if text.startswith("24:00") else self.time(text)
        end = _instant(self._clock, text) + 60 * bool(last_minute)
        time = int(self._boundaries.searchsorted(end))
        return time if time < len(self._boundaries) and self._boundaries[time] == end else -1

    def not_a_slot_id(self, text: str) -> str:
        """The cause for refusing an id without an `@`."""
        assert self._clock
        form = f"{self._clock.first_day}T08:00" if self._clock.calendar else "08:00"
        return f"{text!r} is not a slot id, which looks like BILLBOARD@{form}"

    @cached_property
    def _boundaries(self) -> Longs:
        """The start of every slot of a calendar, and the end of its last."""
        assert self._clock
        return np.append(self.starts, slot_ends(self._clock, self.starts[-1:]))


def _without_position(text: str) -> tuple[str, int]:
    """The text before `#K`, and K."""
    found = _NUMBERED.fullmatch(text)
    return (found[1], int(found[2])) if found else (text, NO_POSITION)


def _instant(clock: Clock, text: str) -> int:
    with suppress(ValueError, OverflowError):
        if ":" in text:
            moment = datetime.fromisoformat(text)
            return int(moment.replace(tzinfo=moment.tzinfo or ZoneInfo(clock.timezone)).timestamp())
    raise InputError(f"the end {text!r} is not a date and time such as {clock.last_day}T18:00", Code.INVALID)


def _daily_start(clock: Clock, text: str, seconds_later: int = 0) -> int:
    found = _TIME_OF_DAY.fullmatch(text)
    if not found or int(found[1]) > (12 if found[3] else 23):
        raise InputError(
            f"{text!r} is not a time of day such as 08:00, and this dataset's slots are daily", Code.INVALID
        )
    hour = int(found[1]) % 12 + 12 * (found[3].lower() == "pm") if found[3] else int(found[1])
    start = hour * 3600 + int(found[2]) * 60 + seconds_later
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
            f"{text!r} is not a date and time such as {example}, and this dataset's slots are dated", Code.INVALID
        ) from None
    if not clock.first_day <= local.date() <= clock.last_day:
        raise InputError(
            f"{text} is outside the dataset's dates, {clock.first_day} to {clock.last_day}", Code.OUT_OF_RANGE
        )
    if not written.tzinfo and local.utcoffset() != local.replace(fold=1).utcoffset():
        raise InputError(f"the clocks change at {text} in {clock.timezone}: add the offset from UTC", Code.AMBIGUOUS)
    if local.timestamp() not in slot_starts(clock.timezone, clock.slot_seconds, np.array([day_number(local.date())])):
        raise _between_slots(clock, text)
    return int(local.timestamp())


def _between_slots(clock: Clock, text: str) -> InputError:
    return InputError(
        f"no slot starts at {text}: they start every {clock.slot_seconds // 60} minutes from midnight", Code.UNKNOWN
    )


def position_number(cell: str) -> int:
    """K, which counts from 1."""
    with suppress(ValueError):
        number = float(cell.removeprefix("#").replace(",", "."))
        if number.is_integer() and 0 <= number < 2**31:
            return int(number)
    raise InputError(f"position {cell!r} is not a whole number from 1 on", Code.INVALID)


def positions_in_share(cell: str, loop: int) -> int:
    """How many positions of a loop a share is: such as `1/6`, `0.1667`, `16.7%` or `0.17`."""
    share, rounding = _share(cell)
    if share > 1 + _FINEST:
        advice = "; write a percentage with its % sign" if "%" not in cell and "/" not in cell else ""
        raise InputError(f"share {cell} is more than the whole loop{advice}", Code.OUT_OF_RANGE)
    positions = round(share * loop)
    if not positions or abs(share - Fraction(positions, loop)) > rounding:
        nearest = f"{max(positions, 1)}/{loop}"
        raise InputError(
            f"share {cell} is not a whole number of positions in a loop of {counted(loop, 'position')}; "
            f"the nearest is {nearest}",
            Code.INVALID,
        )
    return positions


def _share(cell: str) -> tuple[Fraction, Fraction]:
    """The share as it is written, and by how much it may have been rounded or cut off."""
    if found := _RATIO.fullmatch(folded(cell)):
        return Fraction(int(found[1]), int(found[2])), Fraction(0)
    if not (found := _DECIMAL.fullmatch(folded(cell))):
        raise InputError(f"share {cell!r} is not a share of the loop, such as 1/6, 0.5 or 50%", Code.INVALID)
    whole, decimals, exponent, percent = found.groups("")
    last_digit = Fraction(10) ** (int(exponent or 0) - len(decimals) - 2 * bool(percent))
    return int(whole + decimals) * last_digit, min(max(last_digit, _FINEST), _COARSEST)
