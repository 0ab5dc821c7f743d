"""The screens' usual week, by which a flight's goal and price are divided among its days."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from slotwise.arrays import Bools, Floats, Longs
from slotwise.model.clock import DAY_MINUTES, WEEK, Clock, all_starts, day_number, local_times, weekday_of
from slotwise.model.dataset import Dataset
from slotwise.model.demands import Goal
from slotwise.model.grid import SlotGrid
from slotwise.model.inventory import Scope
from slotwise.model.terms import Terms

_MONDAY, _SUNDAY = date(1970, 1, 5), date(1970, 1, 11)
_USUAL_DAYS = 8 * WEEK
"""The history's last days before the period. The period's own are left out, so that its part does not move nightly."""


class UsualWeek:
    """Its tables are by billboard and by slot of a week from Monday. The dataset must have dated slots."""

    def __init__(self, dataset: Dataset) -> None:
        clock = dataset.inventory.clock
        assert clock
        self._dataset, self._clock, self._billboards = dataset, clock, dataset.inventory.billboards
        self._week = SlotGrid(
            replace(dataset.inventory, clock=Clock("UTC", clock.slot_seconds, True, _MONDAY, _SUNDAY))
        )

    def weights(self, scope: Scope, terms: Terms, goal: Goal, edges: Sequence[int]) -> Floats:
        """How much a demand could have between each of these wall minutes and the next, whatever its dates.

        That is audience for a goal of audience, and otherwise positions or plays. Where it could have none, it is time.
        """
        screens = self._week.billboards_for(scope, terms)
        is_allowed = self._week.times_for(Terms(days=terms.days, hours=terms.hours)) & self._is_open[screens]
        by_slot = is_allowed * self._worth(goal, screens)
        slots = (np.array(edges) - day_number(_MONDAY) * DAY_MINUTES) // (self._clock.slot_seconds // 60)
        weeks, rest = np.divmod(np.clip(slots, *self._live_slots[:, screens, None]), by_slot.shape[1])
        before = np.column_stack([np.zeros(len(by_slot)), np.cumsum(by_slot, axis=1)])
        weights = np.diff((weeks * before[:, -1:] + np.take_along_axis(before, rest, axis=1)).sum(axis=0))
        return weights if weights.any() else np.diff(edges).astype(np.float64)

    def _worth(self, goal: Goal, screens: Bools) -> Floats:
        """What a slot of these screens counts as."""
        if goal in ("reach", "impressions"):
            return self._audience[screens]
        positions: Floats = np.ones(len(screens)) if goal == "spots" else self._billboards.loop.astype(np.float64)
        if goal == "plays":
            positions = positions * self._dataset.inventory.plays_per_position
        return positions[screens, None]

    @cached_property
    def _is_open(self) -> Bools:
        by_opening = [opening.by_slot_of_week(self._clock.slot_seconds) for opening in self._billboards.openings]
        return np.array(by_opening)[self._billboards.opening]

    @cached_property
    def _live_slots(self) -> Longs:
        """Two rows, by billboard: its first slot and the one after its last, counted from the start of `_MONDAY`."""
        days = [
            (day_number(opening.live_from or date.min), day_number(opening.live_until or date.max) + 1)
            for opening in self._billboards.openings
        ]
        slots = (np.array(days) - day_number(_MONDAY)) * (self._week.shape[1] // WEEK)
        return slots[self._billboards.opening].T

    @cached_property
    def _audience(self) -> Floats:
        """From a forecast's history where that has counts, and otherwise from the period's own audience."""
        dataset, grid = self._dataset, SlotGrid(self._dataset.inventory)
        own = np.where(
            grid.is_open, grid.position_impressions(dataset.audience) * self._billboards.loop[:, None], np.nan
        )
        usual = self._mean_week(own, grid.starts)
        if dataset.forecast:
            history, starts = dataset.forecast.history, all_starts(dataset.forecast.history.clock)
            day = local_times(history.clock, starts)[0]
            stop = min(day_number(self._clock.first_day), day[-1] + 1)
            is_recent = (day >= stop - _USUAL_DAYS) & (day < stop)
            recent = self._mean_week(history.counts[:, is_recent], starts[is_recent])
            usual = np.where(np.isnan(recent), usual, recent)
        # A weekday that was never seen is taken to be like the others.
        by_day = usual.reshape(len(usual), WEEK, -1)
        usual_day = np.nansum(by_day, axis=1) / np.maximum((~np.isnan(by_day)).sum(axis=1), 1)
        return np.where(np.isnan(usual), np.tile(usual_day, WEEK), usual)

    def _mean_week(self, counts: NDArray[np.floating], starts: Longs) -> Floats:
        """The mean of a table by billboard and start, without its NaNs. It is NaN where there is nothing else."""
        day, minute = local_times(self._clock, starts)
        slot = (weekday_of(day) * DAY_MINUTES + minute) // (self._clock.slot_seconds // 60)
        total, known = np.zeros((2, *self._week.shape))
        np.add.at(total.T, slot, np.nan_to_num(counts).T)
        np.add.at(known.T, slot, ~np.isnan(counts).T)
        return np.divide(total, known, out=np.full(total.shape, np.nan), where=known > 0)
