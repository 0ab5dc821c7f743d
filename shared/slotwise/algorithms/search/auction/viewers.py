"""Who holds each slot of a zone, and which demands each trajectory sees.

Each trajectory has a short list of the demands that reach it. One pass over a slot's lists therefore gives its overlap
for all demands at once, and memory follows the exposures, not trajectories times demands.
"""

import math
from typing import NamedTuple

import numpy as np

from slotwise.algorithms.compact import entries_of
from slotwise.arrays import Floats, Ints, Longs
from slotwise.compilation.jit import allocation_free
from slotwise.model.allocation import FREE
from slotwise.model.influence import ExposureMatrix

_MOST_HAZARD = 30.0
"""A certain exposure counts as missed once in e^30 times, so that it can be removed again."""


class Viewers(NamedTuple):
    """Slots are numbered in the order in which they were given."""

    holder: Ints
    """By slot: a demand, or `FREE`."""
    own: Floats
    delivered: Floats
    """By demand."""
    indptr: Longs
    trajectory: Ints
    """By exposure, as are the next two."""
    amount: Floats
    """Weight times probability."""
    hazard: Floats
    lists: Longs
    """By trajectory: where its list starts and ends."""
    demand: Ints
    """By place in a list, as are the rest."""
    exposures: Ints
    total_hazard: Floats
    seen: Floats
    """The chance that the trajectory sees the demand."""


def no_holdings(matrix: ExposureMatrix, slots: Longs, demands: int) -> Viewers:
    slot, entries = entries_of(matrix, slots)
    trajectory, probability = matrix.trajectory[entries], matrix.probability[entries]
    amount, room = matrix.weight[trajectory] * probability, np.minimum(np.bincount(trajectory), demands)
    with np.errstate(divide="ignore"):
        hazard = np.minimum(-np.log1p(-probability), _MOST_HAZARD)
    indptr = np.concatenate([[0], np.cumsum(np.diff(matrix.indptr)[slots])])
    own, lists = np.bincount(slot, amount).astype(np.float64), np.repeat(np.cumsum(room) - room, 2).reshape(-1, 2)
    (demand, exposures), (total, seen) = np.zeros((2, room.sum()), np.int32), np.zeros((2, room.sum()))
    holder, delivered = np.full(len(slots), FREE, np.int32), np.zeros(demands)
    return Viewers(holder, own, delivered, indptr, trajectory, amount, hazard, lists, demand, exposures, total, seen)


@allocation_free
def change_by(viewers: Viewers, slot: int, demand: int) -> float:
    """The influence that a demand would gain by a slot or, if it holds the slot, would lose without it."""
    change, is_held = 0.0, viewers.holder[slot] == demand
    for entry in range(viewers.indptr[slot], viewers.indptr[slot + 1]):
        trajectory, hazard = viewers.trajectory[entry], 0.0
        for place in range(viewers.lists[trajectory, 0], viewers.lists[trajectory, 1]):
            if viewers.demand[place] == demand and viewers.exposures[place] > is_held:
                hazard = viewers.total_hazard[place] - is_held * viewers.hazard[entry]
        change += viewers.amount[entry] * (math.exp(-hazard) if hazard else 1.0)
    return change


@allocation_free
def hand_over(viewers: Viewers, slot: int, target: int) -> None:
    """Give a slot to a demand that does not hold it, or to `FREE`."""
    source = viewers.holder[slot]
    viewers.holder[slot] = target
    for demand, sign in ((np.int64(source), -1), (np.int64(target), 1)):
        for entry in range(viewers.indptr[slot], viewers.indptr[slot + 1] if demand != FREE else 0):
            trajectory = viewers.trajectory[entry]
            place, end = viewers.lists[trajectory, 0], viewers.lists[trajectory, 1]
            while place < end and viewers.demand[place] != demand:
                place += 1
            if place == end:
                viewers.lists[trajectory, 1] += 1
                viewers.demand[place], viewers.exposures[place], viewers.total_hazard[place] = demand, 0, 0.0
            before = viewers.total_hazard[place]
            viewers.exposures[place] += sign
            after = before + sign * viewers.hazard[entry] if viewers.exposures[place] else 0.0
            missed = math.exp(-min(before, after)) if before and after else 1.0
            viewers.delivered[demand] += sign * viewers.amount[entry] * missed
            viewers.total_hazard[place], viewers.seen[place] = after, 1 - math.exp(-after)
            if not viewers.exposures[place]:
                last = viewers.lists[trajectory, 1] = end - 1
                viewers.demand[place], viewers.exposures[place] = viewers.demand[last], viewers.exposures[last]
                viewers.total_hazard[place], viewers.seen[place] = viewers.total_hazard[last], viewers.seen[last]


@allocation_free
def hand_over_all(viewers: Viewers, holders: Ints) -> None:
    for slot in range(len(holders)):
        if holders[slot] != viewers.holder[slot]:
            hand_over(viewers, slot, np.int64(holders[slot]))  # type: ignore[arg-type]
