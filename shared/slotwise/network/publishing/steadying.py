"""Making the published days alike, and their changes few, once each day has been dealt by itself."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from slotwise.algorithms.kernels.random_streams import stream
from slotwise.algorithms.scheduling.dealing.market_arrays import Supply
from slotwise.algorithms.scheduling.market_building import fair_shares
from slotwise.algorithms.scheduling.steadying.annealing import Earlier, Holders, Steadier, part_limits
from slotwise.algorithms.scheduling.steadying.board import HAS, LEAST
from slotwise.arrays import Bools, Floats, Ints, Longs
from slotwise.model.allocation import FREE
from slotwise.model.grid import QUARTERS
from slotwise.network.capacity.state import Capacity
from slotwise.network.publishing.day_market import rivalries, supply_of
from slotwise.network.publishing.schedule import DaySchedule, as_demands


def steadied_at_night(
    capacity: Capacity, dealt: Sequence[DaySchedule], published: Sequence[DaySchedule], as_of: int, repairs: bool
) -> tuple[DaySchedule, ...]:
    """Unless it `repairs`, the days that were published stay as they are dealt.

    If too many of their rows would change, the lines that have time put off more of their catching up.
    """
    parameters = capacity.horizon.settings.parameters
    days = range(max(capacity.first_open, sum(int(one.starts[0] < as_of) for one in dealt)), len(dealt))
    if not days or not capacity.claims.on_days(days).any():
        return tuple(dealt)
    before = [one.on_loops(dealt[0].loop) for one in published if dealt[0].day <= one.day <= dealt[-1].day]
    window = _Window(capacity, dealt, before, days)
    owner = window.dealt
    for lag in parameters.lags:
        owner = window.annealed(owner, np.True_, lag, repairs, parameters.night_moves)
        if window.changed_share(owner) <= parameters.most_changed:
            break
    return window.days_with(owner)


def steadied_at_once(
    capacity: Capacity, dealt: Sequence[DaySchedule], published: Sequence[DaySchedule]
) -> tuple[DaySchedule, ...]:
    """After a sale or an outage. Only the lines that it has moved may move again."""
    parameters = capacity.horizon.settings.parameters
    changed = [day for day in range(capacity.first_open, len(dealt)) if dealt[day] is not published[day]]
    days = range(min(changed, default=0), max(changed, default=-1) + 1)
    cells = sum(len(dealt[day].owner) for day in days)
    if not 0 < cells <= parameters.most_cells_at_once or not capacity.claims.on_days(days).any():
        return tuple(dealt)
    window = _Window(capacity, dealt, published, days)
    return window.days_with(window.annealed(window.dealt, window.moved(), 0.0, True, parameters.sale_moves))


class _Window:
    """Some of the published days as one market. Over them together, a line keeps about what it was dealt."""

    def __init__(
        self, capacity: Capacity, dealt: Sequence[DaySchedule], before: Sequence[DaySchedule], days: range
    ) -> None:
        """`before` are the first of the dealt days, as they were published."""
        claims, horizon = capacity.claims, capacity.horizon
        self._capacity, self._parameters = capacity, horizon.settings.parameters
        self._schedules, self._days = tuple(dealt), days
        self._rows = np.flatnonzero(claims.on_days(self._days))
        self._supply = supply_of(horizon, self._days, is_past=np.False_)
        own, was = dealt[days.start : days.stop], before[days.start : days.stop]
        self._cells = _Cells(own, claims.number[self._rows])
        self.dealt = self._cells.joined(own)
        self._earlier = Earlier(self._cells.joined([*was, *own[len(was) :]]), len(was))

    def moved(self) -> Bools:
        """By line: whether it was dealt other cells than it had."""
        differs = self.dealt != self._earlier.owner
        return np.isin(np.arange(len(self._rows)), [self.dealt[differs], self._earlier.owner[differs]])

    def annealed(self, start: Ints, chosen: Bools | np.bool_, lag: float, repairs: bool, moves: float) -> Ints:
        """The owners by cell. They are those at the start, if the moves do not suffice to keep the lines' totals."""
        parameters, holders = self._parameters, self._holders
        limits = self._limits(lag, start)
        is_open = repairs | (self._supply.day >= self._earlier.days)
        holders = holders._replace(
            is_movable=holders.is_movable & chosen, times=holders.times & is_open, part_limits=limits
        )
        random, least = stream(0, "steadying", self._schedules[0].day, str(lag)), limits[:, LEAST, -1]
        for annealing in parameters.annealings:
            steadier = Steadier(self._supply, start, holders, self._earlier, annealing)
            each = float(np.clip(moves / max(steadier.pair_count, 1), *parameters.steady_moves))
            owner = steadier.annealed(each, random)
            lacking = np.maximum(least - _by_part(self._supply, owner, len(least))[:, -1], 0)
            if lacking.sum() <= parameters.most_lacking * least.sum():
                return owner
        return start

    def changed_share(self, owner: Ints) -> float:
        """Of the rows of a slot and a line that were published: those that change, with those that are added."""
        slot = _slots(self._supply)
        was_published = self._supply.day[slot % len(self._supply.day)] < self._earlier.days
        old, new = (
            (slot * len(self._rows) + one)[was_published & (one != FREE)] for one in (self._earlier.owner, owner)
        )
        rows, which = np.unique(np.append(old, new), return_inverse=True)
        had, has = (np.bincount(own, minlength=len(rows)) for own in np.split(which, [len(old)]))
        return int(np.count_nonzero(had != has)) / max(int(np.count_nonzero(had)), 1)

    def days_with(self, owner: Ints) -> tuple[DaySchedule, ...]:
        numbers, has = self._capacity.claims.number[self._rows], _by_part(self._supply, owner, len(self._rows))
        schedules = list(self._schedules)
        for at, (day, own) in enumerate(zip(self._days, self._cells.split(owner), strict=True)):
            schedules[day] = replace(schedules[day], owner=own, numbers=numbers, expected=has[:, at].copy())
        return tuple(schedules)

    @cached_property
    def _holders(self) -> Holders:
        """Their limits are those of the days as they were dealt, with nothing to spare of their totals."""
        claims, rows, supply = self._capacity.claims, self._rows, self._supply
        lines = [self._capacity.contract_at(row).line for row in rows.tolist()]
        sets, screen_set = np.unique(claims.screen_set[rows], return_inverse=True)
        day = self._days.start + supply.day
        times = claims.patterns[:, self._capacity.horizon.grid.times_of(self._days)][claims.pattern[rows]]
        times &= (claims.first_day[rows, None] <= day) & (day < claims.stop_day[rows, None])
        has = _by_part(supply, self.dealt, len(rows))
        total, quarters = has[:, -1], fair_shares(supply, claims.screen_sets[sets], screen_set, times)[0][:, -QUARTERS:]
        fair = np.column_stack([claims.even[rows, self._days.start : self._days.stop], quarters * total[:, None]])
        low, high = self._parameters.steady_bands
        least = np.column_stack([low * fair, total])
        new_days = slice(self._earlier.days, len(self._days))
        least[:, new_days] = np.maximum(least[:, new_days], has[:, new_days] * self._parameters.least_of_new_day)
        most = np.column_stack([high * fair, total * (1 + self._parameters.most_ahead)])
        # A line that ends today has no later night on which to make up for anything.
        is_movable = (claims.min_screens[rows] <= 1) & (claims.stop_day[rows] > 1)
        group, client = rivalries(lines)
        return Holders(
            is_movable=is_movable & np.array([line.goal == "impressions" for line in lines], np.bool_),
            times=times,
            screen_sets=claims.screen_sets[sets],
            screen_set=screen_set,
            group=group,
            client=client,
            is_paced=np.zeros(len(rows), np.bool_),
            has_min_screens=np.zeros(len(rows), np.bool_),
            part_limits=part_limits(has, least, most),
            value=np.zeros(len(rows)),
        )

    def _limits(self, lag: float, start: Ints) -> Floats:
        """With what the lines have at the start. One that has time left may stay behind by this share."""
        limits, stop_day = self._holders.part_limits.copy(), self._capacity.claims.stop_day[self._rows]
        time_left = np.interp(stop_day, self._parameters.lag_days, (0, 1))
        limits[:, LEAST, -1] *= 1 - lag * time_left
        limits[:, HAS] = _by_part(self._supply, start, len(self._rows))
        return limits


class _Cells:
    """Several days' cells as those of one market, whose demands are the contracts with these numbers."""

    def __init__(self, days: Sequence[DaySchedule], numbers: Longs) -> None:
        self._numbers, self._ends = numbers, np.cumsum([len(one.owner) for one in days])
        screens = [np.repeat(np.arange(len(one.loop)), np.diff(one.first_cell)) for one in days]
        self._order = np.argsort(np.concatenate(screens), kind="stable")

    def joined(self, days: Sequence[DaySchedule]) -> Ints:
        return as_demands(np.concatenate([one.owner for one in days])[self._order], self._numbers)

    def split(self, owner: Ints) -> list[Ints]:
        by_day = np.empty_like(owner)
        by_day[self._order] = np.append(self._numbers, FREE)[owner]
        return np.split(by_day, self._ends[:-1])


def _slots(supply: Supply) -> Longs:
    """By cell: its screen times the number of times, plus its time."""
    return np.repeat(np.arange(supply.size.size), np.repeat(supply.loop, len(supply.day)))


def _by_part(supply: Supply, owner: Ints, demands: int) -> Floats:
    """By demand: its impressions on each day, in each quarter of the day, and in all."""
    times = len(supply.day)
    slot = _slots(supply)[owner >= 0]
    keys = owner[owner >= 0].astype(np.int64) * times + slot % times
    by_time = np.bincount(keys, supply.size.ravel()[slot], demands * times).reshape(demands, times)
    parts = [(supply.day == part) | (supply.quarter == part) for part in range(supply.day[-1] + 1 + QUARTERS)]
    return np.column_stack([*(by_time[:, part].sum(axis=1) for part in parts), by_time.sum(axis=1)])
