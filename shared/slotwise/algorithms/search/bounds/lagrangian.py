"""The Lagrangian bound, for zones that are too large to solve exactly.

Putting prices on slots relaxes the rule that each is sold once, and each set of prices gives a cut. The master problem
finds the best set of demands to meet under all cuts, and new prices are then fitted to that set.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from slotwise.algorithms.highs import TOLERANCE, add_sparse, new_model, solve_integer
from slotwise.algorithms.problem import ZoneProblem
from slotwise.algorithms.search.bounds.cuts.reach import ExposureGroups, PriceCurve, Pricing
from slotwise.algorithms.search.bounds.cuts.sizes import SizeCuts
from slotwise.algorithms.search.bounds.dual_prices import DualPriceProgram
from slotwise.algorithms.search.bounds.residual import Cut, ResidualDemands
from slotwise.arrays import Bools

_NEARBY = (0.5, 0.7, 0.9, 1.0, 1.1, 1.5, 8.0)
"""Prices that suit one set of demands also suit similar sets when they are scaled by one of these."""
_GAP = 3e-4
"""The share of the stake that is not worth proving: a small part of the gap that is usually left."""
_CHOICES = 8
"""The most sets of demands that prices are fitted to. Each takes an LP and a master problem."""
_COARSE = 40
"""The size cuts are worth their time where a demand takes fewer slots than this."""

_SMALL_DEMANDS = 0.25
"""The quantile of the demands that this is judged by, since it is the small ones that slots fit badly."""
_FIXED_SCALES = (0.7, 1.0, 1.5, 30.0)
"""Cuts near the prices as they are, and one so high that it rules out meeting more than the supply allows."""
_SCALE_SPREADS, _SCALES_TRIED = (8, 1, 0.125), 9
"""A grid search for the best scale of the prices, over this many doublings each way, in ever finer passes."""
_CURVE_POINTS = 4096
"""Enough that a demand of a thousandth of the maximum reach still spans several points."""
_NODES = 300
"""The most nodes of branch and bound. If it stops there, its dual bound is weaker but still valid."""
_SMALLEST, _LARGEST = 1e-7, 1e6
"""HiGHS drops tiny coefficients and loses accuracy on huge ones. Both are lowered, which only weakens a cut."""


class LagrangianBound(NamedTuple):
    """A bound, with what the search can use of its proof."""

    bound: float
    curve: PriceCurve
    """What influence costs in supply. From it, the search estimates how much supply each demand takes."""
    choices: list[Bools]
    """The sets of demands to meet that were examined, the most promising first."""


def lagrangian_bound(zone: ZoneProblem, residual: ResidualDemands) -> LagrangianBound:
    """The bound for a zone that has open slots and something at stake."""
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
        proven, met = _solve_master_problem(residual, cuts, gap)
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
    return LagrangianBound(residual.settled_regret + max(bound, 0.0), curve, choices)


def _cuts(pricing: Pricing, residual: ResidualDemands) -> list[Cut]:
    """Cuts around these prices, and around the scale at which they give the highest bound by themselves."""
    best = 1.0
    for spread in _SCALE_SPREADS:
        scales = best * 2 ** np.linspace(-spread, spread, _SCALES_TRIED)
        best = max(scales, key=lambda scale: residual.value(pricing.cut(residual, scale)))
    return [pricing.cut(residual, scale) for scale in [*_FIXED_SCALES, *(best * near for near in _NEARBY)]]


def _highest_prices(pricing: Pricing) -> PriceCurve:
    """For each amount of influence, the highest price that any price list asks."""
    influence = np.linspace(0, pricing.schedules[0].curve.influence[-1], _CURVE_POINTS)
    return PriceCurve(influence, np.max([schedule.curve.price_of(influence) for schedule in pricing.schedules], axis=0))


def _is_coarse(zone: ZoneProblem, residual: ResidualDemands) -> bool:
    return bool(np.quantile(residual.need, _SMALL_DEMANDS) < _COARSE * zone.own_influence[residual.slots].mean())


def _solve_master_problem(residual: ResidualDemands, cuts: Sequence[Cut], gap: float) -> tuple[float, Bools | None]:
    """A bound on the residual demands' regret within `gap` of the best that the cuts allow, and the set to meet."""
    unit = float(residual.idle_regret.mean())
    change = np.array([np.where(residual.can_be_met, cut.met - cut.short, 0) for cut in cuts]) / unit
    constant = np.array([cut.short.sum() - cut.supply for cut in cuts]) / unit
    change = np.where(np.abs(change) < _SMALLEST, np.where(change < 0, -_SMALLEST, 0), np.minimum(change, _LARGEST))

    model = new_model(constant, np.full(len(cuts), np.inf))
    cut, demand_row = np.nonzero(change)
    add_sparse(model, np.zeros(len(residual.need)), residual.can_be_met, [(demand_row, cut, -change[cut, demand_row])])
    add_sparse(model, [1.0], np.inf, [(np.zeros(len(cuts), np.int64), np.arange(len(cuts)), np.ones(len(cuts)))])
    bound, solution = solve_integer(model, len(residual.need), gap / unit, _NODES)
    return (bound - TOLERANCE * len(residual.need)) * unit, None if solution is None else solution[:-1] > 0.5
