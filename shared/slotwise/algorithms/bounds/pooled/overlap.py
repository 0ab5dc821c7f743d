"""Linear functions that are never below a demand's reach, for the demands that are large enough to overlap.

Give a trajectory a *level* `H` of 0 or more. Its chance of seeing any of a set of exposures is then at most
`1 - exp(-H) (1 + H)`, the *intercept*, plus a *credit* for each exposure. An exposure whose hazard `h = -ln(1 - p)` is
below the level is credited `h exp(-H)`, and any other `p` less the intercept. At a level of 0 this is the plain sum.
"""

import math
from typing import NamedTuple

import numpy as np

from slotwise.algorithms.bounds.pooled.slot_pools import SlotPools
from slotwise.algorithms.bounds.residual import ResidualDemands
from slotwise.algorithms.compact import entries_of
from slotwise.algorithms.problem import ZoneProblem
from slotwise.arrays import TINY, Bools, Floats, Longs
from slotwise.compilation.jit import allocation_free, inlined

_MOST_EXPOSURES = 700_000
"""For all these demands together. Fitting prices passes over them some hundred times."""
_LEAST_OVERLAP = 2e-3
"""If a plan loses less than this share of the supply to their overlap, the bound has next to nothing to gain."""
_AVOIDED_OVERLAP = 0.01
"""Of what it gets: a demand without overlap still counts, since it avoids overlap with slots that others would like."""
_HIGHEST_LEVEL = 20.0
"""Beyond it, an exposure adds less than a billionth."""
_LARGEST_LOG_STEP = 2.0
"""Limits one change of a level, where a trajectory is sold far too often or not at all."""


class Offers(NamedTuple):
    """An *offer* is one slot for one demand. A *person* is one trajectory for one demand."""

    slot: Longs
    """By offer, ascending."""
    demand: Longs
    credit: Floats
    """By offer: the credits of its exposures, times their weights."""
    solo: Floats
    """By offer: its influence on trajectories that see no other offer to the demand. Those need no level."""
    sold: Floats
    """By offer: the share of the slot that the demand buys at the present prices."""
    indptr: Longs
    person: Longs
    """By exposure of an offer, as are the next two."""
    probability: Floats
    hazard: Floats
    buyer: Longs
    """By person, as are the rest: its demand."""
    weight: Floats
    level: Floats
    missed: Floats
    """`exp(-level)`."""
    bought: Floats
    """How many exposures are bought, where those below the level count in proportion."""
    credited: Floats
    """The credit for those exposures."""

    def intercepts(self, demands: int) -> Floats:
        each = np.maximum(1 - self.missed * (1 + self.level), 0) * self.weight
        return np.bincount(self.buyer, each, demands).astype(np.float64)


def overlapping(zone: ZoneProblem, residual: ResidualDemands, pools: SlotPools, gained: Floats, taken: Floats) -> Bools:
    """The demands whose overlap is worth modelling, given their influence and own influence in a good plan."""
    exposures = np.bincount(pools.pool, np.diff(zone.matrix.indptr)[residual.slots])
    work, overlap = np.einsum("p,pd->d", exposures, pools.users), taken - gained
    order = np.argsort(-(overlap + _AVOIDED_OVERLAP * gained) / np.maximum(work, 1), kind="stable")
    order = order[((gained > 0) & (work <= _MOST_EXPOSURES))[order]]
    chosen = np.isin(np.arange(len(work)), order[np.cumsum(work[order]) <= _MOST_EXPOSURES])
    return chosen & (overlap[chosen].sum() > _LEAST_OVERLAP * pools.supply.sum())


def make_offers(zone: ZoneProblem, residual: ResidualDemands, demands: Bools) -> Offers:
    """The offers to these demands, with every level at 0."""
    chosen, matrix = np.flatnonzero(demands), zone.matrix
    allowed = np.array([zone.within_terms(residual.advertisers[row])[residual.slots] for row in chosen], np.bool_)
    slot, column = np.nonzero(allowed.reshape(len(chosen), len(residual.slots)).T)
    offer, entries = entries_of(matrix, residual.slots[slot])
    keys = column[offer] * len(matrix.weight) + matrix.trajectory[entries]
    _, person, exposures = np.unique(keys, return_inverse=True, return_counts=True)
    is_shared = exposures[person] > 1
    amount = matrix.weight[matrix.trajectory[entries]] * matrix.probability[entries]
    solo = np.bincount(offer, amount * ~is_shared, len(slot)).astype(np.float64)
    offer, entries = offer[is_shared], entries[is_shared]
    people, person = np.unique(keys[is_shared], return_inverse=True)
    buyer, trajectory = np.divmod(people, len(matrix.weight))
    with np.errstate(divide="ignore"):
        hazard = -np.log1p(-matrix.probability[entries])
    return Offers(
        *(slot.copy(), chosen[column], zone.own_influence[residual.slots[slot]], solo, np.zeros(len(slot))),
        *(np.searchsorted(offer, np.arange(len(slot) + 1)), person, matrix.probability[entries], hazard),
        *(chosen[buyer], matrix.weight[trajectory], np.zeros(len(people)), np.ones(len(people))),
        *np.zeros((2, len(people))),
    )


@allocation_free
def adjust_levels(offers: Offers, step: float) -> None:
    """Raise the level of each person of whom more than one exposure is bought, lower the others, and credit again."""
    level, missed, bought, credited = offers.level, offers.missed, offers.bought, offers.credited
    for offer in range(len(offers.slot)):
        sold = offers.sold[offer]
        if sold > 0:
            for entry in range(offers.indptr[offer], offers.indptr[offer + 1]):
                person, hazard = offers.person[entry], offers.hazard[entry]
                bought[person] += sold * min(hazard / level[person], 1.0)
                credited[person] += sold * _credit(offers.probability[entry], hazard, level[person], missed[person])
    for person in range(len(level)):
        if level[person] > 0 or bought[person] > 1:
            typical = credited[person] / bought[person] if bought[person] > 0 else missed[person]
            rise = step * typical * min(max(math.log(bought[person] + TINY), -_LARGEST_LOG_STEP), _LARGEST_LOG_STEP)
            # The intercept grows by `level * missed` for each unit of the level.
            level[person] = min(math.sqrt(max(level[person] ** 2 + 2 * rise / missed[person], 0.0)), _HIGHEST_LEVEL)
            missed[person] = math.exp(-level[person])
        bought[person] = credited[person] = 0.0
    for offer in range(len(offers.slot)):
        credit = offers.solo[offer]
        for entry in range(offers.indptr[offer], offers.indptr[offer + 1]):
            person = offers.person[entry]
            each = _credit(offers.probability[entry], offers.hazard[entry], level[person], missed[person])
            credit += offers.weight[person] * each
        offers.credit[offer] = credit


@inlined
def _credit(probability: float, hazard: float, level: float, missed: float) -> float:
    return hazard * missed if hazard < level else probability - max(1 - missed * (1 + level), 0.0)
