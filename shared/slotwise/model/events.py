"""What an owner says of certain screens and hours, and the counts that were doubted because nothing was said."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from slotwise.arrays import Floats, Longs
from slotwise.model.clock import Clock, all_starts, slot_ends


@dataclass(frozen=True)
class ScreenHours:
    screens: tuple[int, ...]
    """Indices into the inventory's billboards."""
    start: int
    """In Unix seconds, as `stop` is."""
    stop: int


@dataclass(frozen=True)
class Event(ScreenHours):
    """Hours with an audience that is not the usual one."""

    name: str = ""
    factor: float | None = None
    """The multiple of the usual audience, if the owner gave one."""


class SetAside(NamedTuple):
    """Counts that cannot be right. Each field is by count, in the order of screens and then of time."""

    screen: Longs = np.zeros(0, np.int64)
    start: Longs = np.zeros(0, np.int64)
    value: Floats = np.zeros(0)


class SlotSpans:
    """The slots of a clock, to find those that some hours touch."""

    def __init__(self, clock: Clock) -> None:
        self._starts = all_starts(clock)
        self._ends = slot_ends(clock, self._starts)

    def touched(self, hours: ScreenHours) -> slice:
        return slice(np.searchsorted(self._ends, hours.start, "right"), np.searchsorted(self._starts, hours.stop))

    def shares(self, hours: ScreenHours) -> Floats:
        """By slot that is touched: the part of it that is within the hours."""
        starts, ends = self._starts[self.touched(hours)], self._ends[self.touched(hours)]
        return (np.minimum(ends, hours.stop) - np.maximum(starts, hours.start)) / (ends - starts)
