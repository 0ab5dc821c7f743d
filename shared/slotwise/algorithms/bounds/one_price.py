"""The bound from one price for every unit of supply, as if slots never overlapped."""

import numpy as np

from slotwise.algorithms.bounds.bidders import SLACK, Bidders
from slotwise.model.problem import ZoneProblem

_BISECTIONS = 50


def one_price_bound(zone: ZoneProblem, bidders: Bidders) -> float:
    supply = float(zone.own_influence[bidders.slots].sum()) * (1 + SLACK)
    need = np.maximum(bidders.need, 1e-300)
    low, high, best = 0.0, float(np.minimum(bidders.idle / need, 1e100).max(initial=0)), 0.0
    price = 0.0
    for _ in range(_BISECTIONS):
        bought = np.where(bidders.rate > price, bidders.room, 0)
        short = bidders.idle + (price - bidders.rate) * bought
        met = np.where(bidders.can_be_met, bidders.least_excess + price * need, np.inf)
        best = max(best, float(np.minimum(met, short).sum()) - price * supply)
        low, high = (price, high) if np.where(met < short, need, bought).sum() > supply else (low, price)
        price = (low + high) / 2
    return bidders.settled + best
