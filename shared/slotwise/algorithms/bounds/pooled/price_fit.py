"""Finding the price that each demand pays for influence when all compete, and the cuts that follow from such prices.

A slot's worth to a demand is the demand's price times the slot's credit, and the slot is shared in proportion to a
power of its worth, the *sharpness*. Prices are scaled until every demand gets its amount or reaches its limit, as in
Sinkhorn's algorithm, while the sharpness rises. The cuts hold at any prices, so the fit need not converge.
"""

import math
import time
from typing import NamedTuple

import numpy as np

from slotwise.algorithms.bounds.pooled.overlap import Offers, adjust_levels, make_offers
from slotwise.algorithms.bounds.pooled.slot_pools import SlotPools
from slotwise.algorithms.bounds.residual import SLACK, ResidualDemands
from slotwise.algorithms.problem import ZoneProblem
from slotwise.algorithms.scheduling.shares.hall_cuts import HallCut
from slotwise.arrays import TINY, Bools, Floats, Longs
from slotwise.compilation.jit import allocation_free

_SHARPNESS = (12.0, 400.0)
"""At first and at last. A cut overstates the worth of the supply by about one part in the sharpness."""
_ITERATIONS = 240
"""A few seconds at most. With half as many, a bound can be lower by half a percent of the stake."""
_MOMENTUM = 0.6
"""The share of the last change of a price that is repeated."""
_COMMON_GAIN = 2.0
"""Prices also move together, by this many times what their total miss suggests. One by one, they would hardly move."""
_LEVEL_GAIN = 1.5
"""Scales each change of the levels. From about 3 on, they swing."""
_LARGEST_LOG_STEP = 2.0
"""Limits one change of a price, for a demand that gets next to nothing."""
_NEGLIGIBLE = -16.0
"""A share whose logarithm is below this is not worked out."""
_RESERVE = 1e-3
"""A slot stays unsold below this share of the lowest limit, so that prices do not fall without end."""
_CEILINGS = (0.1, 0.3, 0.6, 1.0)
"""The quantiles of the prices at which they are cut off. Each gives a cut, and the master problem weighs them."""


class _PoolUsers(NamedTuple):
    """The demands whose overlap is ignored, by pool in compressed sparse row form."""

    indptr: Longs
    demand: Longs
    share: Floats
    pool: Longs
    """By slot, as is `own`."""
    own: Floats
    supply: Floats
    """By pool, as are the rest."""
    log_worth: Floats
    """Of a unit of own influence, to all these demands together."""
    left: Floats
    """The supply that the offers leave."""


class PriceFit:
    """The prices of one zone. The demands in `with_overlap` buy slot by slot, and the others buy from pools."""

    def __init__(self, zone: ZoneProblem, residual: ResidualDemands, pools: SlotPools, with_overlap: Bools) -> None:
        self._offers, self._demands = make_offers(zone, residual, with_overlap), len(with_overlap)
        pool, demand = np.nonzero(pools.users & ~with_overlap)
        indptr, own = np.searchsorted(pool, np.arange(len(pools.supply) + 1)), zone.own_influence[residual.slots]
        share, (worth, left) = np.zeros(len(demand)), np.zeros((2, len(pools.supply)))
        self._users = _PoolUsers(indptr, demand.copy(), share, pools.pool, own, pools.supply, worth, left)
        self.price = np.zeros(self._demands)

    def fit(self, amount: Floats, limit: Floats, start: Floats, deadline: float = np.inf) -> None:
        """From the prices `start`, find those up to each demand's `limit` at which it gets its `amount`."""
        offers, reserve = self._offers, reserve_price(limit)
        highest = np.log(np.maximum(limit, _RESERVE * reserve))
        log_price, change = np.minimum(np.log(np.maximum(start, reserve)), highest), np.zeros(self._demands)
        for sharpness in np.geomspace(*_SHARPNESS, _ITERATIONS).tolist():
            bought = offers.intercepts(self._demands)
            _share_out(self._users, offers, log_price, math.log(reserve), sharpness, bought)
            lacking = np.log((amount + TINY) / (bought + TINY)).clip(-_LARGEST_LOG_STEP, _LARGEST_LOG_STEP)
            weight = (log_price < highest) * amount
            lacking += _COMMON_GAIN * (weight * lacking).sum() / max(weight.sum(), TINY) * (weight > 0)
            moved = np.minimum(log_price + lacking / sharpness + _MOMENTUM * change, highest)
            log_price, change = moved, moved - log_price
            adjust_levels(offers, _LEVEL_GAIN / sharpness)
            if time.monotonic() > deadline:
                break
        self.price = np.exp(log_price)

    def cuts(self) -> list[HallCut]:
        """What all demands get, each at its price, is at most what each slot is worth to whoever values it most."""
        users, offers, cuts = self._users, self._offers, []
        pool = np.repeat(np.arange(len(users.supply)), np.diff(users.indptr))
        intercepts = offers.intercepts(self._demands)
        for ceiling in np.unique(np.quantile(self.price, _CEILINGS)).tolist():
            price, by_pool = np.minimum(self.price / max(ceiling, TINY), 1), np.zeros(len(users.supply))
            np.maximum.at(by_pool, pool, price[users.demand])
            worth = by_pool[users.pool] * users.own
            np.maximum.at(worth, offers.slot, price[offers.demand] * offers.credit)
            cuts.append(HallCut(price, float(worth.sum() + (price * intercepts).sum()) * (1 + SLACK) + TINY))
        return cuts


def reserve_price(limit: Floats) -> float:
    """The price below which a unit of own influence stays unsold."""
    return _RESERVE * float(limit[limit > 0].min() if limit.any() else 1)


@allocation_free
def _share_out(
    users: _PoolUsers, offers: Offers, log_price: Floats, reserve: float, sharpness: float, bought: Floats
) -> None:
    """Share every slot at these prices, and add what each demand gets to `bought`."""
    for pool in range(len(users.supply)):
        top = reserve
        for pair in range(users.indptr[pool], users.indptr[pool + 1]):
            top = max(top, log_price[users.demand[pair]])
        total = math.exp(sharpness * (reserve - top))
        for pair in range(users.indptr[pool], users.indptr[pool + 1]):
            power = sharpness * (log_price[users.demand[pair]] - top)
            users.share[pair] = math.exp(power) if power > _NEGLIGIBLE else 0.0
            total += users.share[pair]
        users.log_worth[pool], users.left[pool] = top + math.log(total) / sharpness, users.supply[pool]
        for pair in range(users.indptr[pool], users.indptr[pool + 1]):
            users.share[pair] *= 1 / total
    first = 0
    while first < len(offers.slot):
        slot, end = offers.slot[first], first
        top = pooled = users.log_worth[users.pool[slot]]
        while end < len(offers.slot) and offers.slot[end] == slot:
            offers.sold[end] = log_price[offers.demand[end]] + math.log(offers.credit[end] / users.own[slot] + TINY)
            top, end = max(top, offers.sold[end]), end + 1
        total = math.exp(sharpness * (pooled - top))
        for offer in range(first, end):
            power = sharpness * (offers.sold[offer] - top)
            offers.sold[offer] = math.exp(power) if power > _NEGLIGIBLE else 0.0
            total += offers.sold[offer]
        for offer in range(first, end):
            offers.sold[offer] /= total
            bought[offers.demand[offer]] += offers.sold[offer] * offers.credit[offer]
            users.left[users.pool[slot]] -= offers.sold[offer] * users.own[slot]
        first = end
    for pool in range(len(users.supply)):
        for pair in range(users.indptr[pool], users.indptr[pool + 1]):
            bought[users.demand[pair]] += users.share[pair] * max(users.left[pool], 0.0)
