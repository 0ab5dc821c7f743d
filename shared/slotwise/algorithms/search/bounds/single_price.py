"""The Lagrangian bound with one price for every unit of supply, as if slots never overlapped."""

import numpy as np

from slotwise.algorithms.problem import ZoneProblem
from slotwise.algorithms.search.bounds.residual import SLACK, ResidualDemands, residual_demands
from slotwise.arrays import TINY
from slotwise.model.checks.proofs import RESOLUTION

_BISECTIONS = 50
"""Enough to find the best price to nearly the precision of a float."""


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
