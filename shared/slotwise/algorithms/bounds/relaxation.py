"""The bound for zones that are too large to solve: cuts from prices, and the best choice of whom to meet under them."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from slotwise.algorithms.bounds.audience import Audience, Curve, Pricing
from slotwise.algorithms.bounds.bidders import Bidders, Cut
from slotwise.algorithms.bounds.choice import least_over_choices
from slotwise.algorithms.bounds.clearing import Clearing
from slotwise.algorithms.bounds.crowding import crowding_cuts, is_crowded
from slotwise.algorithms.bounds.sizes import Sizes
from slotwise.model.arrays import Bools
from slotwise.model.problem import ZoneProblem

_NEARBY = (0.5, 0.7, 0.9, 1.0, 1.1, 1.5, 8.0)
"""Prices that suit one choice of whom to meet suit its neighbours once they are scaled."""
_GAP = 3e-4
"""The share of the stake that is not worth proving."""
_CHOICES = 8
_COARSE = 40
"""Sizes matter where bidders have fewer slots each than this."""


class Relaxation(NamedTuple):
    bound: float
    curve: Curve
    """What influence costs in supply here, which tells a search how much it takes to meet each demand."""
    choices: list[Bools]
    """The choices of bidders to meet that were looked at, the most promising first."""


def relax(zone: ZoneProblem, bidders: Bidders) -> Relaxation:
    """For a zone with open slots and something at stake."""
    gap = _GAP * float(bidders.idle.sum())
    audience = Audience(zone, bidders)
    clearing = Clearing(audience, bidders)
    even = audience.even(float(bidders.idle.sum() / zone.demand[bidders.advertisers].sum()))
    cuts = [bidders.free_cut(), *_cuts(even, bidders)]
    if _is_coarse(zone, bidders):
        sizes = Sizes(zone, bidders)
        prices = sizes.fit(gap)
        cuts += [sizes.cut(scale * prices) for scale in _NEARBY]

    bound, curve = max(bidders.value(cut) for cut in cuts), even.offers[0].curve
    seen: list[tuple[float, Bools]] = []
    for turn in range(_CHOICES + 1):
        proven, met = least_over_choices(bidders, cuts, gap)
        bound = max(bound, proven)
        if met is None or turn == _CHOICES or any(value <= bound + 2 * gap for value, _ in seen):
            break
        pricing = audience.pricing(clearing.tariffs(met))
        if pricing.supply > 0:
            cuts += _cuts(pricing, bidders)
            curve = _dearest(pricing)
        seen.append((max(cut.value(met) for cut in cuts), met))
        if seen[-1][0] <= bound + 2 * gap:
            break
    choices = [met for _, met in sorted(seen, key=lambda choice: choice[0])]
    if choices and bound > 0 and choices[0].any() and is_crowded(zone, bidders):
        bound = max(bound, least_over_choices(bidders, cuts + crowding_cuts(zone, bidders, choices[0]), gap)[0])
    return Relaxation(bidders.settled + max(bound, 0.0), curve, choices)


def cannot_all_be_met(zone: ZoneProblem, bidders: Bidders, wanted: Bools) -> bool:
    """Whether it is proved that no plan meets all these bidders: at some prices they need more than the supply."""
    if not wanted.any() or (wanted & ~bidders.can_be_met).any():
        return bool(wanted.any())
    bidders = replace(bidders, rate=0 * bidders.rate, least_excess=0 * bidders.rate, idle=np.ones(len(wanted)))
    audience = Audience(zone, bidders)
    pricings = [audience.even(1.0), audience.pricing(Clearing(audience, bidders).tariffs(wanted))]
    return any(pricing.cut(bidders, 1.0).met[wanted].sum() > pricing.supply for pricing in pricings)


def _cuts(pricing: Pricing, bidders: Bidders) -> list[Cut]:
    """Cuts around these prices, and around the scale at which they give the highest bound by themselves."""
    best = 1.0
    for spread in (8, 1, 0.125):
        scales = best * 2 ** np.linspace(-spread, spread, 9)
        best = max(scales, key=lambda scale: bidders.value(pricing.cut(bidders, scale)))
    return [pricing.cut(bidders, scale) for scale in [0.7, 1.0, 1.5, 30.0, *(best * near for near in _NEARBY)]]


def _dearest(pricing: Pricing) -> Curve:
    """The highest price that any tariff asks for each amount."""
    influence = np.linspace(0, pricing.offers[0].curve.influence[-1], 4096)
    return Curve(influence, np.max([offer.curve.price_of(influence) for offer in pricing.offers], axis=0))


def _is_coarse(zone: ZoneProblem, bidders: Bidders) -> bool:
    return bool(np.quantile(bidders.need, 0.25) < _COARSE * zone.own_influence[bidders.slots].mean())
