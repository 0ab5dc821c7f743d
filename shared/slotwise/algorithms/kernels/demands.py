"""The rules of one demand, compiled for single numbers: its regret, whether it is short, and what its terms allow."""

from slotwise.arrays import Bytes
from slotwise.compilation.jit import inlined
from slotwise.model import regret

regret_at = inlined(regret.regret_curve)
shortfall_rate_at = inlined(regret.shortfall_rate)


@inlined
def is_allowed(allowed: Bytes, terms: int, slot: int) -> bool:
    """`allowed` and `terms` are as in `ZoneProblem`."""
    return (allowed[terms, slot >> 3] >> (slot & 7)) & 1 == 1


@inlined
def falls_short(delivered: float, demand: float) -> bool:
    return delivered < demand * regret.MET
