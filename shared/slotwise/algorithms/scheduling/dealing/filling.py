"""The kernels with which a demand takes cells, in passes over its screens.

A pass visits each screen in turn and takes one cell in every slot that qualifies, so that bookings are long and are
the same from day to day. It goes round the screens again until none has anything left to give.
"""

from typing import NamedTuple

import numpy as np

from slotwise.algorithms.kernels.random_streams import Stream, uniform
from slotwise.algorithms.scheduling.dealing import cells
from slotwise.algorithms.scheduling.dealing.cells import Ledger
from slotwise.algorithms.scheduling.dealing.market_arrays import POSITIONS, REACH, Orders, Supply
from slotwise.arrays import Bools, Floats, Ints, Longs
from slotwise.compilation.jit import allocation_free, inlined_allocation_free, kernel
from slotwise.model.allocation import FREE

RUNS, EXTENSIONS, ANY_FIT = range(3)
"""The kinds of pass.

`RUNS` takes whole runs, and stops at the first cell that is too large. `EXTENSIONS` only lengthens bookings. `ANY_FIT`
takes any cell that fits, and may end with the one that overshoots least.
"""

PASS = np.dtype(
    [("kind", np.int64), ("caps", np.int64), ("least_wanted", float), ("most_cost", float), ("from_others", np.bool_)],
    align=True,
)
"""`caps` is a row of the caps. A cell qualifies if at least `least_wanted` of such a cell is still wanted in its zone
at its time, and if it uses at most `most_cost` impressions for each unit of the goal."""


class Holders(NamedTuple):
    """What the other demands keep."""

    floor: Floats
    """By holder: the delivery that it must keep. Below 0, it does not keep its bands or its screens either."""
    keep_bands: bool


class FillRequest(NamedTuple):
    """What one demand is to take."""

    demand: int
    target: float
    close_enough: float
    """An overshoot up to this is not worth another booking to avoid."""
    may_overshoot: bool
    screens: Longs
    """In order of preference."""
    has_giver: Bools
    """By screen: whether it is worth looking at other holders' cells there."""
    stack: int
    """How many cells of a slot it takes before it goes on to the next screen."""
    part_caps: Floats
    """Rows of impressions by part."""
    screen_caps: Floats
    """As many rows of impressions, by screen."""
    wanted: Floats
    """By zone and time, in units of `usual_size`. What is taken is subtracted."""
    holders: Holders
    skip: float
    """The chance of passing over a cell in a pass that has another after it, to vary the result."""


@inlined_allocation_free
def _can_spare(
    supply: Supply, orders: Orders, ledger: Ledger, holders: Holders, cell: int, screen: int, time: int
) -> bool:
    """Whether a cell has a holder who can do without it."""
    holder, size = ledger.owner[cell], supply.size[screen, time]
    if holder < 0 or supply.fixed[cell] != FREE:
        return False
    if holders.floor[holder] < 0:
        return True
    return (
        ledger.delivered[holder] - cells.loss_of(supply, orders, ledger, holder, screen, time) >= holders.floor[holder]
        and cells.keeps_screens(orders, ledger, holder, screen)
        and (not holders.keep_bands or cells.keeps_bands(supply, orders, ledger, holder, size, time))
    )


@inlined_allocation_free
def _cell_for(
    supply: Supply, orders: Orders, ledger: Ledger, demand: int, holders: Holders, screen: int, time: int
) -> int:
    """A cell of the slot that the demand can have, or -1. It prefers the position that it has in the slot before.

    It is a free one if there is any, and otherwise one that its holder can spare.
    """
    first, loop, found = cells.first_cell_of(supply, screen, time), supply.loop[screen], -1
    for cell in range(first, first + loop):
        if ledger.free[screen, time]:
            is_available = ledger.owner[cell] == FREE
        else:
            is_available = ledger.owner[cell] != demand and _can_spare(
                supply, orders, ledger, holders, cell, screen, time
            )
        if is_available and time > 0 and ledger.owner[cell - loop] == demand:
            found = cell
            break
        if is_available and found < 0:
            found = cell
    if found >= 0 and orders.group[demand] >= 0 and cells.has_rival(supply, orders, ledger, demand, screen, time):
        return -1
    return found


@inlined_allocation_free
def _give(supply: Supply, orders: Orders, ledger: Ledger, demand: int, cell: int, screen: int, time: int) -> None:
    cells.move(supply, orders, ledger, cell, screen, time, demand)
    if orders.goal[demand] == REACH:
        held = cells.held_in(supply, ledger, demand, screen, time)
        ledger.delivered[demand] += cells.shift_reach(supply, ledger, screen, time, held - 1, held)
        ledger.is_exact[demand] = True


@allocation_free
def _visit(
    supply: Supply,
    orders: Orders,
    ledger: Ledger,
    request: FillRequest,
    rule: np.void,
    screen: int,
    is_full: Bools,
    smallest: Floats,
    skip: float,
    random: Stream,
) -> int:
    """Take one cell in each slot of a screen that qualifies. Returns how many, or -1 if the pass is over.

    `smallest` keeps the gain, screen and time of the smallest cell that was too large.
    """
    demand, goal, kind = request.demand, orders.goal[request.demand], rule["kind"]
    caps, screen_cap = request.part_caps[rule["caps"]], request.screen_caps[rule["caps"], screen]
    wanted, usual = request.wanted[supply.zone[screen]], supply.usual_size[screen]
    taken, time, from_others = 0, -1, rule["from_others"] and request.has_giver[screen]
    while time + 1 < len(supply.day) and ledger.by_screen[demand, screen] <= screen_cap:
        time += 1
        day, quarter = supply.day[time], supply.quarter[time]
        ledger.counts[1] += 1
        if is_full[day]:
            time = supply.next_day[time] - 1
            continue
        if not orders.times[demand, time] or is_full[quarter] or not (ledger.free[screen, time] or from_others):
            continue
        size = supply.size[screen, time]
        if rule["least_wanted"] >= 0 and wanted[time] <= rule["least_wanted"] * usual:
            continue
        gain = cells.gain_of(supply, orders, ledger, demand, screen, time)
        # A run goes on through slots that add nothing, unless the demand has all its spots there.
        if gain <= 0 and (goal == REACH or kind != RUNS or orders.most_in_slot[demand] < supply.loop[screen]):
            continue
        held = cells.held_in(supply, ledger, demand, screen, time) if goal == REACH or kind == EXTENSIONS else 0
        if kind == EXTENSIONS and held >= max(
            cells.held_in(supply, ledger, demand, screen, time - 1),
            cells.held_in(supply, ledger, demand, screen, time + 1),
        ):
            continue
        cell = _cell_for(supply, orders, ledger, demand, request.holders, screen, time)
        if cell < 0 or (skip > 0 and uniform(random) < skip):
            continue
        if goal == REACH:
            gain = cells.reach_gain(supply, ledger, screen, time, held)
        if size > rule["most_cost"] * gain:
            continue
        # A run rounds a part to the nearest cell. Other passes may go one cell past the cap, as pacing allows.
        rounding = size / 2 if kind == RUNS else 0.0
        for part in (day, quarter):
            is_full[part] = size > 0 and ledger.by_part[demand, part] + rounding > caps[part]
        if is_full[day] or is_full[quarter]:
            continue
        if ledger.delivered[demand] + gain > request.target + request.close_enough:
            if kind == RUNS and goal != REACH:
                return -1
            if gain < smallest[0]:
                smallest[0], smallest[1], smallest[2] = gain, screen, time
            continue
        _give(supply, orders, ledger, demand, cell, screen, time)
        wanted[time] -= usual
        taken += 1
        if ledger.delivered[demand] >= request.target:
            return -1
    return taken


@kernel
def take(
    supply: Supply, orders: Orders, ledger: Ledger, request: FillRequest, passes: np.ndarray, random: Stream
) -> None:
    """Make the passes in turn, until the demand has its target."""
    demand, smallest = request.demand, np.zeros(3)
    cells.load_reach(supply, orders, ledger, demand)
    is_closed = np.ones(ledger.by_part.shape[1], np.bool_)
    for time in np.flatnonzero(orders.times[demand]):
        is_closed[supply.day[time]] = is_closed[supply.quarter[time]] = False
    is_full = is_closed.copy()
    for number in range(len(passes)):
        rule, screens = passes[number], request.screens.copy()
        if ledger.delivered[demand] >= request.target:
            return
        # A part that runs have filled is not opened again under the same caps, which would add scraps to every day.
        if rule["kind"] != RUNS or rule["caps"] != passes[max(number - 1, 0)]["caps"]:
            for part in range(len(is_full)):
                is_full[part] = is_closed[part] or request.part_caps[rule["caps"], part] < 0
        smallest[0], count, skip = np.inf, len(screens), request.skip if number + 1 < len(passes) else 0.0
        while count > 0:
            giving = 0
            for screen in screens[:count]:
                taken = 1
                if rule["kind"] == EXTENSIONS and not ledger.cells_on[demand, screen]:
                    continue
                for _ in range(request.stack):
                    if taken > 0:
                        taken = _visit(supply, orders, ledger, request, rule, screen, is_full, smallest, skip, random)
                if taken < 0:
                    giving = 0
                    break
                screens[giving] = screen
                giving += taken > 0
            count = giving
    # The smallest cell that was too large may have gone, or may add less by now, so the caller checks the result.
    if ledger.delivered[demand] < request.target and request.may_overshoot and smallest[0] < np.inf:
        screen, last = int(smallest[1]), int(smallest[2])
        cell = _cell_for(supply, orders, ledger, demand, request.holders, screen, last)
        if cell >= 0:
            _give(supply, orders, ledger, demand, cell, screen, last)


@kernel
def take_weakest(
    supply: Supply, orders: Orders, ledger: Ledger, demand: int, screens: Longs, holders: Holders, count: int
) -> None:
    """Take the weakest cell of each of these screens that the demand is not on, until it is on `count` more."""
    cells.load_reach(supply, orders, ledger, demand)
    for screen in screens:
        if count > 0 and not ledger.cells_on[demand, screen]:
            weakest, found = -1, -1
            for time in range(len(supply.day)):
                is_weaker = weakest < 0 or supply.size[screen, time] < supply.size[screen, weakest]
                if orders.times[demand, time] and is_weaker:
                    cell = _cell_for(supply, orders, ledger, demand, holders, screen, time)
                    weakest, found = (time, cell) if cell >= 0 else (weakest, found)
            if found >= 0:
                _give(supply, orders, ledger, demand, found, screen, weakest)
                count -= 1


@kernel
def screens_held(cells_on: Ints, holders: Longs, among: Longs) -> Bools:
    """By screen: whether it is among these, and any of these holders has a cell on it."""
    is_held = np.zeros(cells_on.shape[1], np.bool_)
    for screen in among:
        for holder in holders:
            if cells_on[holder, screen]:
                is_held[screen] = True
                break
    return is_held


@kernel
def survey_screens(supply: Supply, orders: Orders, ledger: Ledger, demand: int, screens: Longs) -> Floats:
    """Three rows, by screen, within the demand's times: one position's impressions, free ones, and those in service."""
    totals = np.zeros((3, len(screens)))
    times = np.flatnonzero(orders.times[demand])
    for index, screen in enumerate(screens):
        whole = free = in_service = 0.0
        for time in times:
            whole += supply.size[screen, time]
            free += supply.size[screen, time] * ledger.free[screen, time]
            in_service += supply.size[screen, time] * supply.in_service[screen, time]
        totals[0, index], totals[1, index], totals[2, index] = whole, free, in_service
    ledger.counts[1] += len(screens) * len(times) // 4
    return totals


@kernel
def survey_holders(
    supply: Supply, orders: Orders, ledger: Ledger, demand: int, screens: Longs, can_give: Bools
) -> Floats:
    """By holder, and last for the free cells: what the demand could use, in the unit of its goal.

    Reach is counted as impressions. `can_give` says, in the same order and by part, whose cells count.
    """
    usable = np.zeros(len(can_give))
    _add_usable(supply, orders, ledger, demand, screens, np.flatnonzero(orders.times[demand]), can_give, usable)
    usable[demand] = 0
    return usable


@allocation_free
def _add_usable(
    supply: Supply,
    orders: Orders,
    ledger: Ledger,
    demand: int,
    screens: Longs,
    times: Longs,
    can_give: Bools,
    usable: Floats,
) -> None:
    for screen in screens:
        ledger.counts[1] += len(times) * (1 + supply.loop[screen] // 2)
        for time in times:
            day, quarter, first = supply.day[time], supply.quarter[time], cells.first_cell_of(supply, screen, time)
            if not (can_give[FREE, day] and can_give[FREE, quarter]):
                continue
            if orders.group[demand] >= 0 and cells.has_rival(supply, orders, ledger, demand, screen, time):
                continue
            gain = supply.size[screen, time]
            if orders.goal[demand] == POSITIONS:
                gain = cells.worth(supply, orders, ledger, demand, screen, time, 1)
            for cell in range(first, first + supply.loop[screen]):
                holder = ledger.owner[cell]
                if supply.fixed[cell] == FREE and can_give[holder, day] and can_give[holder, quarter]:
                    usable[holder] += gain
