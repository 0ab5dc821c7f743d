"""The kernels with which a demand gives cells back, and the measure of how far it is outside its pacing bands."""

from typing import NamedTuple

import numpy as np

from slotwise.algorithms.scheduling.dealing import cells
from slotwise.algorithms.scheduling.dealing.cells import Ledger
from slotwise.algorithms.scheduling.dealing.market_arrays import POSITIONS, REACH, Orders, Supply
from slotwise.arrays import Floats, Longs
from slotwise.compilation.jit import allocation_free
from slotwise.model.allocation import FREE
from slotwise.model.checks.pacing import (
    LEAST_OF_FAIR_SHARE,
    MOST_OF_FAIR_SHARE,
    ROUNDING,
    SCREEN_MOST_OF_FAIR_SHARE,
    SCREEN_SHARE,
)

OVER_A_CAP, OVER_BOTH_CAPS, ENDS, ANY_CELL, LATEST = range(5)
"""The kinds of pass.

The first releases where the day, the quarter or the screen is over its cap, and the second where both the day and the
quarter are. `ENDS` only shortens bookings. `LATEST` goes through the days from the last.
"""

RELEASE = np.dtype([("kind", np.int64), ("caps", np.int64), ("least_cost", float)], align=True)
"""`caps` is a row of the caps. A cell qualifies if it uses at least `least_cost` impressions for a unit of the goal."""


class TrimRequest(NamedTuple):
    """What one demand is to give back."""

    demand: int
    target: float
    close_enough: float
    """It stops once it has no more than this above its target."""
    screens: Longs
    """In the order in which they are visited."""
    part_caps: Floats
    """Rows of impressions by part."""
    screen_caps: Floats


@allocation_free
def release(supply: Supply, orders: Orders, ledger: Ledger, request: TrimRequest, passes: np.ndarray) -> None:
    """Free cells while the demand keeps its target, its lower bands and its `min_screens`."""
    demand = request.demand
    cells.load_reach(supply, orders, ledger, demand)
    for number in range(len(passes)):
        stop = len(supply.day)
        while stop:
            start = np.searchsorted(supply.day, supply.day[stop - 1]) if passes[number]["kind"] == LATEST else 0
            for screen in request.screens:
                for _ in range(supply.loop[screen]):
                    if ledger.delivered[demand] <= request.target + request.close_enough:
                        return
                    if not _release_on(supply, orders, ledger, request, passes[number], screen, start, stop):
                        break
            stop = start


@allocation_free
def _release_on(
    supply: Supply,
    orders: Orders,
    ledger: Ledger,
    request: TrimRequest,
    rule: np.void,
    screen: int,
    start: int,
    stop: int,
) -> bool:
    """Free one cell in each slot of a screen that qualifies, between these times, and return whether any did."""
    demand, kind, caps = request.demand, rule["kind"], request.part_caps[rule["caps"]]
    goal, had = orders.goal[demand], ledger.cells_on[demand, screen]
    ledger.counts[1] += stop - start
    for time in range(start, stop):
        size = supply.size[screen, time]
        if not orders.times[demand, time] or (size == 0 and goal != POSITIONS):
            continue
        loss = cells.loss_of(supply, orders, ledger, demand, screen, time)
        if goal != REACH and ledger.delivered[demand] - loss < request.target:
            continue
        over_day = ledger.by_part[demand, supply.day[time]] > caps[supply.day[time]]
        over_quarter = ledger.by_part[demand, supply.quarter[time]] > caps[supply.quarter[time]]
        over_any = over_day or over_quarter or ledger.by_screen[demand, screen] > request.screen_caps[screen]
        if (kind == OVER_A_CAP and not over_any) or (kind == OVER_BOTH_CAPS and not (over_day and over_quarter)):
            continue
        cell, held, first = -1, 0, cells.first_cell_of(supply, screen, time)
        for candidate in range(first, first + supply.loop[screen]):
            if ledger.owner[candidate] == demand:
                held += 1
                cell = candidate if supply.fixed[candidate] == FREE else cell
        if cell < 0 or not cells.keeps_screens(orders, ledger, demand, screen):
            continue
        if kind == ENDS and held <= min(
            cells.held_in(supply, ledger, demand, screen, time - 1),
            cells.held_in(supply, ledger, demand, screen, time + 1),
        ):
            continue
        if not cells.keeps_bands(supply, orders, ledger, demand, size, time):
            continue
        if goal == REACH:
            loss = -cells.shift_reach(supply, ledger, screen, time, held, held - 1)
        left = ledger.delivered[demand] - loss
        if left >= request.target and size >= rule["least_cost"] * loss:
            cells.free_cell(supply, orders, ledger, cell, screen, time)
            ledger.delivered[demand], ledger.is_exact[demand] = left, True
        elif goal == REACH:
            cells.shift_reach(supply, ledger, screen, time, held - 1, held)
    return ledger.cells_on[demand, screen] < had


@allocation_free
def release_all(supply: Supply, orders: Orders, ledger: Ledger, demand: int) -> None:
    """Free every cell of the demand that is not locked."""
    for screen in range(len(supply.loop)):
        if ledger.cells_on[demand, screen]:
            ledger.counts[1] += len(supply.day)
            for cell in range(supply.first_cell[screen], supply.first_cell[screen + 1]):
                if ledger.owner[cell] == demand and supply.fixed[cell] == FREE:
                    time = (cell - supply.first_cell[screen]) // supply.loop[screen]
                    cells.free_cell(supply, orders, ledger, cell, screen, time)
    cells.load_reach(supply, orders, ledger, demand)


@allocation_free
def measure_breaches(supply: Supply, orders: Orders, ledger: Ledger, demands: Longs, outside: Floats) -> None:
    """Set, for each of these demands, the impressions by which its parts and screens lie outside their bands."""
    for index, demand in enumerate(demands):
        total, amount = ledger.impressions[demand], 0.0
        if orders.is_even[demand] and total > ROUNDING * orders.in_service[demand]:
            for part in range(ledger.by_part.shape[1]):
                fair, given = orders.fair[demand, part] * total, ledger.by_part[demand, part]
                beyond = max(LEAST_OF_FAIR_SHARE * fair - given, given - MOST_OF_FAIR_SHARE * fair)
                amount += max(beyond - orders.allowance[demand, part] - ROUNDING * total / 2, 0.0)
            for screen in range(len(supply.loop)):
                if ledger.by_screen[demand, screen] > SCREEN_SHARE * total:
                    in_service = largest = 0.0
                    for time in range(len(supply.day)):
                        if orders.times[demand, time] and supply.in_service[screen, time]:
                            in_service += supply.size[screen, time] * supply.in_service[screen, time]
                            largest = max(largest, supply.size[screen, time])
                    most = max(SCREEN_SHARE, SCREEN_MOST_OF_FAIR_SHARE * in_service / orders.in_service[demand])
                    amount += max(ledger.by_screen[demand, screen] - (most + ROUNDING / 2) * total - largest, 0.0)
        outside[index] = amount
