"""What a step of the search does for one task."""

import time
from functools import cache

import numpy as np

from slotwise.algorithms.kernels.random_streams import stream
from slotwise.algorithms.problem import Problem
from slotwise.algorithms.search.annealing.neighbourhood import make_neighbourhood
from slotwise.algorithms.search.annealing.target_selection import TargetSelector
from slotwise.algorithms.search.bounds.cuts.reach import PriceCurve
from slotwise.algorithms.search.bounds.residual import residual_demands
from slotwise.algorithms.search.budget import Budget, SearchTask, TaskKind
from slotwise.algorithms.search.groups import group_of_split
from slotwise.algorithms.search.improve import IteratedSearch
from slotwise.algorithms.search.initial_solution import prove_bound, starting_plan
from slotwise.algorithms.search.zone_state import ZoneSearchState
from slotwise.arrays import Arrays
from slotwise.model.regret import is_met


class ZoneTasks:
    """Does tasks, and remembers what several tasks of one zone need. A `deadline` is by `time.monotonic`."""

    def __init__(self, problem: Problem, seed: int, budget: Budget) -> None:
        self._problem = problem
        self._seed = seed
        self._budget = budget
        self._parameters = budget.parameters
        self._residual = cache(lambda zone: residual_demands(problem.zones[zone]))

    def first(self, task: SearchTask, deadline: float) -> Arrays:
        """A task of the first round. After the deadline, a zone gets only the quick bound."""
        if task.kind == TaskKind.START:
            return starting_plan(self._problem, task.zone)
        is_thorough = bool(task.part) and time.monotonic() < deadline
        return prove_bound(self._problem.zones[task.zone], self._residual(task.zone), is_thorough, self._parameters)

    def anneal(self, task: SearchTask, current: ZoneSearchState, spent: float, deadline: float) -> Arrays:
        """A task of any other round, after `spent` rounds of annealing. It may find nothing."""
        zone, residual = self._problem.zones[task.zone], self._residual(task.zone)
        seed = int(stream(self._seed, "search", zone.name, f"{spent:.3f}")[0])
        met = is_met(current.delivered, zone.demand)
        advertisers, slots = group_of_split(current.plan, residual, met, task.part, task.parts, seed)
        if not len(slots):
            return {}
        group = make_neighbourhood(zone, advertisers, slots, self._parameters)
        random = np.random.default_rng([seed, task.part, task.replica])
        selector = TargetSelector(residual, PriceCurve(*current.curve) if current.curve.size else None, random)
        search = IteratedSearch(group, current.plan, selector, task.work, deadline, current.is_behind)
        found: Arrays = {}
        if task.tries_bound_choice:
            found["miss"] = np.array(search.try_targets(current.choices[0][advertisers]))
        search.improve(current.worth_saving, self._whole_group_share(current, spent))
        moved = slots[search.plan[slots] != current.plan[slots]]
        found |= {"slots": moved, "owners": search.plan[moved], "advertisers": advertisers}
        return found | {"delivered": search.delivered, "change": search.change}

    def _whole_group_share(self, current: ZoneSearchState, spent: float) -> float:
        early, later, with_many_terms = self._parameters.whole_group_shares
        if current.is_polish and not current.curve.size:
            return with_many_terms
        return early if self._budget.is_early(spent) else later
