"""One day's positions and the contracts that have them."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from slotwise.arrays import Floats, Ints, KeyIndex, Longs
from slotwise.model.allocation import FREE, SlotHoldings


@dataclass(frozen=True, eq=False)
class DaySchedule:
    """Its cells are numbered by screen, time and position, as a market's are."""

    day: int
    starts: Longs
    loop: Ints
    """By screen."""
    owner: Ints
    """By cell: a contract's number, or `FREE`."""
    numbers: Longs = field(default_factory=lambda: np.zeros(0, np.int64))
    expected: Floats = field(default_factory=lambda: np.zeros(0))
    """For each of the `numbers`: its impressions, as they were expected when the day was last dealt."""

    @classmethod
    def empty(cls, day: int, starts: Longs, loop: Ints) -> "DaySchedule":
        return cls(day, starts, loop, np.full(int(loop.sum()) * len(starts), FREE, np.int32))

    @cached_property
    def first_cell(self) -> Longs:
        """By screen, and one more for the end."""
        return np.append(0, np.cumsum(self.loop.astype(np.int64) * len(self.starts)))

    def slots(self) -> Longs:
        """By cell: its screen times the number of times, plus its time."""
        return np.repeat(np.arange(len(self.loop) * len(self.starts)), np.repeat(self.loop, len(self.starts)))

    def loops_of(self, screen: int) -> list[list[int]]:
        """By time: the owners of the screen's positions."""
        return self.owner[slice(*self.first_cell[screen : screen + 2])].reshape(len(self.starts), -1).tolist()

    def expected_of(self, numbers: Longs) -> Floats:
        return np.append(self.expected, 0.0)[KeyIndex(self.numbers).positions(numbers)]

    def holdings(self) -> SlotHoldings:
        """Its `owner` is a contract's number."""
        slot_count, is_owned = len(self.loop) * len(self.starts), self.owner != FREE
        keys = self.owner[is_owned].astype(np.int64) * slot_count + self.slots()[is_owned]
        keys, positions = np.unique(keys, return_counts=True)
        number, slot = np.divmod(keys, slot_count)
        screen, time = np.divmod(slot, len(self.starts))
        return SlotHoldings(number.astype(np.int32), screen.astype(np.int32), self.starts[time], positions)

    def on_loops(self, loop: Ints) -> "DaySchedule":
        """For an inventory that has more screens or other loops. A screen whose loop differs starts empty."""
        if np.array_equal(loop, self.loop):
            return self
        relaid = DaySchedule.empty(self.day, self.starts, loop)
        for screen in np.flatnonzero(loop[: len(self.loop)] == self.loop).tolist():
            old, new = (slice(*one.first_cell[screen : screen + 2]) for one in (self, relaid))
            relaid.owner[new] = self.owner[old]
        return DaySchedule(self.day, self.starts, loop, relaid.owner, self.numbers, self.expected)


def as_demands(owner: Ints, numbers: Longs) -> Ints:
    """By cell: its contract's place among these numbers, or `FREE` if it is not among them."""
    # The last entry is for FREE.
    demand_of = np.full(max(int(owner.max()), int(numbers.max())) + 2, FREE, np.int32)
    demand_of[numbers] = np.arange(len(numbers))
    return demand_of[owner]
