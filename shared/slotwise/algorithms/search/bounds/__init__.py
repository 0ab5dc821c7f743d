"""Lower bounds on a zone's regret: Lagrangian relaxation, and exact methods for small zones.

docs/methods/search.md gives the argument for each.
"""

import numpy as np

from slotwise.algorithms.problem import ZoneProblem
from slotwise.algorithms.search.bounds.residual import residual_demands
from slotwise.algorithms.search.bounds.single_price import single_price_bound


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
    # It is imported here, so that the quick bound loads no solver.
    from slotwise.algorithms.search.bounds.zone_bound import bound_zone

    return bound_zone(zone, residual_demands(zone)).bound
