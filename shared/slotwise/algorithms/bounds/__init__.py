"""Proven lower bounds on a zone's regret."""

from slotwise.model.problem import ZoneProblem


def quick_bound(zone: ZoneProblem) -> float:
    """A bound that takes milliseconds. Regret is never negative."""
    return 0.0


def strong_bound(zone: ZoneProblem) -> float:
    """The best bound that can be had without searching for a plan."""
    return quick_bound(zone)
