"""Annealing a plan toward few playout rows, and few that change, while each demand stays within its limits."""

import time
from typing import NamedTuple

import numpy as np

from slotwise.algorithms.kernels.random_streams import Stream
from slotwise.algorithms.scheduling.dealing.market_arrays import Supply
from slotwise.algorithms.scheduling.market_building import in_service_by_time
from slotwise.algorithms.scheduling.steadying.board import HAS, Board, Visit, count_rows, restore_positions
from slotwise.algorithms.scheduling.steadying.metropolis import Sweep, run_sweep
from slotwise.algorithms.scheduling.steadying.parameters import AnnealingParameters
from slotwise.algorithms.scheduling.steadying.patterns import MOST_DAYS, RowCosts
from slotwise.arrays import TINY, Bools, Floats, Ints, Longs
from slotwise.model.allocation import FREE
from slotwise.model.checks.pacing import SCREEN_MOST_OF_FAIR_SHARE, SCREEN_SHARE
from slotwise.model.checks.separation import NO_GROUP
from slotwise.model.uncertainty.delivery_errors import WIDEST_SPREAD

_VALUE_RANGE = 3.0
"""While values are scaled down, those within this factor of the greatest count alike."""
_WITHIN_BAND = 0.97
"""Of a screen's band, which narrows if the delivery falls."""
_KEPT_FOR_MIN_SCREENS = 0.25
"""A demand with `min_screens` keeps this share of what it has on each screen."""


class Holders(NamedTuple):
    """The demands of a plan. Each field is by demand, but for `screen_sets`."""

    is_movable: Bools
    """Its goal must be impressions. The others keep their cells."""
    times: Bools
    screen_sets: Bools
    screen_set: Longs
    group: Ints
    client: Ints
    is_paced: Bools
    """Whether it must keep the screens' band of even pacing."""
    has_min_screens: Bools
    part_limits: Floats
    """As in a `Board`."""
    value: Floats
    """The rows that one more impression is worth."""


class Earlier(NamedTuple):
    """The plan from which few rows are to change."""

    owner: Ints
    days: int
    """It has so many of the first days."""


class Steadier:
    """A demand moves only among the screens that it is on in the plan or the earlier one.

    Of an hour that the clocks repeat, one pass stays as it is.
    """

    def __init__(
        self, supply: Supply, owner: Ints, holders: Holders, earlier: Earlier | None, parameters: AnnealingParameters
    ) -> None:
        self._supply, self._owner, self._holders, self._earlier = supply, owner, holders, earlier
        self._parameters = parameters
        self._time_at = np.full((supply.hour.max() + 1, supply.day[-1] + 1), -1)
        self._time_at[supply.hour, supply.day] = np.arange(len(supply.hour))
        self._first_pair, self._pair_demand, self._pair_limits = self._pairs()
        demands, hours, longest = len(holders.times) + 1, len(self._time_at), int(supply.loop.max())
        self._visit = Visit(
            pair=np.zeros(demands, np.int64),
            held=np.zeros((demands, longest + 1, hours), np.int64),
            changed=np.zeros((demands, 2 * longest + 1 if earlier else 1, hours), np.int64),
        )

    @property
    def pair_count(self) -> int:
        return len(self._pair_demand)

    def rows(self, owner: Ints) -> Longs:
        """For each movable demand and screen that have any: about how many playout rows this plan gives them."""
        rows = np.zeros(self.pair_count, np.int64)
        for board in self._boards(owner):
            count_rows(board, self._visit, rows)
        return rows[rows > 0]

    def annealed(self, moves: float, random: Stream, deadline: float = np.inf) -> Ints:
        """The plan after so many moves for each pair. One that the deadline cuts short is of no use."""
        parameters, owner = self._parameters, self._owner.copy()
        boards = self._boards(owner)
        if parameters.starts_empty:
            self._empty(boards[0])
        hours, days = self._time_at.shape
        by_hours = np.arange(hours + 2) ** parameters.row_growth
        row_costs = RowCosts(by_hours, parameters.edge, 0.0, 0)
        change_costs = RowCosts(
            by_hours * parameters.changed_row, 0.0, parameters.changed_slot, self._visit.changed.shape[1] // 2
        )
        block = max(float(self._supply.size.mean()) * min(days, MOST_DAYS), TINY)
        by_screen = np.ceil(np.diff(self._first_pair) * moves / (parameters.sweeps * len(boards))).astype(np.int64)
        room = np.zeros(hours, np.int64), np.zeros(self._holders.part_limits.shape[2])
        value = _with_free(self._holders.value, 0)
        for temperature, stiffness in zip(
            np.geomspace(*parameters.temperatures, parameters.sweeps).tolist(),
            (np.geomspace(*parameters.stiffnesses, parameters.sweeps) / block).tolist(),
            strict=True,
        ):
            if time.monotonic() > deadline:
                break
            most = parameters.greed * stiffness
            counted = np.minimum(value * min(_VALUE_RANGE * most / max(value.max(), TINY), 1), most)
            sweep = Sweep(
                temperature,
                stiffness,
                counted,
                by_screen,
                parameters.crowding,
                parameters.odds,
                row_costs,
                change_costs,
            )
            for board in boards:
                run_sweep(board, self._visit, sweep, *room, random)
        if self._earlier:
            restore_positions(self._supply, owner, self._earlier.owner)
        return owner

    def _boards(self, owner: Ints) -> list[Board]:
        """They share the plan and the limits."""
        holders, earlier = self._holders, self._earlier or Earlier(owner, 0)
        times = np.vstack([holders.times, holders.times.any(axis=0)])
        limits = (self._pair_limits.copy(), holders.part_limits.copy())
        rivalries = _with_free(holders.group, NO_GROUP), _with_free(holders.client, 0)
        boards = []
        for first in range(0, self._time_at.shape[1], MOST_DAYS):
            time_at = self._time_at[:, first : first + MOST_DAYS].copy()
            compared = (1 << min(max(earlier.days - first, 0), time_at.shape[1])) - 1
            allowed = (times[:, time_at] & (time_at >= 0)) @ (1 << np.arange(time_at.shape[1]))
            pairs = self._first_pair, self._pair_demand
            boards.append(
                Board(self._supply, time_at, owner, earlier.owner, compared, allowed, *rivalries, *pairs, *limits)
            )
        return boards

    def _empty(self, board: Board) -> None:
        """Free the cells of the movable demands."""
        supply, (demands, _, parts) = self._supply, board.part_limits.shape
        is_on_board = np.isin(np.arange(len(supply.day)), self._time_at)
        for screen in range(len(supply.loop)):
            own = slice(*supply.first_cell[screen : screen + 2])
            owner, pairs = board.owner[own], slice(*self._first_pair[screen : screen + 2])
            cells = np.flatnonzero(np.isin(owner, self._pair_demand[pairs]) & (supply.fixed[own] == FREE))
            cells = cells[is_on_board[cells // supply.loop[screen]]]
            demand, at = owner[cells], cells // supply.loop[screen]
            size = supply.size[screen, at]
            for part in (supply.day[at], supply.quarter[at], np.full(len(at), parts - 1)):
                np.subtract.at(board.part_limits[:, HAS], (demand, part), size)
            board.pair_limits[HAS, pairs] -= np.bincount(demand, size, demands)[self._pair_demand[pairs]]
            owner[cells] = FREE

    def _pairs(self) -> tuple[Longs, Longs, Floats]:
        """The fields `first_pair`, `pair_demand` and `pair_limits` of a `Board`."""
        supply, holders = self._supply, self._holders
        impressions = supply.size * supply.in_service
        by_time = in_service_by_time(supply, holders.screen_sets, holders.screen_set, holders.times)
        in_service = np.maximum(by_time.sum(axis=1), TINY)
        demands, limits = [], []
        for screen in range(len(supply.loop)):
            own = slice(*supply.first_cell[screen : screen + 2])
            owner = self._owner[own]
            present = np.unique(np.append(owner, self._earlier.owner[own]) if self._earlier else owner)
            present = present[present >= 0]
            present = present[holders.is_movable[present] & holders.screen_sets[holders.screen_set[present], screen]]
            size = np.repeat(supply.size[screen], supply.loop[screen])
            has = np.bincount(owner[owner >= 0], size[owner >= 0], len(in_service))[present]
            fair = (holders.times[present] * impressions[screen]).sum(axis=1) / in_service[present]
            spread = self._parameters.screen_cap * np.maximum(fair, 1 / WIDEST_SPREAD)
            band = np.maximum(SCREEN_SHARE, SCREEN_MOST_OF_FAIR_SHARE * fair)
            total = holders.part_limits[present, HAS, -1]
            most = np.minimum(
                np.maximum(has, spread * total),
                np.where(holders.is_paced[present], _WITHIN_BAND * band * total, np.inf),
            )
            least = has * _KEPT_FOR_MIN_SCREENS * holders.has_min_screens[present]
            demands.append(present)
            limits.append([has, least, most])
        first_pair = np.cumsum([0, *map(len, demands)])
        return first_pair, np.concatenate(demands).astype(np.int64), np.concatenate(limits, axis=1)


def part_limits(by_part: Floats, least: Floats, most: Floats) -> Floats:
    """The limits of a `Board`, from three arrays by demand and part. What a demand has is always within them."""
    return np.stack([by_part, np.minimum(by_part, least), np.maximum(by_part, most)], axis=1)


def _with_free(by_demand: np.ndarray, free: float) -> np.ndarray:
    return np.concatenate([by_demand, np.full((1, *by_demand.shape[1:]), free, by_demand.dtype)])
