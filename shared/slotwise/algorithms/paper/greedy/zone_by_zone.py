"""Work of one round, in which each zone is filled independently."""

from collections.abc import Sequence

from slotwise.algorithms.paper.greedy.filling import Fill, fill_zone
from slotwise.algorithms.problem import Problem, Solution
from slotwise.arrays import Arrays, Ints
from slotwise.rounds.progress import Progress
from slotwise.rounds.work import Round
from slotwise.wording import listed

MOST_STEPS = 32
"""With more zones than this, a step takes several, so that messages do not cost more than the work."""


def owner_key(zone_index: int) -> str:
    """The name of a zone's plan in a state or an output."""
    return f"owner{zone_index}"


def owners_in(arrays: Arrays, problem: Problem) -> tuple[Ints, ...]:
    return tuple(arrays[owner_key(index)] for index in range(len(problem.zones)))


class ZoneByZone:
    """Gives every advertiser a turn in each zone, with one rule for choosing slots."""

    def __init__(self, problem: Problem, fill: Fill, seed: int | None) -> None:
        self._problem = problem
        self._fill = fill
        self._seed = seed
        # The largest zone goes first, so that the others can run beside it.
        by_size = sorted(range(len(problem.zones)), key=lambda index: -problem.zones[index].slots)
        steps = max(1, min(len(by_size), MOST_STEPS))
        self._zones_of_step = [by_size[step::steps] for step in range(steps)]

    def begin(self) -> Round:
        zones = self._problem.zones
        labels = tuple(listed([zones[index].name for index in indices], 2) for indices in self._zones_of_step)
        return Round(labels, {}, Progress("filling zones"))

    def step(self, state: Arrays, index: int) -> Arrays:
        return {
            owner_key(zone): fill_zone(self._problem, zone, self._fill, self._seed)
            for zone in self._zones_of_step[index]
        }

    def merge(self, state: Arrays, outputs: Sequence[Arrays], elapsed: float) -> Solution:
        return Solution(owners_in({key: plan for output in outputs for key, plan in output.items()}, self._problem))
