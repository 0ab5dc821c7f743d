"""Who holds the supply that is still to come, by zone and class of times."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from slotwise.arrays import Bools, Floats, Ints, Longs, pair_keys
from slotwise.model.allocation import Allocation
from slotwise.model.grid import SlotGrid
from slotwise.model.plan import Plan
from slotwise.model.terms import Terms


class Stock(NamedTuple):
    """The impressions of some billboards. The last dimension is the class of times."""

    supply: Floats
    """By zone."""
    taken: Floats
    """By line."""
    locked: Floats
    """By line. It is a part of `taken`."""


class Occupancy:
    """A *line* is one advertiser in one zone. Times are of one class if no campaign and no period tells them apart."""

    def __init__(self, plan: Plan, as_of: int | None, periods: Sequence[Terms]) -> None:
        self.plan, self.grid = plan, SlotGrid(plan.dataset.inventory)
        grid, allocation, book = self.grid, plan.allocation, plan.brief.book
        self._zone = grid.inventory.billboards.zone
        is_to_come = grid.starts >= (grid.starts[0] if as_of is None else as_of)
        self.size = grid.position_impressions(plan.dataset.audience)
        """By billboard and time: the impressions of one position."""
        self.positions = grid.in_service(plan.brief.outages) * is_to_come
        """By billboard and time: how many are open, in service and still to come."""
        allowed = {terms: grid.times_for(terms) & is_to_come for terms in dict.fromkeys([*book.terms, *periods])}
        marks = np.packbits(np.array([is_to_come, *allowed.values()]), axis=0).T
        _, first, which = np.unique(
            np.column_stack([grid.day, grid.quarter, marks]), axis=0, return_index=True, return_inverse=True
        )
        self.class_of_time: Longs = which.ravel()
        self._is_to_come = is_to_come[first]
        self.day: Longs = grid.day[first]
        """By class."""
        self.quarter: Longs = grid.quarter[first]
        self.classes_of: dict[Terms, Bools] = {terms: times[first] for terms, times in allowed.items()}
        """For a campaign's or a period's terms, by class: whether it is within them and still to come."""
        runs = _runs(allocation)
        lines = np.unique(pair_keys(allocation.owner[runs], self._zone[allocation.billboard[runs]]), return_index=True)
        self._line_keys, example = lines[0], runs[lines[1]]
        self.owner: Ints = allocation.owner[example]
        """By line."""
        self.zone: Ints = self._zone[allocation.billboard[example]]
        self.demand: Longs = book.demands.row_at(self.owner, self.zone)
        self.at_all_times = self._by_line(allocation, None)
        """By line and class, with the past."""

    def stock(self, billboards: Bools | None = None) -> Stock:
        """That of these billboards, or of all."""
        plan, classes, zones = self.plan, len(self.day), len(self.grid.inventory.zones)
        in_service = self.size * self.positions
        if billboards is not None:
            in_service *= billboards[:, None]
        pool = (self._zone.astype(np.int64)[:, None] * classes + self.class_of_time).ravel()
        supply = np.bincount(pool, in_service.ravel(), zones * classes).reshape(zones, classes)
        taken = self.at_all_times if billboards is None else self._by_line(plan.allocation, billboards)
        locked = self._by_line(plan.brief.locked.sorted_by_owner(), billboards)
        return Stock._make(impressions * self._is_to_come for impressions in (supply, taken, locked))

    def positions_of(self, *kinds: Bools) -> Longs:
        """By kind, billboard and time: its positions that are still to come. An advertiser is of one kind at most."""
        rows, shape = self.plan.allocation, (len(kinds) + 1, *self.size.shape)
        kind, runs = np.select(kinds, range(len(kinds)), len(kinds)), _runs(rows)
        first_cell = np.ravel_multi_index((kind[rows.owner[runs]], rows.billboard[runs], 0), shape)
        cell = np.repeat(first_cell, np.diff(runs, append=len(rows))) + self.grid.time_of(rows.start)
        return np.minimum(np.bincount(cell, minlength=math.prod(shape)).reshape(shape)[:-1], self.positions)

    def by_class(self, by_slot: Floats) -> Floats:
        """Add up a value of each billboard and time, by billboard and class."""
        order = np.argsort(self.class_of_time, kind="stable")
        first = self.class_of_time[order].searchsorted(np.arange(len(self.day)))
        return np.add.reduceat(by_slot[:, order], first, axis=1)

    def _by_line(self, rows: Allocation, billboards: Bools | None) -> Floats:
        """The rows are in order of advertiser and billboard."""
        rows = rows if billboards is None else rows.rows(billboards[rows.billboard])
        runs, shape, time = _runs(rows), (len(self._line_keys), len(self.day)), self.grid.time_of(rows.start)
        line = self._line_keys.searchsorted(pair_keys(rows.owner[runs], self._zone[rows.billboard[runs]]))
        lengths = np.diff(runs, append=len(rows))
        cell = np.repeat(line * shape[1], lengths) + self.class_of_time[time]
        time += np.repeat(rows.billboard[runs].astype(np.int64) * self.size.shape[1], lengths)
        return np.bincount(cell, self.size.ravel()[time], shape[0] * shape[1]).astype(np.float64).reshape(shape)


def _runs(rows: Allocation) -> Longs:
    """The first row of each advertiser on each of its billboards."""
    begins = np.ones(len(rows), np.bool_)
    begins[1:] = (rows.owner[1:] != rows.owner[:-1]) | (rows.billboard[1:] != rows.billboard[:-1])
    return np.flatnonzero(begins)
