"""Cuts for a few bidders among slots that overlap heavily, where no way of sharing the slots out avoids all waste.

Give each bidder's influence a worth. What all of it can be worth is a sum over trajectories, so it is at most the sum
of the most that each of some sets of trajectories can be worth by itself. A set that only a dozen slots reach is solved
exactly, over all ways to share those slots out; each other trajectory is taken to be shared out ideally.
"""

import numpy as np

from slotwise.algorithms.bounds.residual import SLACK, Cut, ResidualDemands
from slotwise.algorithms.compact import compact
from slotwise.algorithms.problem import ZoneProblem
from slotwise.arrays import Bools, Floats, Longs
from slotwise.jit import kernel
from slotwise.model.influence import ExposureMatrix, entry_slots, log_missed, slot_count

_MOST_DEMANDS = 7
_MOST_ENTRIES = 200_000
_CLUSTER = 13
_CLUSTERS = 64
_NEARNESS = 0.35
"""How much a trajectory draws a cluster towards it, for each of its slots that the cluster still lacks."""
_PREMIUMS = np.array([1.0, 1.25, 1.5, 2.0, 3.0, 6.0, 50.0])
"""How many times more the influence of a bidder who is met is worth than that of one who is short."""


def is_crowded(zone: ZoneProblem, residual: ResidualDemands) -> bool:
    probability = zone.matrix.probability
    few = len(residual.need) <= _MOST_DEMANDS and len(probability) <= _MOST_ENTRIES
    return few and len(probability) >= 3 * zone.slots and probability.mean() > 0.5


def crowding_cuts(zone: ZoneProblem, residual: ResidualDemands, met: Bools) -> list[Cut]:
    """Cuts that are at their strongest where just these bidders are met."""
    shared, solo = compact(zone.matrix, residual.slots)
    counts = int(met.sum()), int((~met).sum())
    most = solo.sum() * _PREMIUMS
    left = np.ones(len(shared.weight), np.bool_)
    for _ in range(_CLUSTERS):
        slots, inside = _next_cluster(shared, left)
        if not inside.any():
            break
        most += _best_sharing(_influence_of_subsets(shared, slots, inside), *counts)
        left &= ~inside
    most += _ideal_sharing(shared, left, *counts)

    average = residual.idle_regret.sum() / zone.demand[residual.advertisers].sum()
    cuts = []
    for rate in (residual.rate[~met].max(initial=0) or average / 2, 8 * average):
        for premium, total in zip(_PREMIUMS, most, strict=True):
            worth = rate * np.where(met, premium, 1)
            short = residual.idle_regret + np.minimum(worth - residual.rate, 0) * residual.room
            cuts.append(Cut(residual.least_excess + worth * residual.need, short, rate * total * (1 + SLACK)))
    return cuts


def _next_cluster(shared: ExposureMatrix, left: Bools) -> tuple[Longs, Bools]:
    """Slots that share many of the trajectories that are left, and those of them that no other slot reaches."""
    slot, trajectory = entry_slots(shared), shared.trajectory
    degree = np.bincount(trajectory, minlength=len(left))
    weight = shared.weight * (left & (degree <= _CLUSTER))
    lacking, pull = degree.copy(), weight * (degree - 1)
    cluster: list[int] = []
    for _ in range(min(_CLUSTER, slot_count(shared))):
        draw = np.bincount(slot, pull[trajectory], slot_count(shared)).astype(np.float64)
        draw[cluster] = -1
        cluster.append(int(draw.argmax()))
        lacking[trajectory[slice(*shared.indptr[cluster[-1] :][:2])]] -= 1
        pull = weight * (degree - lacking) * _NEARNESS**lacking
    return np.array(cluster), left & (lacking == 0)


def _influence_of_subsets(shared: ExposureMatrix, slots: Longs, inside: Bools) -> Floats:
    """The influence on these trajectories of each subset of the slots, numbered by its bits."""
    missed = np.ones((len(slots), len(inside)))
    for row, slot in enumerate(slots):
        entries = slice(*shared.indptr[slot : slot + 2])
        missed[row, shared.trajectory[entries]] = 1 - shared.probability[entries]
    return _tabulate(np.ascontiguousarray(missed[:, inside].T), shared.weight[inside])


def _ideal_sharing(shared: ExposureMatrix, left: Bools, met: int, short: int) -> Floats:
    """By premium. Nobody gets more of a trajectory than all slots give, and all get no more than each slot's sum."""
    reach = -np.expm1(log_missed(shared))
    mass = np.bincount(shared.trajectory, shared.probability, len(left))
    to_met, to_all = ((np.minimum(mass, count * reach) * shared.weight)[left].sum() for count in (met, met + short))
    return (_PREMIUMS - 1) * to_met + to_all


def _best_sharing(influence: Floats, met: int, short: int) -> Floats:
    """By premium: the most that a cluster's trajectories can be worth."""
    shared_among = [np.zeros(len(influence)), influence]
    while len(shared_among) <= max(met, short):
        shared_among.append(_with_one_more(shared_among[-1], influence))
    return (_PREMIUMS[:, None] * shared_among[met] + shared_among[short][::-1]).max(axis=1)


@kernel
def _tabulate(missed: Floats, weight: Floats) -> Floats:
    influence, unseen = np.zeros(1 << missed.shape[1]), np.ones(1 << missed.shape[1])
    for trajectory in range(len(weight)):
        for bit in range(missed.shape[1]):
            for subset in range(1 << bit):
                unseen[subset + (1 << bit)] = unseen[subset] * missed[trajectory, bit]
        for subset in range(len(influence)):
            influence[subset] += weight[trajectory] * (1 - unseen[subset])
    return influence


@kernel
def _with_one_more(before: Floats, influence: Floats) -> Floats:
    """By subset: the most total influence that it gives one more bidder than `before` is for."""
    after = before.copy()
    for subset in range(1, len(after)):
        lowest = subset & -subset  # The bidders are alike, so the new one may as well be the one with this slot.
        rest = part = subset ^ lowest
        best = max(after[subset], influence[lowest] + before[rest])
        while part:
            best = max(best, influence[np.uint32(part | lowest)] + before[np.uint32(rest ^ part)])
            part = (part - 1) & rest
        after[subset] = best
    return after
