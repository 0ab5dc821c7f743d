"""Cuts for a few demands on slots that overlap heavily, where every way of sharing the slots wastes some audience.

Each demand's influence is given a value per unit. The total value is a sum over trajectories, so it is at most the sum
of the maxima of disjoint sets of trajectories. A set that only a few slots reach, a *cluster*, is solved exactly over
all ways to share those slots. Every other trajectory is assumed to be shared without waste.
"""

import numpy as np

from slotwise.algorithms.bounds.residual import SLACK, Cut, ResidualDemands
from slotwise.algorithms.compact import compact
from slotwise.algorithms.problem import ZoneProblem
from slotwise.arrays import Bools, Floats, Longs
from slotwise.jit import kernel
from slotwise.model.influence import ExposureMatrix, entry_slots, log_missed, slot_count

_MOST_DEMANDS = 7
"""With more demands, each has so few of a cluster's slots that little is wasted, and the cut adds nothing."""
_MOST_ENTRIES = 200_000
"""Choosing a cluster takes several passes over all exposures, so larger zones are left out."""
_CLUSTER = 13
"""Slots in a cluster. Sharing them in every way takes 3^13 steps, a few milliseconds."""
_CLUSTERS = 64
"""Enough for the slots that overlap most, in about a second."""
_NEARNESS = 0.35
"""A trajectory's weight in choosing the next slot is multiplied by this for each of its slots not yet chosen."""
_PREMIUMS = np.array([1.0, 1.25, 1.5, 2.0, 3.0, 6.0, 50.0])
"""The ratios to try between the value of influence for a demand that is met and for one that is short."""

_RATES = (0.5, 8)
"""The values of influence to try, over the mean stake for a unit: if γ is 0, and to forbid meeting too much."""
_HEAVY_EXPOSURES, _HEAVY_PROBABILITY = 3, 0.5
"""Slots overlap heavily only with this many exposures each and this mean probability. Otherwise other cuts suffice."""


def is_crowded(zone: ZoneProblem, residual: ResidualDemands) -> bool:
    """Whether these cuts are worth their time in this zone."""
    probability = zone.matrix.probability
    few = len(residual.need) <= _MOST_DEMANDS and len(probability) <= _MOST_ENTRIES
    return few and len(probability) >= _HEAVY_EXPOSURES * zone.slots and probability.mean() > _HEAVY_PROBABILITY


def crowding_cuts(zone: ZoneProblem, residual: ResidualDemands, met: Bools) -> list[Cut]:
    """Cuts that are strongest for the plans that meet exactly these demands."""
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
    low, high = _RATES
    for rate in (residual.rate[~met].max(initial=0) or low * average, high * average):
        for premium, total in zip(_PREMIUMS, most, strict=True):
            worth = rate * np.where(met, premium, 1)
            short = residual.idle_regret + np.minimum(worth - residual.rate, 0) * residual.room
            cuts.append(Cut(residual.least_excess + worth * residual.need, short, rate * total * (1 + SLACK)))
    return cuts


def _next_cluster(shared: ExposureMatrix, left: Bools) -> tuple[Longs, Bools]:
    """Choose slots that share many of the remaining trajectories.

    Returns them, and the trajectories only they reach.
    """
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
    """The influence of each subset of the slots on these trajectories. A subset is numbered by its bits."""
    missed = np.ones((len(slots), len(inside)))
    for row, slot in enumerate(slots):
        entries = slice(*shared.indptr[slot : slot + 2])
        missed[row, shared.trajectory[entries]] = 1 - shared.probability[entries]
    return _tabulate(np.ascontiguousarray(missed[:, inside].T), shared.weight[inside])


def _ideal_sharing(shared: ExposureMatrix, left: Bools, met: int, short: int) -> Floats:
    """For each premium: the most that the trajectories outside all clusters can be worth.

    No demand gets more of a trajectory than all slots give together, and all demands together get no more than the sum
    of its probabilities.
    """
    reach = -np.expm1(log_missed(shared))
    mass = np.bincount(shared.trajectory, shared.probability, len(left))
    to_met, to_all = ((np.minimum(mass, count * reach) * shared.weight)[left].sum() for count in (met, met + short))
    return (_PREMIUMS - 1) * to_met + to_all


def _best_sharing(influence: Floats, met: int, short: int) -> Floats:
    """For each premium: the most that a cluster's trajectories can be worth to so many met and short demands."""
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
    """For each subset of slots: the most total influence that it can give one more demand than `before` is for."""
    after = before.copy()
    for subset in range(1, len(after)):
        lowest = subset & -subset  # The advertisers are alike, so the new one can be the one with this slot.
        rest = part = subset ^ lowest
        best = max(after[subset], influence[lowest] + before[rest])
        while part:
            best = max(best, influence[np.uint32(part | lowest)] + before[np.uint32(rest ^ part)])
            part = (part - 1) & rest
        after[subset] = best
    return after
