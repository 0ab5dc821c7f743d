"""How many spots a demand could have in every slot. Only a whole number can be sold, and only a whole takeover."""

from bisect import bisect_left
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np

from slotwise.algorithms.scheduling.dealing.schedule import Schedule
from slotwise.algorithms.scheduling.market_cells import count_by_slot
from slotwise.algorithms.scheduling.repair import Repairer
from slotwise.algorithms.scheduling.sales.offers import Room
from slotwise.arrays import Floats, Longs
from slotwise.model.inventory import LONGEST_LOOP
from slotwise.model.regret import MET


def room_in_every_slot(repairer: Repairer, demand: int, victims: Longs, reseed: Callable[[], None]) -> Room:
    """In positions. `reseed` begins the random stream with which a sale would be made."""
    schedule, market = repairer.schedule, repairer.schedule.market
    if market.aim[demand] < market.amount[demand] * MET:
        return Room(0.0, 0.0, 0.0)
    is_takeover = market.orders.most_in_slot[demand] > market.asked[demand]
    most = 1 if is_takeover else int(market.supply.loop[market.screens_of(demand)].min(initial=LONGEST_LOOP))

    def most_by(way: Callable[[], object], least: int) -> int:
        def fails(spots: int) -> bool:
            with _asking_for(schedule, demand, spots):
                reseed()
                way()
                return not schedule.met()[demand]

        return least + bisect_left(range(least + 1, most + 1), True, key=fails)

    free = most_by(lambda: repairer.dealer.fill(demand, schedule.target[demand], None), 0)
    keeping_promises = most_by(lambda: repairer.meet(demand), free)
    displacing = most_by(lambda: repairer.meet(demand, victims), keeping_promises) if len(victims) else keeping_promises
    one_spot = float(market.amount[demand] / market.asked[demand])
    return Room(free * one_spot, keeping_promises * one_spot, displacing * one_spot)


@contextmanager
def _asking_for(schedule: Schedule, demand: int, spots: int) -> Iterator[None]:
    """A trial, which is taken back, in which a demand asks for this many spots.

    The ledger counts a cell by the spots that are asked for, so the demand has no cell while that number changes.
    """
    market, usual_target = schedule.market, schedule.target
    more = spots - int(market.asked[demand])
    with schedule.attempt():
        if more:
            schedule.clear(demand)
        schedule.target = usual_target.copy()
        schedule.target[demand] *= spots / market.asked[demand]
        market.orders.most_in_slot[demand] += more
        try:
            with schedule.attempt():
                yield
        finally:
            schedule.target = usual_target
            market.orders.most_in_slot[demand] -= more


def blocking_reservations(schedule: Schedule, demand: int) -> Floats:
    """By holder: the impressions of its spots or takeover in the slots where those alone leave this demand no room."""
    market, supply, owner = schedule.market, schedule.market.supply, schedule.ledger.owner
    is_reserved = np.isin(owner, np.flatnonzero(market.is_reserved)) & (owner != demand)
    wanted = np.minimum(supply.in_service, market.orders.most_in_slot[demand])
    is_full = supply.in_service - count_by_slot(supply, is_reserved) < wanted
    is_full &= market.screen_sets[market.screen_set[demand]][:, None] & market.orders.times[demand]
    size = np.repeat((supply.size * is_full).ravel(), np.repeat(supply.loop, is_full.shape[1]))
    return np.bincount(owner[is_reserved], size[is_reserved], len(market)).astype(np.float64)
