"""Lower bounds on a zone's regret: Lagrangian relaxation, and exact methods for small zones.

docs/search.md gives the argument for each.
"""

from slotwise.algorithms.bounds.residual import residual_demands
from slotwise.algorithms.bounds.single_price import single_price_bound
from slotwise.algorithms.problem import ZoneProblem


def quick_bound(zone: ZoneProblem) -> float:
    """A weaker bound that needs no kernel and no solver."""
    return single_price_bound(zone, residual_demands(zone))


def strong_bound(zone: ZoneProblem) -> float:
    """The best bound that is available without searching for a plan."""
    from slotwise.algorithms.bounds.zone_bound import bound_zone  # Here, so that the quick bound loads no solver.

    return bound_zone(zone, residual_demands(zone)).bound
