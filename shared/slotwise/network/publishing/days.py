"""Dealing the published days in turn, each from the positions that it had."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from slotwise.algorithms.problem import UNAVAILABLE
from slotwise.algorithms.scheduling.market import Market
from slotwise.arrays import Bools, Floats, Ints, Longs
from slotwise.model.allocation import FREE
from slotwise.network.capacity.state import Capacity
from slotwise.network.publishing.day_market import day_market
from slotwise.network.publishing.day_repair import DayRepair
from slotwise.network.publishing.quotas import quotas_for
from slotwise.network.publishing.schedule import DaySchedule, as_demands


def publish(
    capacity: Capacity, published: Sequence[DaySchedule], as_of: int, repairs: bool = True
) -> tuple[DaySchedule, ...]:
    """Repair the days that were published, and deal those that follow. A new day starts as a copy of the one before.

    A day that is closed to sales only loses what is dark. Unless it `repairs`, so does any that was published, and
    what is no longer ordered.
    """
    grid, loop = capacity.horizon.grid, capacity.horizon.grid.inventory.billboards.loop
    earlier = {one.day: one.on_loops(loop) for one in published}
    reaching = [
        one.number for one in map(capacity.contract_at, range(len(capacity.claims))) if one.line.goal == "reach"
    ]
    days: list[DaySchedule] = []
    expected = np.zeros(len(capacity.claims))
    for day in range(capacity.horizon.settings.published_days):
        starts = grid.starts[grid.times_of(range(day, day + 1))]
        schedule = earlier.get(grid.days[day]) or DaySchedule.empty(grid.days[day], starts, loop)
        if grid.days[day] not in earlier and days and len(days[-1].starts) == len(starts):
            reserving = capacity.claims.number[capacity.claims.is_reservation].tolist()
            schedule = replace(schedule, owner=_without(days[-1].owner, reaching + reserving))
        if day < capacity.first_open:
            days.append(_without_dark(capacity, schedule, as_of))
        else:
            days.append(
                _dealt(capacity, schedule, expected, None if repairs or grid.days[day] not in earlier else [], as_of)
            )
        expected += days[-1].expected_of(capacity.claims.number) * (capacity.claims.first_day <= day)
    return tuple(days)


def deal_at_once(
    capacity: Capacity, published: Sequence[DaySchedule], changed: Collection[int], days: Collection[int]
) -> tuple[DaySchedule, ...]:
    """Deal to these contracts on these days of the horizon. Others move only as far as they must make way."""
    claims, dealt = capacity.claims, list(published)
    reserving = [number for number in changed if capacity.contracts[number].line.is_reservation]
    expected = np.zeros(len(claims))
    for day, schedule in enumerate(published[: max(days, default=-1) + 1]):
        if day in days and day >= capacity.first_open:
            schedule = replace(schedule, owner=_without(schedule.owner, reserving))
            dealt[day] = _dealt(capacity, schedule, expected, list(changed), as_of=0)
        expected += dealt[day].expected_of(claims.number) * (claims.first_day <= day)
    return tuple(dealt)


def _without(owner: Ints, numbers: list[int]) -> Ints:
    return np.where(np.isin(owner, numbers), FREE, owner).astype(np.int32)


def _without_dark(capacity: Capacity, schedule: DaySchedule, as_of: int) -> DaySchedule:
    horizon, day = capacity.horizon, schedule.day - capacity.horizon.grid.days.start
    is_dark = (horizon.in_service[:, horizon.grid.times_of(range(day, day + 1))] == 0) & (schedule.starts >= as_of)
    return replace(schedule, owner=np.where(is_dark.ravel()[schedule.slots()], FREE, schedule.owner).astype(np.int32))


def _dealt(
    capacity: Capacity, schedule: DaySchedule, earlier: Floats, changed: list[int] | None, as_of: int
) -> DaySchedule:
    """`earlier` is by claim: what the days before are expected to give it. With None, any line may have changed."""
    claims, horizon = capacity.claims, capacity.horizon
    day, parameters = schedule.day - horizon.grid.days.start, horizon.settings.parameters
    rows = np.flatnonzero(claims.on_days(range(day, day + 1)))
    numbers, is_past, slots = claims.number[rows], schedule.starts < as_of, schedule.slots()
    is_past_cell = np.tile(is_past, len(schedule.loop))[slots]
    if not len(rows):
        return DaySchedule(schedule.day, schedule.starts, schedule.loop, np.where(is_past_cell, schedule.owner, FREE))
    owner = as_demands(schedule.owner, numbers)
    size = horizon.size[:, horizon.grid.times_of(range(day, day + 1))].ravel()
    aired = np.bincount(owner[is_past_cell] + 1, size[slots[is_past_cell]], len(rows) + 1)[1:].astype(np.float64)
    quotas = quotas_for(claims, rows, day, earlier[rows], parameters)
    market = day_market(capacity, schedule, rows, quotas, is_past, aired)
    chosen = np.ones(len(rows), np.bool_) if changed is None else np.isin(numbers, changed)
    # A hold is laid before a pre-emptible reservation, so it is served before one too.
    seniority = np.argsort(np.lexsort((numbers, claims.priority[rows])))
    owner = _within_terms(market.market, owner, slots, chosen)
    repair = DayRepair(market, owner, seniority, day == 0, parameters)
    repair.repair(chosen, parameters.night_chain_work if changed is None else parameters.sale_chain_work)
    ledger = repair.schedule.ledger
    dealt = np.append(numbers, [FREE] * -UNAVAILABLE).astype(np.int32)[ledger.owner]
    dealt[is_past_cell] = schedule.owner[is_past_cell]
    return replace(schedule, owner=dealt, numbers=numbers, expected=ledger.impressions + aired)


def _within_terms(market: Market, owner: Ints, slots: Longs, chosen: Bools) -> Ints:
    """The owners of the cells that are in service. The chosen demands lose those that they may no longer have."""
    owner = np.where(market.supply.fixed == FREE, owner, market.supply.fixed)
    cells = np.flatnonzero(np.append(chosen, [False] * -UNAVAILABLE)[owner])
    demand, (screen, time) = owner[cells], np.divmod(slots[cells], len(market.starts))
    is_allowed = market.orders.times[demand, time] & market.screen_sets[market.screen_set[demand], screen]
    owner[cells[~is_allowed]] = FREE
    return owner
