"""Choosing the method of proof that suits a zone."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from slotwise.algorithms.problem import ZoneProblem
from slotwise.algorithms.search.bounds.cuts.reach import PriceCurve
from slotwise.algorithms.search.bounds.exact.bundles import best_plan, is_small, list_bundles
from slotwise.algorithms.search.bounds.exact.set_packing import set_packing_bound
from slotwise.algorithms.search.bounds.lagrangian import lagrangian_bound
from slotwise.algorithms.search.bounds.residual import ResidualDemands, residual_demands, single_price_bound
from slotwise.arrays import Bools, Ints
from slotwise.model.checks.proofs import RESOLUTION

_MANY_TERMS, _MANY_SLOTS = 12, 5_000
"""With more of both, the reach cut ignores most terms and takes long, and the scheduler's bound is the better one."""


class ZoneBound(NamedTuple):
    """A bound, with what the search can use of its proof."""

    bound: float
    plan: Ints | None = None
    """A plan that the proof produced."""
    curve: PriceCurve | None = None
    """What influence costs in supply, if the proof says."""
    choices: Sequence[Bools] = ()
    """Promising sets of demands to meet, the best first."""
    is_exact: bool = False
    """Whether the bound is the least regret, and `plan` is the best by the priorities."""


def bound_zone(zone: ZoneProblem, residual: ResidualDemands) -> ZoneBound:
    """A bound on the regret of every plan."""
    if not len(residual.slots):
        return ZoneBound(float(zone.regret(zone.locked_plan()).sum()), zone.locked_plan(), is_exact=True)
    bundles = list_bundles(zone, residual)
    if bundles and is_small(bundles):
        plan = best_plan(bundles, np.zeros(len(zone.demand), np.bool_))
        least = float(zone.regret(plan).sum())
        return ZoneBound(least, best_plan(bundles, zone.guaranteed) if zone.guaranteed.any() else plan, is_exact=True)
    if not residual.idle_regret.any():
        return ZoneBound(residual.settled_regret)
    proof = ZoneBound(single_price_bound(zone, residual))
    if zone.slots <= _MANY_SLOTS or zone.terms_count <= _MANY_TERMS:
        bound, curve, choices = lagrangian_bound(zone, residual)
        packed, packed_plan = set_packing_bound(bundles) if bundles else (0.0, None)
        proof = ZoneBound(max(bound, packed, proof.bound), packed_plan, curve, choices)
    # These bounds are differences of sums as large as the stake, so they carry its rounding.
    rounding = RESOLUTION * float(residual.idle_regret.sum())
    return proof._replace(bound=max(proof.bound - rounding, residual.settled_regret))


def strong_bound(zone: ZoneProblem) -> float:
    """The best bound that is available without searching for a plan."""
    return bound_zone(zone, residual_demands(zone)).bound


def exact_plan(zone: ZoneProblem) -> Ints | None:
    """The best plan by the priorities, if the zone has open slots and is small enough to be solved exactly."""
    residual = residual_demands(zone)
    bundles = list_bundles(zone, residual) if len(residual.slots) else None
    return best_plan(bundles, zone.guaranteed) if bundles and is_small(bundles) else None
