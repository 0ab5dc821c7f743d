"""Lower bounds on a zone's regret: Lagrangian relaxation, and exact methods for small zones.

docs/search.md gives the argument for each.
"""

import numpy as np

from slotwise.algorithms.bounds.residual import residual_demands
from slotwise.algorithms.bounds.single_price import single_price_bound
from slotwise.algorithms.problem import ZoneProblem
from slotwise.arrays import Ints


def terms_count(zone: ZoneProblem) -> int:
    """How many different sets of terms the zone's demands have."""
    return len(np.unique(zone.terms[zone.demand > 0]))


def has_terms_or_priorities(zone: ZoneProblem) -> bool:
    return bool(zone.guaranteed[zone.demand > 0].any()) or terms_count(zone) > 1


def quick_bound(zone: ZoneProblem) -> float:
    """A weaker bound that needs no kernel and no solver."""
    return single_price_bound(zone, residual_demands(zone))


def strong_bound(zone: ZoneProblem) -> float:
    """The best bound that is available without searching for a plan."""
    from slotwise.algorithms.bounds.zone_bound import bound_zone  # Here, so that the quick bound loads no solver.

    return bound_zone(zone, residual_demands(zone)).bound


def bound_given_priorities(zone: ZoneProblem, plan: Ints, deadline: float = np.inf) -> float:
    """A bound among the plans that serve the guaranteed as well as this one. It may be below `strong_bound`."""
    from slotwise.algorithms.bounds.given_priorities import bound_for_plan

    return bound_for_plan(zone, plan, deadline)
