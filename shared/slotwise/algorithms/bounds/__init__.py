"""Proven lower bounds on a zone's regret. docs/search.md gives the argument for each."""

from slotwise.algorithms.bounds.bidders import find_bidders
from slotwise.algorithms.bounds.one_price import one_price_bound
from slotwise.model.problem import ZoneProblem


def quick_bound(zone: ZoneProblem) -> float:
    """A bound that needs no kernel and no solver."""
    return one_price_bound(zone, find_bidders(zone))


def strong_bound(zone: ZoneProblem) -> float:
    """The best bound that can be had without searching for a plan."""
    from slotwise.algorithms.bounds.proof import prove  # Here, so that the quick bound loads no solver.

    return prove(zone, find_bidders(zone)).bound
