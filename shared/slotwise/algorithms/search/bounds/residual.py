"""The residual demands: what is left to meet after locked slots, and what each could get without competition.

Every bound starts from these. The simplest, with one price for every unit of supply, needs nothing else.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from slotwise.algorithms.compact import entries_of
from slotwise.algorithms.problem import ZoneProblem
from slotwise.arrays import TINY, Bools, Floats, Longs
from slotwise.model.allocation import FREE
from slotwise.model.checks.proofs import RESOLUTION
from slotwise.model.influence import ExposureMatrix, max_reach
from slotwise.model.regret import MET, is_met, regret, shortfall_rate

SLACK = 1e-11
"""Sums are moved by this share in the plan's favour, so that rounding cannot raise a bound."""

_SAMPLE_SUPPLY = 2
"""A sample of slots with this many times a demand in supply usually reaches it, which spares evaluating them all."""
_SPARSE = 16
"""With this many times more trajectories than exposures, renumbering the few is quicker than passing over all."""
_BISECTIONS = 50
"""Enough to find the best price to nearly the precision of a float."""


class Cut(NamedTuple):
    """A Lagrangian cut: a lower bound on regret that follows from one set of prices on the slots.

    The bound is the sum over demands of `met` or `short`, whichever applies, minus `supply`. It holds because no slot
    is sold twice, so all demands together pay at most the price of the supply.
    """

    met: Floats
    """By demand: the least that its regret and the price of its slots can add up to, if it is met."""
    short: Floats
    """The same if it is not."""
    supply: float
    """The price of all slots."""

    def value(self, met: Bools) -> float:
        """The bound for plans that meet exactly these demands."""
        return float(np.where(met, self.met, self.short).sum() - self.supply)


@dataclass(frozen=True, eq=False)
class ResidualDemands:
    """The demands that locked slots do not meet, and the slots that are open to any of them.

    The arrays from `locked` on have a value for each of these demands.
    """

    advertisers: Longs
    slots: Longs
    settled_regret: float
    """The regret of the demands that their locked slots meet."""
    locked: Floats
    """The influence of its locked slots."""
    need: Floats
    """The least further influence that meets it."""
    reach: Floats
    """The most further influence that it can get or, if that is more than enough, some amount that is enough."""
    room: Floats
    """The most further influence that it can get and still be short."""
    idle_regret: Floats
    """Its regret with no further slot."""
    rate: Floats
    """The regret that a unit of influence saves while it is short."""
    least_excess: Floats
    """Its least regret when met, which is above 0 if even the weakest slot is too much."""

    @property
    def can_be_met(self) -> Bools:
        return self.reach >= self.need

    def value(self, cut: Cut) -> float:
        """The bound that one cut gives, with each demand met or short, whichever costs less."""
        return cut.value(self.can_be_met & (cut.met < cut.short))

    def free_cut(self) -> Cut:
        """The cut in which every price is 0."""
        return Cut(self.least_excess, self.idle_regret - self.rate * self.room, 0.0)


def residual_demands(zone: ZoneProblem) -> ResidualDemands:
    locked_plan = zone.locked_plan()
    locked = zone.delivered(locked_plan)
    idle_regret = regret(locked, zone.demand, zone.stake, zone.rules)
    is_open = ~is_met(locked, zone.demand)
    advertisers = np.flatnonzero(is_open)

    wanted = np.zeros(zone.slots, np.bool_)
    most, weakest = np.zeros(len(is_open)), np.zeros(len(is_open))
    is_free = zone.fixed == FREE
    for terms in np.unique(zone.terms[advertisers]):
        alike = advertisers[zone.terms[advertisers] == terms]
        is_allowed = zone.within_terms(alike[0]) & is_free
        wanted |= is_allowed
        slots = np.flatnonzero(is_allowed)
        own = zone.own_influence[slots]
        most[alike], weakest[alike] = _reach(zone, slots, own, zone.demand[alike].max()), own.min(initial=np.inf)
        for advertiser in alike[locked[alike] > 0]:
            slots = np.flatnonzero(is_allowed | (locked_plan == advertiser))
            most[advertiser] = _reach(zone, slots, zone.own_influence[slots], zone.demand[advertiser])

    demand, stake, weakest = zone.demand[is_open], zone.stake[is_open], weakest[is_open] * (1 - SLACK)
    need = np.maximum(demand * (MET - SLACK) - locked[is_open], 0)
    reach = np.maximum(most * (1 + SLACK) - locked, 0)[is_open]
    least_when_met = np.maximum(np.where(np.isfinite(weakest), weakest, 0), demand)
    return ResidualDemands(
        advertisers,
        np.flatnonzero(wanted),
        float(idle_regret[~is_open].sum()),
        locked[is_open],
        need,
        reach,
        room=np.where(weakest >= demand, 0, np.minimum(reach, demand - locked[is_open])),
        idle_regret=idle_regret[is_open],
        rate=shortfall_rate(stake, demand, zone.rules.gamma),
        least_excess=regret(least_when_met, demand, stake, zone.rules),
    )


def _reach(zone: ZoneProblem, chosen: Longs, own: Floats, enough: float) -> float:
    """The influence of these slots, or of a sample of them if that is already `enough`."""
    stride = int(own.sum() / (_SAMPLE_SUPPLY * enough))
    if stride > 1 and (sampled := _influence(zone.matrix, chosen[::stride])) >= enough:
        return sampled
    return _influence(zone.matrix, chosen)


def _influence(matrix: ExposureMatrix, slots: Longs) -> float:
    _, entries = entries_of(matrix, slots)
    trajectory, weight = matrix.trajectory[entries], matrix.weight
    if len(entries) < len(weight) // _SPARSE:
        present, renumbered = np.unique(trajectory, return_inverse=True)
        trajectory, weight = renumbered.astype(np.int32), weight[present]
    return max_reach(ExposureMatrix(np.array([0, len(entries)]), trajectory, matrix.probability[entries], weight))


def quick_bound(zone: ZoneProblem) -> float:
    """A weak bound that needs no kernel and no solver."""
    return single_price_bound(zone, residual_demands(zone))


def single_price_bound(zone: ZoneProblem, residual: ResidualDemands) -> float:
    supply = float(zone.own_influence[residual.slots].sum()) * (1 + SLACK)
    need = np.maximum(residual.need, TINY)
    low, high, best = 0.0, float(np.minimum(residual.idle_regret / need, 1e100).max(initial=0)), 0.0
    price = 0.0
    for _ in range(_BISECTIONS):
        bought = np.where(residual.rate > price, residual.room, 0)
        short = residual.idle_regret + (price - residual.rate) * bought
        met = np.where(residual.can_be_met, residual.least_excess + price * need, np.inf)
        best = max(best, float(np.minimum(met, short).sum()) - price * supply)
        if not price and np.where(met < short, need, bought).sum() <= supply:
            break
        low, high = (price, high) if np.where(met < short, need, bought).sum() > supply else (low, price)
        price = (low + high) / 2
    return residual.settled_regret + max(best - RESOLUTION * float(residual.idle_regret.sum()), 0.0)
