"""Choosing the method of proof that suits a zone."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from slotwise.algorithms.bounds.cuts.reach import PriceCurve
from slotwise.algorithms.bounds.exact.bundles import list_bundles
from slotwise.algorithms.bounds.exact.dynamic_programming import best_plan, is_small
from slotwise.algorithms.bounds.exact.set_packing import set_packing_bound
from slotwise.algorithms.bounds.lagrangian import lagrangian_bound
from slotwise.algorithms.bounds.residual import ResidualDemands
from slotwise.algorithms.bounds.single_price import single_price_bound
from slotwise.algorithms.problem import ZoneProblem
from slotwise.arrays import Bools, Ints, Longs


class ZoneBound(NamedTuple):
    """A bound, with what the search can use of its proof."""

    bound: float
    plan: Ints | None = None
    """A plan that the proof produced."""
    curve: PriceCurve | None = None
    """What influence costs in supply. None if the zone is solved exactly, and `plan` is then optimal."""
    choices: Sequence[Bools] = ()
    """Promising sets of demands to meet, the best first."""


def bound_zone(zone: ZoneProblem, residual: ResidualDemands, weight: Longs | None = None) -> ZoneBound:
    """A bound on the regret of every plan.

    If the zone is solved exactly, the plan that is returned minimises the `weight` of the short demands before regret.
    """
    if not len(residual.slots):
        return ZoneBound(float(zone.regret(zone.locked_plan()).sum()), zone.locked_plan())
    bundles = list_bundles(zone, residual)
    if bundles and is_small(bundles):
        plan = best_plan(bundles, np.zeros(len(zone.demand), np.int64))
        least = float(zone.regret(plan).sum())
        return ZoneBound(least, best_plan(bundles, weight) if weight is not None and weight.any() else plan)
    if not residual.idle_regret.any():
        return ZoneBound(
            residual.settled_regret, None, PriceCurve(np.array([0, zone.demand.max()]), np.array([0.0, 1.0]))
        )
    bound, curve, choices = lagrangian_bound(zone, residual)
    packed, packed_plan = set_packing_bound(bundles) if bundles else (0.0, None)
    return ZoneBound(max(bound, packed, single_price_bound(zone, residual)), packed_plan, curve, choices)
