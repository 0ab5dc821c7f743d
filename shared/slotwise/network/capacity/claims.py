"""The claims on the horizon: a row for each line that has days left, with what it needs and the share that it has."""

from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from slotwise.arrays import Arrays, Bools, Floats, Longs
from slotwise.model.offers import Priority
from slotwise.network.footprints import DatedGrid, Footprint
from slotwise.network.horizon import Singles

PRIORITIES = (Priority.GUARANTEED, Priority.OPTION, Priority.PRE_EMPTIBLE)
"""A claim's `priority` is an index into these. Reservations are laid in this order, so a sale takes from the last."""
GUARANTEED, HELD, PRE_EMPTIBLE = range(3)
_SHARED = ("screen_sets", "patterns")
_COVERED = 1 - 1e-4
"""A plan is kept in single precision."""


@dataclass(frozen=True, eq=False)
class Claims:
    """Fields are by line, unless marked otherwise. Days are those of the horizon.

    The amounts of a reservation are positions. Those of any other line are impressions, whatever its goal, and its
    `need` and `plan` are *firm* impressions: those that are left after the reserve.
    """

    screen_sets: Bools
    """A row for each set of screens that some line may use."""
    patterns: Bools
    """A row for each pattern of times."""
    number: Longs
    """That of its contract."""
    priority: Longs
    screen_set: Longs
    pattern: Longs
    first_day: Longs
    stop_day: Longs
    spots: Longs
    """The positions that a reservation takes of each slot, or 0 for another line."""
    min_screens: Longs
    is_even: Bools
    has_rate: Bools
    """Whether its goal is a share or plays."""
    unbilled: Floats
    """The part of its price that it has still to earn."""
    remaining: Floats
    """What it still has to deliver."""
    need: Floats
    """That, with its own margin."""
    aim: Floats
    """The expected impressions that it is dealt if there is room. They make its last day as sure as any is made."""
    rate: Floats
    """For a share or plays: the part of its positions in service that it needs. Otherwise 0."""
    firm: Floats
    """The firm share of its expected audience."""
    position_size: Floats
    """The impressions of one of its positions, on average."""
    ratio: Singles
    """By line and scenario: its real audience over the expected one."""
    even: Singles
    """By line and day: the day's fair share of its whole flight."""
    plan: Singles
    """By line and day: what the shares give it. On each day, all lines can have theirs together."""
    log_weight: Singles
    """By line, day and quarter: its weight in the proportional fit that gives the plan."""
    chance: Floats

    def __len__(self) -> int:
        return len(self.number)

    @property
    def is_reservation(self) -> Bools:
        return self.spots > 0

    def planned(self, rows: NDArray[Any] | list[int] | slice = slice(None)) -> Floats:
        return self.plan[rows].sum(axis=1, dtype=np.float64)

    def uncovered(self, rows: NDArray[Any] | list[int] | slice = slice(None)) -> Floats:
        """What the plan lacks of the need."""
        need, planned = self.need[rows], self.planned(rows)
        return np.where(planned < need * np.where(self.is_reservation[rows], 1 - 1e-9, _COVERED), need - planned, 0.0)

    def row_of(self, number: int) -> int | None:
        found = np.flatnonzero(self.number == number)
        return int(found[0]) if len(found) else None

    def on_days(self, days: range) -> Bools:
        return (self.first_day < days.stop) & (self.stop_day > days.start)

    def footprint(self, row: int, grid: DatedGrid) -> Footprint:
        days = range(int(self.first_day[row]), int(self.stop_day[row]))
        return Footprint(
            self.screen_sets[self.screen_set[row]], self.patterns[self.pattern[row]], days, grid.times_of(days)
        )

    def replaced(self, numbers: list[int], later: "Claims") -> "Claims":
        """A copy without the lines of these contracts, and with the later ones at its end."""
        later = replace(
            later, screen_set=later.screen_set + len(self.screen_sets), pattern=later.pattern + len(self.patterns)
        )
        gone = np.flatnonzero(np.isin(self.number, numbers))
        runs = [slice(first, stop) for first, stop in zip([0, *gone + 1], [*gone, None], strict=True)]
        columns = {}
        for name, own in self.arrays().items():
            kept = [own] if name in _SHARED else [own[run] for run in runs]
            columns[name] = np.concatenate([*kept, getattr(later, name)])
        return Claims(**columns)

    def arrays(self) -> Arrays:
        return {one.name: getattr(self, one.name) for one in fields(self)}
