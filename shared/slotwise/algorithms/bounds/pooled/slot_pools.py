"""A zone's open slots in pools. The slots of a pool are within the terms of the same demands."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from slotwise.algorithms.bounds.residual import ResidualDemands
from slotwise.algorithms.problem import ZoneProblem
from slotwise.arrays import Bools, Floats, Longs

_MOST_PAIRS = 2_000_000
"""Demands times pools. Fitting prices passes over these pairs some hundred times."""


@dataclass(frozen=True, eq=False)
class SlotPools:
    """Demands and slots are numbered as in `ResidualDemands`."""

    pool: Longs
    """By slot."""
    supply: Floats
    """By pool: the own influence of its slots."""
    users: Bools
    """By pool and demand: whether any slot of the pool is within the demand's terms."""

    @cached_property
    def eligible(self) -> Floats:
        """By demand: the supply of its pools."""
        return np.einsum("p,pd->d", self.supply, self.users)


def slot_pools(zone: ZoneProblem, residual: ResidualDemands) -> SlotPools:
    """If the pools would be too many, only the terms with most at stake divide them. That can only weaken a bound."""
    _, first, terms_of = np.unique(zone.terms[residual.advertisers], return_index=True, return_inverse=True)
    by_stake = np.lexsort((first, -np.bincount(terms_of, residual.idle_regret)))
    rows = zone.terms[residual.advertisers[first]]
    keys = np.random.default_rng(0).integers(2**63, size=len(first), dtype=np.uint64)
    most_pools, count = max(_MOST_PAIRS // len(terms_of), 2), len(first)
    while True:
        key = np.zeros(zone.slots, np.uint64)
        for terms, addend in zip(by_stake[:count].tolist(), keys, strict=False):
            key[np.flatnonzero(zone.within_terms(residual.advertisers[first[terms]]))] += addend
        _, sample, pool = np.unique(key[residual.slots], return_index=True, return_inverse=True)
        if len(sample) <= most_pools:
            break
        count //= 2
    slots = residual.slots[sample]
    allowed = (zone.allowed[rows[:, None], slots >> 3] >> (slots & 7).astype(np.uint8) & 1).astype(np.bool_)
    for terms in by_stake[count:].tolist():
        allowed[terms, pool[zone.within_terms(residual.advertisers[first[terms]])[residual.slots]]] = True
    supply = np.bincount(pool, zone.own_influence[residual.slots]).astype(np.float64)
    return SlotPools(pool, supply, np.ascontiguousarray(allowed[terms_of].T))
