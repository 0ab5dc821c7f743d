"""The audience that each advertiser gets from a plan, in all zones together."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from slotwise.arrays import Floats, Ints
from slotwise.model.dataset import Dataset
from slotwise.model.influence import ExposureMatrix, influence_by_owner, own_influence


class Audience(NamedTuple):
    reach: Floats
    """Somebody who is reached in two zones counts once."""
    impressions: Floats
    """Somebody counts once for each slot."""


def audience(dataset: Dataset, owners: Sequence[Ints], advertisers: int) -> Audience:
    matrix, owner = _all_zones(dataset), np.concatenate(owners)
    impressions = np.bincount(owner + 1, own_influence(matrix), advertisers + 1)[1:]
    return Audience(influence_by_owner(matrix, owner, advertisers), impressions.astype(np.float64))


def _all_zones(dataset: Dataset) -> ExposureMatrix:
    """One matrix of every zone's slots, with a column for each person."""
    weight = np.ones(dataset.trajectories + sum(len(zone.exposures.weight) for zone in dataset.zones))
    unshared = dataset.trajectories
    columns = []
    for zone in dataset.zones:
        people = zone.people
        if people is None:
            people = np.arange(unshared, unshared + len(zone.exposures.weight), dtype=np.int32)
            unshared += len(people)
        weight[people] = zone.exposures.weight
        columns.append(people[zone.exposures.trajectory])
    entries = np.concatenate([[0], *(np.diff(zone.exposures.indptr) for zone in dataset.zones)])
    probability = np.concatenate([zone.exposures.probability for zone in dataset.zones])
    return ExposureMatrix(np.cumsum(entries), np.concatenate(columns), probability, weight)
