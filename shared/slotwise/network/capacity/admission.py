"""Whether one more line fits: it must have its need, and no line that outranks it may have less than it had."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from slotwise.arrays import TINY, Floats, KeyIndex, Longs
from slotwise.model.offers import Priority
from slotwise.network.answers import Obstacle
from slotwise.network.capacity.claims import PRE_EMPTIBLE
from slotwise.network.capacity.giving_way import Wishes, share_out
from slotwise.network.capacity.margins import chance_of
from slotwise.network.capacity.needs import footprint_of, spots_of
from slotwise.network.capacity.state import Capacity
from slotwise.network.capacity.window import Shares, Window
from slotwise.network.footprints import Footprint
from slotwise.network.lines import Contract

_LEAST_ROOM = 0.01
"""A line is partly available if this share of it seems to fit."""
_LEAST_LOSS = 1e-4
"""A line that keeps all but this share of its plan has lost nothing but rounding."""


class Admitted(NamedTuple):
    capacity: Capacity
    chance: float
    losses: dict[int, float]
    """By contract that gave way: the share of its need that it lost."""


class Refused(NamedTuple):
    obstacle: Obstacle
    in_the_way: dict[int, float] = {}  # noqa: RUF012
    """By contract: the impressions that it has of the line's screens and times."""
    is_partly_available: bool = False
    chance: float = 0.0


def admit(capacity: Capacity, contract: Contract) -> Admitted | Refused:
    """Fit in a new contract, or one in place of its earlier form. A guaranteed one displaces as little as is found."""
    outcome = _Trial(capacity, contract, ()).outcome()
    if isinstance(outcome, Admitted) or contract.line.priority is not Priority.GUARANTEED:
        return outcome
    yielding = _reservations_that_can_yield(capacity, contract, outcome)
    with_all = _Trial(capacity, contract, yielding).outcome() if yielding else outcome
    if isinstance(with_all, Refused):
        return with_all
    count = 1
    while count < len(yielding):
        if isinstance(with_fewer := _Trial(capacity, contract, yielding[:count]).outcome(), Admitted):
            return with_fewer
        count *= 2
    return with_all


def _reservations_that_can_yield(capacity: Capacity, contract: Contract, refused: Refused) -> list[Contract]:
    """The pre-emptible ones in the way, the latest first, as they are once they give up the days that it has too."""
    horizon, grid, yielding = capacity.horizon, capacity.horizon.grid, []
    footprint = footprint_of(horizon, contract, capacity.first_open)
    for other in (capacity.contracts[number] for number in sorted(refused.in_the_way, reverse=True)):
        if other.line.is_reservation and other.line.priority is Priority.PRE_EMPTIBLE:
            times = footprint.shared_times(footprint_of(horizon, other, capacity.first_open))
            days = {*other.yielded_days, *(grid.day[times] + grid.days.start).tolist()}
            yielding.append(replace(other, yielded_days=tuple(sorted(days))))
    return yielding


class _Trial:
    """One attempt, on a copy of the capacity in which the contract has a claim and some reservations have yielded."""

    def __init__(self, before: Capacity, contract: Contract, yielding: Sequence[Contract]) -> None:
        self._before, self._contract, self._horizon = before, contract, before.horizon
        self._footprint = footprint_of(self._horizon, contract, before.first_open)
        self._rivals = self._find_rivals(yielding)
        narrowed = [one for one in self._rivals if contract.line.is_reservation and not one.line.is_reservation]
        self._capacity = capacity = before.with_unplanned([*yielding, *narrowed, contract])
        self._claims = claims = capacity.claims
        self._row = len(claims) - 1
        changed = slice(self._row - len(yielding) - len(narrowed), None)
        self._is_changed = np.arange(len(claims)) >= changed.start
        days = capacity.days_around(int(claims.first_day[changed].min()), int(claims.stop_day[changed].max()))
        self._window = Window(self._horizon, claims, days)
        self._displaces = contract.line.priority is Priority.GUARANTEED

    def outcome(self) -> Admitted | Refused:
        window, claims, row = self._window, self._claims, self._row
        refused = self._check_reservation() if claims.is_reservation[row] else self._check_share()
        if refused := refused or self._check_screens():
            return refused
        shares = None
        if len(window.rows):
            shares = self._share_out()
            if not shares.fits:
                return self._refused_by_shares(shares, shares.lacking > 0)
            counts_positions = claims.is_reservation[row] or claims.rate[row] > 0
            if counts_positions and not (has_positions := window.has_positions(shares.wanted)).all():
                return self._refused_by_shares(shares, ~has_positions)._replace(chance=0.0)
        window.write(shares)
        rows = np.append(window.reservations, window.rows)
        rows = rows[(rows != row) & (claims.priority[rows] == PRE_EMPTIBLE)]
        lost = self._covered_before(rows) - 1 + claims.uncovered(rows) / np.maximum(claims.need[rows], TINY)
        losses = {
            int(claims.number[one]): float(loss) for one, loss in zip(rows, lost, strict=True) if loss > _LEAST_LOSS
        }
        return Admitted(self._capacity, float(claims.chance[row]), losses)

    def _share_out(self) -> Shares:
        window, claims = self._window, self._claims
        rows, wanted = window.rows, window.planned()
        is_new = self._is_changed[rows]
        wanted[is_new] = claims.need[rows[is_new]] * self._covered_before(rows[is_new])
        wanted[rows == self._row] = claims.need[self._row]
        gives_way = (claims.priority[rows] == PRE_EMPTIBLE) & self._displaces
        work = self._horizon.settings.parameters.sale_work
        return share_out(window, Wishes(wanted, wanted * ~gives_way, is_new, settles=False), work, loosenings=(0.0,))

    def _check_reservation(self) -> Refused | None:
        """It must have every position, and take none from another reservation but a pre-emptible one."""
        window, claims, row, horizon = self._window, self._claims, self._row, self._horizon
        screens, times = self._footprint.screens, self._footprint.times
        is_spots, spots = self._contract.line.goal == "spots", spots_of(self._contract.line)
        on_screens = horizon.grid.open_slots_in(self._footprint) > 0
        if not on_screens.any() or (is_spots and horizon.grid.inventory.billboards.loop[on_screens].min() < spots):
            return Refused(Obstacle.SUPPLY, is_partly_available=bool(on_screens.any()))
        if rivals := [one.number for one in self._rivals if one.line.is_reservation]:
            return Refused(Obstacle.RIVAL, self._reserved_within(np.flatnonzero(np.isin(claims.number, rivals))))
        rows, days = window.reservations, slice(window.days.start, window.days.stop)
        planned = claims.planned(rows) - claims.plan[rows, days].sum(axis=1) + window.reserved.sum(axis=1)
        least = self._planned_before(rows)
        earlier = self._before.claims.row_of(self._contract.number)
        lost_already = 0.0 if earlier is None else float(self._before.claims.uncovered([earlier])[0])
        least[rows == row] = claims.need[row] - lost_already
        gives_way = (claims.priority[rows] == PRE_EMPTIBLE) & self._displaces
        if not ((planned < least * (1 - 1e-9)) & ~gives_way).any():
            return None
        pattern = self._footprint.pattern[times]
        in_service = horizon.in_service[screens, times][:, pattern]
        if np.minimum(in_service, spots).sum() < least[rows == row].sum():
            return Refused(Obstacle.OUTAGE)
        others = rows[(rows != row) & ~gives_way]
        free = horizon.in_service[:, horizon.grid.times_of(window.days)].copy()
        window.lay(others, free)
        first = times.start - horizon.grid.times_of(window.days).start
        has_a_spot = (free[screens, first : first + len(pattern)][:, pattern] >= (in_service > 0)).all()
        return Refused(Obstacle.SOLD, self._reserved_within(others), is_partly_available=is_spots and bool(has_a_spot))

    def _check_share(self) -> Refused | None:
        """What can be told without a fit: whether its pools would do if it had them to itself."""
        window, claims, row = self._window, self._claims, self._row
        need, eligible = claims.need[row], float(window.eligible[-1])
        if (
            claims.rate[row] <= 1 + 1e-9
            and need * (1 + self._horizon.settings.parameters.newcomer_slack) <= eligible > 0
        ):
            return None
        if not claims.remaining[row] and not need:
            return None
        in_the_way = self._reserved_within(window.reservations)
        own = [row]
        chance = chance_of(claims.ratio[own], claims.firm[own], claims.remaining[own], np.array([eligible]))[0]
        without_them = eligible + claims.firm[row] * sum(in_the_way.values())
        rivals = [one.number for one in self._rivals if one.line.is_reservation]
        if rivals:
            obstacle, in_the_way = Obstacle.RIVAL, {number: in_the_way[number] for number in rivals}
        elif in_the_way and need <= without_them:
            obstacle = Obstacle.SOLD
        else:
            obstacle, in_the_way = Obstacle.SUPPLY, {}
        free = eligible - claims.firm[row] * window.held_within(self._footprint, window.rows == row).sum()
        return Refused(
            obstacle, in_the_way, bool(free > _LEAST_ROOM * eligible), float(chance) * (not claims.rate[row])
        )

    def _check_screens(self) -> Refused | None:
        """Every line must still have its `min_screens` among the screens that are not wholly reserved."""
        window, claims, grid = self._window, self._claims, self._horizon.grid
        affects_others = claims.is_reservation[self._row]
        rows = np.append(window.rows, self._row) if affects_others else np.array([self._row])
        for row in rows[claims.min_screens[rows] > 0].tolist():
            footprint = claims.footprint(row, grid)
            if row != self._row and not len(footprint.shared_times(self._footprint)):
                continue
            if claims.is_reservation[row]:
                screens = int(np.count_nonzero(grid.open_slots_in(footprint)))
            elif window.days.start <= footprint.days.start and footprint.days.stop <= window.days.stop:
                screens = window.screens_left(footprint)
            else:
                screens = Window(self._horizon, claims, footprint.days).screens_left(footprint)
            if screens < claims.min_screens[row] and not self._capacity.contract_at(row).aired:
                if row == self._row:
                    return Refused(
                        Obstacle.SCREENS, self._reserved_within(window.reservations[window.reservations != row])
                    )
                if not (self._displaces and claims.priority[row] == PRE_EMPTIBLE):
                    return Refused(Obstacle.SCREENS, {int(claims.number[row]): float(claims.remaining[row])})
        return None

    def _refused_by_shares(self, shares: Shares, is_lacking: np.ndarray) -> Refused:
        """In the way are the reservations in its pools, and the shares there that cannot move far enough."""
        window, claims, row = self._window, self._claims, self._row
        is_own = window.rows == row
        held = window.held_within(self._footprint, is_own)
        is_narrowed = self._is_changed[window.rows] & ~is_own
        gives_way = (claims.priority[window.rows] == PRE_EMPTIBLE) & self._displaces
        is_there = ((held > 0) | is_narrowed) & ~is_own & ~gives_way
        is_stuck = is_there & (is_lacking | shares.is_pressed)
        chosen = np.flatnonzero(is_stuck if is_stuck.any() else is_there)
        in_the_way = dict(zip(claims.number[window.rows[chosen]].tolist(), held[chosen].tolist(), strict=True))
        in_the_way |= self._reserved_within(window.reservations[window.reservations != row])
        obstacle = Obstacle.RIVAL if (is_narrowed & is_lacking).any() else Obstacle.SOLD
        taken_from_others = float(np.maximum(shares.wanted - shares.given.sum(axis=1), 0)[~is_own].sum())
        if claims.is_reservation[row]:
            one_spot = self._impressions_of(row, self._footprint) * claims.firm[window.rows].mean() / claims.spots[row]
            is_spots = self._contract.line.goal == "spots"
            return Refused(obstacle, in_the_way, is_spots and taken_from_others < one_spot * (claims.spots[row] - 1))
        room, own = max(float(shares.given[-1].sum()) - taken_from_others, 0.0), [row]
        chance = chance_of(claims.ratio[own], claims.firm[own], claims.remaining[own], np.array([room]))[0]
        return Refused(obstacle, in_the_way, bool(room > _LEAST_ROOM * claims.need[row]), float(chance))

    def _find_rivals(self, yielding: Sequence[Contract]) -> list[Contract]:
        """Those that could air in one of its slots."""
        before, line = self._before, self._contract.line
        if not line.terms.separation:
            return []
        yielded = {one.number: one for one in yielding}
        numbers = before.claims.number[before.claims.on_days(self._footprint.days)].tolist()
        others = (yielded.get(number, before.contracts[number]) for number in numbers)
        return [
            other
            for other in others
            if line.is_rival_of(other.line)
            and len(self._footprint.shared_times(footprint_of(self._horizon, other, before.first_open)))
        ]

    def _planned_before(self, rows: Longs) -> Floats:
        """On the days that a sale may change. It is 0 for a line that had no claim."""
        earlier, numbers = self._before.claims, self._claims.number[rows]
        found = KeyIndex(earlier.number).positions(numbers)
        planned = np.zeros(len(rows))
        planned[found >= 0] = earlier.planned(found[found >= 0])
        closed = earlier.plan[found[found >= 0], : self._before.first_open].sum(axis=1)
        planned[found >= 0] -= closed * self._is_changed[rows[found >= 0]]
        return planned

    def _covered_before(self, rows: Longs) -> Floats:
        """The share of its need that each line's plan had. It is 1 for a line that had no claim."""
        earlier = self._before.claims
        found = KeyIndex(earlier.number).positions(self._claims.number[rows])
        covered = np.ones(len(rows))
        covered[found >= 0] -= earlier.uncovered(found[found >= 0]) / np.maximum(earlier.need[found[found >= 0]], TINY)
        return covered

    def _reserved_within(self, rows: Longs) -> dict[int, float]:
        """By contract, for these reservations that have any: their impressions within the line's screens and times."""
        grid, claims = self._horizon.grid, self._claims
        sharing = rows[(claims.screen_sets[claims.screen_set[rows]] & self._footprint.screens).any(axis=1)]
        return {
            int(claims.number[row]): self._impressions_of(row, footprint)
            for row in sharing.tolist()
            if len(self._footprint.shared_times(footprint := claims.footprint(row, grid)))
        }

    def _impressions_of(self, row: int, reserved: Footprint) -> float:
        """Those of a reservation within the line's screens and times."""
        horizon, times = self._horizon, self._footprint.shared_times(reserved)
        screens, span = np.flatnonzero(self._footprint.screens & reserved.screens), slice(times[0], times[-1] + 1)
        positions = np.minimum(horizon.in_service[screens, span], int(self._claims.spots[row]))
        return float((horizon.size[screens, span] * positions).sum(axis=0)[times - times[0]].sum())
