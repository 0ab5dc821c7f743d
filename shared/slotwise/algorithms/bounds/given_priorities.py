"""A bound among the plans that serve the guaranteed as well as a given plan does.

Such a plan leaves no more guaranteed demands short, and has no more regret among the guaranteed.
"""

from dataclasses import replace

import numpy as np

from slotwise.algorithms.bounds import has_terms_or_priorities
from slotwise.algorithms.bounds.lagrangian import lagrangian_bound
from slotwise.algorithms.bounds.master_problem import LeastMet
from slotwise.algorithms.bounds.pooled.zone_shares import ZoneShares
from slotwise.algorithms.bounds.residual import ResidualDemands, residual_demands
from slotwise.algorithms.bounds.zone_bound import exact_plan, has_many_terms
from slotwise.algorithms.problem import ZoneProblem
from slotwise.algorithms.scheduling.shares.priorities import GuaranteedService
from slotwise.arrays import Floats, Ints
from slotwise.model.allocation import FREE
from slotwise.model.checks.proofs import RESOLUTION
from slotwise.model.regret import is_met, regret

BY_POOLS = -1.0
"""Stands for the method of `ZoneShares` among the `methods`."""
_PREMIUMS = (0.0, 1.0, 6.0)
"""Lagrange multipliers for the regret among the guaranteed. The first suffices where none of them is short."""


def bound_for_plan(zone: ZoneProblem, plan: Ints, deadline: float = np.inf) -> float:
    """The best such bound that is available. Where nobody is guaranteed, it holds for all plans."""
    if not has_terms_or_priorities(zone):
        return 0.0
    residual, delivered = residual_demands(zone), zone.delivered(plan)
    if not len(residual.slots):
        return 0.0
    if (best := exact_plan(zone, residual)) is not None:
        optimum, given = _service(zone, residual, zone.delivered(best)), _service(zone, residual, delivered)
        if given.met == optimum.met and given.saving >= optimum.saving:
            return float(zone.regret(best).sum())
    shares = ZoneShares(zone, residual)
    return max(prove(shares, plan, delivered, method, deadline) for method in methods(zone, delivered))


def methods(zone: ZoneProblem, delivered: Floats) -> tuple[float, ...]:
    """The independent ways of proof that are worth trying: `BY_POOLS`, or a premium on the guaranteed regret."""
    guaranteed = zone.guaranteed & (zone.demand > 0)
    if has_many_terms(zone) or not guaranteed.any():
        return (BY_POOLS,)
    return (BY_POOLS, *_PREMIUMS[: 1 if is_met(delivered, zone.demand)[guaranteed].all() else None])


def prove(shares: ZoneShares, plan: Ints, delivered: Floats, method: float, deadline: float) -> float:
    """The bound by one of the `methods`."""
    zone, residual = shares.zone, shares.residual
    service, idle_regret = _service(zone, residual, delivered), residual.idle_regret
    if not idle_regret.any():
        return residual.settled_regret
    if method == BY_POOLS:
        taken = np.bincount(plan + 1, zone.own_influence * (zone.fixed == FREE), len(delivered) + 1)[1:]
        gained = np.maximum(delivered[residual.advertisers] - residual.locked, 0)
        bound = shares.bound_given(service, gained, taken[residual.advertisers].astype(np.float64), deadline)
    else:
        # Regret + premium × (guaranteed regret - that of the given plan) is at most the regret of each such plan.
        dearer = replace(zone, stake=zone.stake * (1 + method * zone.guaranteed))
        factor = 1 + method * service.guaranteed
        weighted = replace(
            residual,
            idle_regret=idle_regret * factor,
            rate=residual.rate * factor,
            least_excess=residual.least_excess * factor,
        )
        bound = lagrangian_bound(dearer, weighted, LeastMet(service.countable, service.met)).bound
        bound -= method * (float(idle_regret[service.guaranteed].sum()) - service.saving)
    return bound - RESOLUTION * float(idle_regret.sum()) * (1 + abs(method))


def _service(zone: ZoneProblem, residual: ResidualDemands, delivered: Floats) -> GuaranteedService:
    guaranteed = zone.guaranteed[residual.advertisers]
    countable = guaranteed & residual.can_be_met
    met = is_met(delivered, zone.demand)[residual.advertisers]
    idle_regret = zone.regret(zone.locked_plan())
    saved = (idle_regret - regret(delivered, zone.demand, zone.stake, zone.rules))[zone.guaranteed]
    return GuaranteedService(guaranteed, countable, int((met & countable).sum()), float(saved.sum()))
