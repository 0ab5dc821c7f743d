"""The part of a zone that one trial works on: some advertisers and some slots, as compact arrays."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from slotwise.algorithms.compact import compact
from slotwise.algorithms.problem import ZoneProblem
from slotwise.arrays import Bools, Floats, Ints, Longs
from slotwise.model.allocation import FREE
from slotwise.model.influence import ExposureMatrix, entry_slots, slot_count
from slotwise.model.regret import is_met, regret

_SUREST = 30.0
"""A certain exposure counts as missing once in e^30 times, so that it can be taken away again."""


class SlotArrays(NamedTuple):
    """The slots that may move, from the weakest to the strongest, and then the locked ones."""

    indptr: Longs
    trajectory: Ints
    missed: Floats
    """The chance that the exposure misses."""
    hazard: Floats
    """`-ln(missed)`, which adds up over a holder's slots."""
    seen: Floats
    """Times a holder's chance of missing the trajectory, the influence that it gains with the exposure."""
    odds: Floats
    """The same for the influence that it loses without."""
    solo: Floats
    signature: NDArray[np.uint64]
    """Slots whose signatures share no bit share no trajectory."""
    size: Floats
    """The own influence of each slot that may move."""
    last_alike: Ints
    """The last slot of the same size."""
    allowed: Bools
    """By holder and slot. The last row is for the free slots."""


@dataclass(frozen=True, eq=False)
class Neighbourhood:
    """Holders are the advertisers by position, and after them the holder of the free slots."""

    zone: ZoneProblem
    advertisers: Longs
    slots: Longs
    stock: SlotArrays
    trajectories: int

    @property
    def movable(self) -> int:
        return len(self.stock.size)

    @property
    def demand(self) -> Floats:
        return self.zone.demand[self.advertisers]

    @property
    def stake(self) -> Floats:
        return self.zone.stake[self.advertisers]

    @property
    def cells(self) -> int:
        return self.trajectories * len(self.advertisers)

    @property
    def effort(self) -> float:
        return proposal_effort(self.zone.matrix)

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
        """A copy of a plan for the zone, with the market's slots given to these holders."""
        plan = plan.copy()
        plan[self.slots] = np.append(self.advertisers, FREE)[holders]
        return plan


def proposal_effort(matrix: ExposureMatrix) -> float:
    """The work of one proposal, as a multiple of what it takes on slots with one exposure each."""
    return math.sqrt(len(matrix.trajectory) / slot_count(matrix)) * 0.45 + 0.55


def make_neighbourhood(zone: ZoneProblem, advertisers: Longs, movable: Longs) -> Neighbourhood:
    """These advertisers, with their locked slots, and the given open slots."""
    movable = movable[np.argsort(zone.own_influence[movable], kind="stable")]
    slots = np.concatenate([movable, np.flatnonzero(np.isin(zone.fixed, advertisers))])
    shared, solo = compact(zone.matrix, slots)
    with np.errstate(divide="ignore"):
        hazard = np.minimum(-np.log1p(-shared.probability), _SUREST)
    weight, probability = shared.weight[shared.trajectory], -np.expm1(-hazard)
    signature = np.zeros(len(slots), np.uint64)
    np.bitwise_or.at(signature, entry_slots(shared), np.uint64(1) << (shared.trajectory % 64).astype(np.uint64))
    size = zone.own_influence[movable]
    allowed = np.ones((len(advertisers) + 1, len(movable)), np.bool_)
    terms, row = np.unique(zone.terms[advertisers], return_inverse=True)
    allowed[:-1] = (zone.allowed[terms][:, movable >> 3] >> (movable & 7).astype(np.uint8) & 1)[row]
    stock = SlotArrays(
        shared.indptr,
        shared.trajectory,
        np.exp(-hazard),
        hazard,
        weight * probability,
        weight * np.expm1(hazard),
        solo,
        signature,
        size,
        (np.searchsorted(size, size * (1 + 1e-9), side="right") - 1).astype(np.int32),
        allowed,
    )
    return Neighbourhood(zone, advertisers, slots, stock, len(shared.weight))
