"""Whether a slot is within an advertiser's terms, and whether a demand is still short."""

from slotwise.arrays import Bytes
from slotwise.compilation.jit import inlined
from slotwise.model.regret import MET


@inlined
def is_allowed(allowed: Bytes, terms: int, slot: int) -> bool:
    """`allowed` and `terms` are as in `ZoneProblem`."""
    return (allowed[terms, slot >> 3] >> (slot & 7)) & 1 == 1


@inlined
def falls_short(delivered: float, demand: float) -> bool:
    return delivered < demand * MET
