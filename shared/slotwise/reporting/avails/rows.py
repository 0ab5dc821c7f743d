"""The supply of each row of avails and who has it, added up from the slots."""

from collections.abc import Sequence

import numpy as np

from slotwise.arrays import Bools, Floats, Longs
from slotwise.model.inventory import LONGEST_LOOP
from slotwise.model.terms import Terms
from slotwise.reporting.avails.occupancy import Occupancy

NO_ROW = -1


class Rows:
    """A row is a place in a period, and has supply. They are in order of place, and then of period.

    `place` is by billboard: the number of its place, or `NO_ROW` if it is not asked for.
    """

    def __init__(self, occupancy: Occupancy, place: Longs, periods: Sequence[Terms], lapsed: Bools) -> None:
        book, size, positions = occupancy.plan.brief.book, occupancy.size, occupancy.positions
        period = np.full(len(occupancy.day), NO_ROW)
        for number, terms in enumerate(periods):
            period[occupancy.classes_of[terms]] = number
        is_asked = (place != NO_ROW)[:, None] & (period != NO_ROW)
        cell = np.where(is_asked, place[:, None] * len(periods) + period, NO_ROW)
        has_supply = is_asked & (occupancy.by_class(size * positions) > 0)
        cells = np.unique(cell[has_supply])
        self.place: Longs = cells // max(len(periods), 1)
        self.period: Longs = cells % max(len(periods), 1)
        self.row_at: Longs = np.where(np.isin(cell, cells), cells.searchsorted(cell), NO_ROW)
        """By billboard and class of times."""
        self._row = self.row_at[:, occupancy.class_of_time]

        is_option = book.options()
        kinds = (book.guaranteed & ~is_option, ~book.guaranteed & ~is_option, is_option & ~lapsed)
        taken = occupancy.positions_of(*kinds)
        self.free_in_slot: Longs = (positions - taken.sum(axis=0)).clip(min=0)
        """By billboard and time: its free positions."""
        self.supply = self._sum(size * positions)
        self.guaranteed, self.pre_emptible, self.held = (self._sum(size * one) for one in taken)
        self.free = self._sum(size * self.free_in_slot)
        self.free_positions = self._sum(self.free_in_slot).astype(np.int64)
        self.free_spots = np.full(len(cells), LONGEST_LOOP, np.int64)
        counts = (self._row != NO_ROW) & (positions > 0)
        np.minimum.at(self.free_spots, self._row[counts], self.free_in_slot[counts])

    def __len__(self) -> int:
        return len(self.place)

    def _sum(self, by_slot: Floats | Longs) -> Floats:
        return np.bincount(self._row.ravel() + 1, by_slot.ravel(), len(self) + 1)[1:].astype(np.float64)
