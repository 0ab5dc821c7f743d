"""Pools: the slots that every demand may use alike, as classes of screens at classes of times."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from slotwise.algorithms.scheduling.market import Market
from slotwise.arrays import Bools, Floats, Longs


@dataclass(frozen=True, eq=False)
class Pools:
    """A demand may use the classes of its screen set, in the classes of times that its terms allow."""

    screen_class: Longs
    """By screen. A class lies within one zone, and classes are in the order of the zones."""
    time_class: Longs
    """By time. A class lies within one day and one quarter, and classes are in the order of the days."""
    zone: Longs
    """By class of screens."""
    in_set: Bools
    """By screen set and class of screens."""
    screen_set: Longs
    """By demand."""
    times: Bools
    """By demand and class of times."""
    day: Longs
    """By class of times: its day's part."""
    quarter: Longs

    @classmethod
    def of(cls, market: Market) -> "Pools":
        supply = market.supply
        screen_class, screen = classes_of(supply.zone, market.screen_sets)
        time_class, time = classes_of(supply.day * (supply.quarter.max() + 1) + supply.quarter, market.orders.times)
        return cls(
            screen_class,
            time_class,
            supply.zone[screen].astype(np.int64),
            np.ascontiguousarray(market.screen_sets[:, screen]),
            market.screen_set,
            np.ascontiguousarray(market.orders.times[:, time]),
            supply.day[time],
            supply.quarter[time],
        )

    def totals(self, by_slot: NDArray[Any]) -> Floats:
        """Add up a value of each screen and time over each pool."""
        shape = len(self.zone), len(self.day)
        pool = self.screen_class[:, None] * shape[1] + self.time_class
        return np.bincount(pool.ravel(), by_slot.ravel(), shape[0] * shape[1]).astype(np.float64).reshape(shape)


def classes_of(first_key: NDArray[np.integer], marks: Bools) -> tuple[Longs, Longs]:
    """Group the columns that have the same key and the same marks. Returns each one's class, and one of each class."""
    key_bytes = first_key.astype(">u4").view(np.uint8).reshape(-1, 4)
    packed = np.ascontiguousarray(np.column_stack([key_bytes, np.packbits(marks.T, axis=1)]))
    # As one string of bytes each, the rows sort many times faster than with `axis`.
    _, example, which = np.unique(packed.view(f"V{packed.shape[1]}").ravel(), return_index=True, return_inverse=True)
    return which, example
