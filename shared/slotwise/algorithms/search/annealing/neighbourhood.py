"""A neighbourhood: the advertisers and slots of a zone that one trial may rearrange, as compact arrays."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from slotwise.algorithms.compact import compact
from slotwise.algorithms.problem import ZoneProblem
from slotwise.algorithms.search.parameters import SearchParameters
from slotwise.arrays import Bools, Floats, Ints, Longs
from slotwise.model.allocation import FREE
from slotwise.model.influence import ExposureMatrix, entry_slots, slot_count
from slotwise.model.regret import is_met, regret

_MOST_HAZARD = 30.0
"""A certain exposure counts as missed once in e^30 times, so that it can be removed again."""

_SAME_SIZE = 1e-9
"""Sizes that differ by less than this share differ only by rounding."""


class SlotArrays(NamedTuple):
    """A neighbourhood's slots: those that may move, from the weakest to the strongest, and then the locked ones."""

    indptr: Longs
    trajectory: Ints
    missed: Floats
    """By exposure: the chance that it is missed."""
    hazard: Floats
    """`-ln(missed)`, which adds up over a holder's slots."""
    seen: Floats
    """By exposure: weight times probability, the factor for a slot's gain."""
    odds: Floats
    """By exposure: weight times odds, the factor for a slot's loss."""
    solo: Floats
    """By slot: its influence on trajectories that no other slot here reaches."""
    signature: NDArray[np.uint64]
    """By slot: a 64-bit Bloom filter of its trajectories. Slots that share no bit share no trajectory."""
    size: Floats
    """The own influence of each slot that may move."""
    last_of_size: Ints
    """By slot: the last slot of the same size."""
    allowed: Bools
    """By holder and slot. The last row is for the free slots."""


@dataclass(frozen=True, eq=False)
class Neighbourhood:
    """Some advertisers and slots of a zone.

    A *holder* is a position in `advertisers`, or the number after the last for the free slots.
    """

    zone: ZoneProblem
    advertisers: Longs
    slots: Longs
    arrays: SlotArrays
    trajectories: int
    parameters: SearchParameters

    @property
    def movable(self) -> int:
        """How many of the slots may move."""
        return len(self.arrays.size)

    @property
    def demand(self) -> Floats:
        return self.zone.demand[self.advertisers]

    @property
    def stake(self) -> Floats:
        return self.zone.stake[self.advertisers]

    @property
    def guaranteed(self) -> Bools:
        return self.zone.guaranteed[self.advertisers]

    @property
    def cells(self) -> int:
        """The size of an assignment's table of trajectories by advertisers."""
        return self.trajectories * len(self.advertisers)

    @property
    def proposal_work(self) -> float:
        return work_of_proposal(self.zone.matrix, self.parameters)

    def met(self, delivered: Floats) -> Bools:
        return is_met(delivered, self.demand)

    def regret(self, delivered: Floats) -> Floats:
        return regret(delivered, self.demand, self.stake, self.zone.rules)

    def holders(self, plan: Ints) -> Ints:
        """The holder of each slot under a plan for the zone. Other advertisers' slots count as free."""
        holder = np.full(len(self.zone.demand) + 1, len(self.advertisers), np.int32)
        holder[self.advertisers] = np.arange(len(self.advertisers))
        return holder[plan[self.slots]]

    def applied(self, plan: Ints, holders: Ints) -> Ints:
        """A copy of a plan for the zone, with the neighbourhood's slots given to these holders."""
        plan = plan.copy()
        plan[self.slots] = np.append(self.advertisers, FREE)[holders]
        return plan


def work_of_proposal(matrix: ExposureMatrix, parameters: SearchParameters) -> float:
    """The work of one proposal, as a multiple of what it takes on slots with one exposure each."""
    fixed, per_root = parameters.proposal_work
    return math.sqrt(len(matrix.trajectory) / slot_count(matrix)) * per_root + fixed


def make_neighbourhood(
    zone: ZoneProblem, advertisers: Longs, movable: Longs, parameters: SearchParameters
) -> Neighbourhood:
    """The neighbourhood of these advertisers, with their locked slots and the given open slots."""
    movable = movable[np.argsort(zone.own_influence[movable], kind="stable")]
    slots = np.concatenate([movable, np.flatnonzero(np.isin(zone.fixed, advertisers))])
    shared, solo = compact(zone.matrix, slots)
    with np.errstate(divide="ignore"):
        hazard = np.minimum(-np.log1p(-shared.probability), _MOST_HAZARD)
    weight, probability = shared.weight[shared.trajectory], -np.expm1(-hazard)
    signature = np.zeros(len(slots), np.uint64)
    np.bitwise_or.at(signature, entry_slots(shared), np.uint64(1) << (shared.trajectory % 64).astype(np.uint64))
    size = zone.own_influence[movable]
    allowed = np.ones((len(advertisers) + 1, len(movable)), np.bool_)
    terms, row = np.unique(zone.terms[advertisers], return_inverse=True)
    allowed[:-1] = (zone.allowed[terms][:, movable >> 3] >> (movable & 7).astype(np.uint8) & 1)[row]
    arrays = SlotArrays(
        indptr=shared.indptr,
        trajectory=shared.trajectory,
        missed=np.exp(-hazard),
        hazard=hazard,
        seen=weight * probability,
        odds=weight * np.expm1(hazard),
        solo=solo,
        signature=signature,
        size=size,
        last_of_size=(np.searchsorted(size, size * (1 + _SAME_SIZE), side="right") - 1).astype(np.int32),
        allowed=allowed,
    )
    return Neighbourhood(zone, advertisers, slots, arrays, len(shared.weight), parameters)
