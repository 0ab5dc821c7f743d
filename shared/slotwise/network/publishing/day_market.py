"""One published day as a market of the scheduler, whose demands are the quotas of that day's lines."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from slotwise.algorithms.problem import UNAVAILABLE
from slotwise.algorithms.scheduling.dealing.market_arrays import IMPRESSIONS, POSITIONS, Orders, Supply
from slotwise.algorithms.scheduling.market import HeadStart, Market
from slotwise.algorithms.scheduling.market_building import fair_shares
from slotwise.arrays import TINY, Bools, Floats, Ints, Longs
from slotwise.model.allocation import FREE
from slotwise.model.checks.separation import NO_GROUP
from slotwise.model.demands import FORECAST_SHARE_AUDIENCE, POSITION_GOALS
from slotwise.model.grid import QUARTERS
from slotwise.model.influence import ExposureMatrix
from slotwise.model.inventory import LONGEST_LOOP
from slotwise.model.regret import Rules
from slotwise.names import folded
from slotwise.network.capacity.claims import GUARANTEED, HELD
from slotwise.network.capacity.state import Capacity
from slotwise.network.horizon import Horizon
from slotwise.network.lines import Line
from slotwise.network.publishing.quotas import DayQuotas
from slotwise.network.publishing.schedule import DaySchedule

_NO_LONGS, _NO_FLOATS = np.zeros(0, np.int64), np.zeros(0)


class DayMarket(NamedTuple):
    market: Market
    quotas: DayQuotas
    """In the unit of each demand's goal, for the slots that are still to come."""


def day_market(
    capacity: Capacity, schedule: DaySchedule, rows: Longs, quotas: DayQuotas, is_past: Bools, aired: Floats
) -> DayMarket:
    """`is_past` is by time of the day. `aired` is by line: the expected impressions that those times have given it."""
    horizon, claims = capacity.horizon, capacity.claims
    day = schedule.day - horizon.grid.days.start
    times = horizon.grid.times_of(range(day, day + 1))
    supply = supply_of(horizon, range(day, day + 1), is_past)
    lines = [capacity.contract_at(row).line for row in rows.tolist()]
    sets, screen_set = np.unique(claims.screen_set[rows], return_inverse=True)
    screen_sets, allowed = claims.screen_sets[sets], claims.patterns[:, times][claims.pattern[rows]] & ~is_past
    counts_plays, is_share = (np.array([line.goal == goal for line in lines]) for goal in ("plays", "share"))
    counts_positions = np.array([line.goal in POSITION_GOALS for line in lines])
    fair, allowance = fair_shares(supply, screen_sets, screen_set, allowed)

    def in_service(by_slot: np.ndarray, chosen: Bools) -> Floats:
        """By demand, for the chosen ones: the sum over its slots."""
        used, which = np.unique(screen_set[chosen], return_inverse=True)
        by_set = np.array([by_slot[screen_sets[one]].sum(axis=0) for one in used]).reshape(len(used), len(is_past))
        sums = np.zeros(len(rows))
        sums[chosen] = (by_set[which] * allowed[chosen]).sum(axis=1)
        return sums

    impressions = in_service(supply.size * supply.in_service, np.ones(len(rows), np.bool_))
    positions = in_service(supply.in_service, is_share)
    has_rate = claims.has_rate[rows]
    units = np.where(has_rate, positions + in_service(supply.in_service * supply.plays[:, None], counts_plays), 1.0)
    least, paced, wanted = (
        np.where(counts_positions, quota * units, np.maximum(quota - aired, 0))
        for quota in (quotas.least, quotas.paced, quotas.wanted)
    )
    group, client = rivalries(lines)
    count = len(rows)
    orders = Orders(
        goal=np.where(counts_positions, POSITIONS, IMPRESSIONS).astype(np.int32),
        counts_plays=counts_plays,
        most_in_slot=np.where(claims.is_reservation[rows], claims.spots[rows], LONGEST_LOOP).astype(np.int32),
        least_size=FORECAST_SHARE_AUDIENCE * is_share * impressions / np.maximum(positions, 1),
        campaign=np.arange(count, dtype=np.int32),
        client=client,
        group=group,
        min_screens=claims.min_screens[rows].astype(np.int32),
        times=allowed,
        is_even=claims.is_even[rows],
        fair=fair,
        allowance=allowance,
        in_service=impressions,
        reached_indptr=np.zeros(count + 1, np.int64),
        reached=_NO_LONGS,
        reached_log_missed=_NO_FLOATS,
    )
    nothing = np.zeros(count)
    market = Market(
        name=str(schedule.day),
        parameters=horizon.settings.parameters.scheduling,
        supply=supply,
        orders=orders,
        billboards=np.arange(len(supply.loop)),
        starts=schedule.starts,
        rows=rows,
        advertiser=orders.campaign,
        advertiser_ids=tuple(line.id for line in lines),
        screen_sets=screen_sets,
        screen_set=screen_set,
        asked=wanted,
        amount=np.maximum(wanted, TINY),
        aim=wanted,
        is_reserved=claims.is_reservation[rows],
        stake=np.ones(count),
        gamma=np.ones(count),
        guaranteed=claims.priority[rows] == GUARANTEED,
        is_option=claims.priority[rows] == HELD,
        rules=replace(Rules.of_the_trade(), confidence=horizon.settings.confidence),
        open_positions=supply.in_service,
        locked_positions=np.zeros_like(supply.in_service),
        table=None,
        is_reach=np.array([line.goal == "reach" for line in lines]),
        past=HeadStart(nothing, nothing, nothing, np.zeros((count, 1 + QUARTERS)), _NO_LONGS, _NO_LONGS, _NO_FLOATS),
    )
    return DayMarket(market, DayQuotas(least, paced, wanted, quotas.is_ending))


def supply_of(horizon: Horizon, days: range, is_past: Bools | np.bool_) -> Supply:
    """`is_past` is by time of those days of the horizon."""
    inventory, times = horizon.grid.inventory, horizon.grid.times_of(days)
    loop, day = inventory.billboards.loop, horizon.grid.day[times] - days.start
    size = horizon.size[:, times].astype(np.float64)
    in_service = (horizon.in_service[:, times] * ~is_past).astype(np.int32)
    by_slot = np.where(in_service.ravel() > 0, FREE, UNAVAILABLE).astype(np.int32)
    screens, count = size.shape
    return Supply(
        size=size,
        loop=loop,
        plays=inventory.plays_per_position,
        first_cell=np.append(0, np.cumsum(loop.astype(np.int64) * count)),
        fixed=np.repeat(by_slot, np.repeat(loop, count)),
        in_service=in_service,
        zone=inventory.billboards.zone,
        usual_size=size.mean(axis=1),
        day=day,
        quarter=len(days) + horizon.grid.quarter[times],
        hour=horizon.grid.hour[times],
        next_day=np.searchsorted(day, day, side="right"),
        close_indptr=np.arange(screens + 1),
        close=np.arange(screens),
        slot=np.zeros((0, 0), np.int32),
        exposures=ExposureMatrix(np.zeros(1, np.int64), np.zeros(0, np.int32), _NO_FLOATS, _NO_FLOATS),
    )


def rivalries(lines: list[Line]) -> tuple[Ints, Ints]:
    """The fields `group` and `client` of `Orders`."""
    group, client = np.full(len(lines), NO_GROUP, np.int32), np.arange(len(lines), dtype=np.int32)
    groups: dict[str, int] = {}
    clients: dict[str, int] = {}
    for at, terms in enumerate(line.terms for line in lines):
        if terms.separation:
            group[at] = groups.setdefault(folded(terms.separation), at)
            client[at] = clients.setdefault(folded(terms.client), at) if terms.client else at
    return group, client
