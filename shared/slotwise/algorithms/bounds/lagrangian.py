"""The bound for zones that are too large to solve: cuts from prices, and the best choice of whom to meet under them."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from slotwise.algorithms.bounds.cuts.crowding import crowding_cuts, is_crowded
from slotwise.algorithms.bounds.cuts.reach import ExposureGroups, PriceCurve, Pricing
from slotwise.algorithms.bounds.cuts.sizes import SizeCuts
from slotwise.algorithms.bounds.dual_prices import DualPriceProgram
from slotwise.algorithms.bounds.master_problem import solve_master_problem
from slotwise.algorithms.bounds.residual import Cut, ResidualDemands
from slotwise.algorithms.problem import ZoneProblem
from slotwise.arrays import Bools

_NEARBY = (0.5, 0.7, 0.9, 1.0, 1.1, 1.5, 8.0)
"""Prices that suit one choice of whom to meet suit its neighbours once they are scaled."""
_GAP = 3e-4
"""The share of the stake that is not worth proving."""
_CHOICES = 8
_COARSE = 40
"""Sizes matter where bidders have fewer slots each than this."""


class LagrangianBound(NamedTuple):
    bound: float
    curve: PriceCurve
    """What influence costs in supply here, which tells a search how much it takes to meet each demand."""
    choices: list[Bools]
    """The choices of bidders to meet that were looked at, the most promising first."""


def lagrangian_bound(zone: ZoneProblem, residual: ResidualDemands) -> LagrangianBound:
    """For a zone with open slots and something at stake."""
    gap = _GAP * float(residual.idle_regret.sum())
    exposures = ExposureGroups(zone, residual)
    program = DualPriceProgram(exposures, residual)
    even = exposures.even(float(residual.idle_regret.sum() / zone.demand[residual.advertisers].sum()))
    cuts = [residual.free_cut(), *_cuts(even, residual)]
    if _is_coarse(zone, residual):
        sizes = SizeCuts(zone, residual)
        prices = sizes.fit(gap)
        cuts += [sizes.cut(scale * prices) for scale in _NEARBY]

    bound, curve = max(residual.value(cut) for cut in cuts), even.schedules[0].curve
    seen: list[tuple[float, Bools]] = []
    for turn in range(_CHOICES + 1):
        proven, met = solve_master_problem(residual, cuts, gap)
        bound = max(bound, proven)
        if met is None or turn == _CHOICES or any(value <= bound + 2 * gap for value, _ in seen):
            break
        pricing = exposures.pricing(program.price_lists(met))
        if pricing.supply > 0:
            cuts += _cuts(pricing, residual)
            curve = _highest_prices(pricing)
        seen.append((max(cut.value(met) for cut in cuts), met))
        if seen[-1][0] <= bound + 2 * gap:
            break
    choices = [met for _, met in sorted(seen, key=lambda choice: choice[0])]
    if choices and bound > 0 and choices[0].any() and is_crowded(zone, residual):
        bound = max(bound, solve_master_problem(residual, cuts + crowding_cuts(zone, residual, choices[0]), gap)[0])
    return LagrangianBound(residual.settled_regret + max(bound, 0.0), curve, choices)


def cannot_all_be_met(zone: ZoneProblem, residual: ResidualDemands, wanted: Bools) -> bool:
    """Whether it is proved that no plan meets all these bidders: at some prices they need more than the supply."""
    if not wanted.any() or (wanted & ~residual.can_be_met).any():
        return bool(wanted.any())
    residual = replace(
        residual, rate=0 * residual.rate, least_excess=0 * residual.rate, idle_regret=np.ones(len(wanted))
    )
    exposures = ExposureGroups(zone, residual)
    pricings = [exposures.even(1.0), exposures.pricing(DualPriceProgram(exposures, residual).price_lists(wanted))]
    return any(pricing.cut(residual, 1.0).met[wanted].sum() > pricing.supply for pricing in pricings)


def _cuts(pricing: Pricing, residual: ResidualDemands) -> list[Cut]:
    """Cuts around these prices, and around the scale at which they give the highest bound by themselves."""
    best = 1.0
    for spread in (8, 1, 0.125):
        scales = best * 2 ** np.linspace(-spread, spread, 9)
        best = max(scales, key=lambda scale: residual.value(pricing.cut(residual, scale)))
    return [pricing.cut(residual, scale) for scale in [0.7, 1.0, 1.5, 30.0, *(best * near for near in _NEARBY)]]


def _highest_prices(pricing: Pricing) -> PriceCurve:
    """The highest price that any tariff asks for each amount."""
    influence = np.linspace(0, pricing.schedules[0].curve.influence[-1], 4096)
    return PriceCurve(influence, np.max([schedule.curve.price_of(influence) for schedule in pricing.schedules], axis=0))


def _is_coarse(zone: ZoneProblem, residual: ResidualDemands) -> bool:
    return bool(np.quantile(residual.need, 0.25) < _COARSE * zone.own_influence[residual.slots].mean())
