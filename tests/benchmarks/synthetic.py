"""Synthetic problems for benchmarks."""

import numpy as np

from slotwise.algorithms.problem import Problem, ZoneProblem
from slotwise.model.influence import ExposureMatrix, own_influence
from slotwise.model.regret import Rules
from slotwise.study.generator import GeneratorSettings, generate_advertisers
from tests.support.towns import demand_grid

USUAL = GeneratorSettings(0.8, 0.01)


def synthetic_problem(generator=USUAL, times=1, people=1000, rules=None):
    """About 40,000 slots `times` over, in five zones with one far the largest. Some people are seen far more often."""
    random = np.random.default_rng(0)
    habit = random.lognormal(0, 1, people)
    matrices = []
    for slots in np.array([33_500, 2800, 2700, 600, 40]) * times:
        # Among many people, slots must be fuller for nearly all of them to be reached.
        slot = np.repeat(np.arange(slots), random.geometric(0.55 / (1 + people / 200_000), slots))
        slot, person = np.divmod(
            np.unique(slot * people + random.choice(people, len(slot), p=habit / habit.sum())), people
        )
        indptr = np.searchsorted(slot, np.arange(slots + 1))
        reached, person = np.unique(person, return_inverse=True)
        matrices.append(ExposureMatrix(indptr, person.astype(np.int32), np.full(len(slot), 0.1), np.ones(len(reached))))
    made = generate_advertisers(np.array([own_influence(matrix).sum() for matrix in matrices]), "reach", generator)
    demand = demand_grid(made, len(matrices))
    zones = (
        ZoneProblem.unrestricted(f"zone {index}", matrix, demand[:, index].copy(), made.payment, rules or Rules())
        for index, matrix in enumerate(matrices)
    )
    return Problem(made.ids, made.payment, tuple(zones))
