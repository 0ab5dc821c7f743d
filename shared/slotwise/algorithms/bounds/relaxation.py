"""The bound for zones that are too large to solve: cuts from prices, and the best choice of whom to meet under them."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from slotwise.algorithms.bounds.audience import Audience, Curve
from slotwise.algorithms.bounds.bidders import SLACK, Bidders, Cut
from slotwise.algorithms.bounds.choice import least_over_choices
from slotwise.algorithms.bounds.sizes import Sizes
from slotwise.model.arrays import Bools
from slotwise.model.problem import ZoneProblem

_SCALES = (0.25, 0.5, 0.7, 0.85, 0.95, 1.0, 1.05, 1.2, 1.5, 2.0, 8.0)
"""Prices that suit one choice of whom to meet suit its neighbours once they are scaled."""
_GAP = 3e-4
"""The share of the stake that is not worth proving."""
_CHOICES = 6
_COARSE = 40
"""Sizes matter where bidders have fewer slots each than this."""


class Relaxation(NamedTuple):
    bound: float
    curve: Curve
    """What influence costs in supply here, which tells a search how much it takes to meet each demand."""


def relax(zone: ZoneProblem, bidders: Bidders) -> Relaxation:
    """For a zone with open slots and something at stake."""
    gap = _GAP * float(bidders.idle.sum())
    audience = Audience(zone.matrix, bidders.slots)
    rate = float(bidders.idle.sum() / zone.demand[bidders.advertisers].sum())
    prices = audience.fit(bidders, audience.even_prices(rate / 2), None, 200)
    offer = audience.offer(prices)
    cuts = [bidders.free_cut(), *(offer.cut(bidders, scale) for scale in _SCALES)]
    even = audience.offer(audience.even_prices(rate))
    cuts += [even.cut(bidders, scale) for scale in _SCALES]
    if _is_coarse(zone, bidders):
        sizes = Sizes(zone, bidders)
        size_prices = sizes.fit(gap)
        cuts += [sizes.cut(scale * size_prices) for scale in _SCALES]

    bound, least_seen = max(bidders.value(cut) for cut in cuts), np.inf
    for _ in range(_CHOICES):
        proven, met = least_over_choices(bidders, cuts, gap)
        bound = max(bound, proven)
        if met is None or least_seen <= bound + 2 * gap:
            break
        refitted = audience.offer(audience.fit(bidders, np.maximum(prices, rate / 20), met, 120))
        cuts += [refitted.cut(bidders, scale) for scale in _SCALES[1::2]]
        least_seen = min(least_seen, max(_value(cut, met) for cut in cuts))
        if least_seen <= bound + 2 * gap:
            break
    return Relaxation(bidders.settled + max(bound, 0.0), offer.curve)


def _is_coarse(zone: ZoneProblem, bidders: Bidders) -> bool:
    return bool(np.quantile(bidders.need, 0.25) < _COARSE * zone.own_influence[bidders.slots].mean())


def _value(cut: Cut, met: Bools) -> float:
    return float(np.where(met, cut.met, cut.short).sum() - cut.supply)


def cannot_all_be_met(zone: ZoneProblem, bidders: Bidders, wanted: Bools) -> bool:
    """Whether it is proved that no plan meets all these bidders' demands: at some prices they cost more than the supply."""
    if (wanted & ~bidders.can_be_met).any():
        return True
    if not wanted.any():
        return False
    audience = Audience(zone.matrix, bidders.slots)
    even = audience.even_prices(float(bidders.idle.sum() / zone.demand[bidders.advertisers].sum()))
    fitted = audience.fit(replace(bidders, rate=0 * bidders.rate), even, wanted, 120)
    offers = [audience.offer(prices) for prices in (even, fitted)]
    return any(offer.curve.price_of(bidders.need[wanted]).sum() > offer.supply * (1 + SLACK) for offer in offers)
