"""The one way in to every algorithm: from a dataset and a brief to the work that plans them."""

from functools import partial

import numpy as np

from slotwise.algorithms.declarations import declaration_of
from slotwise.algorithms.latecomers import in_two_stages, latecomers
from slotwise.algorithms.options import Options
from slotwise.algorithms.outcome import Outcome
from slotwise.algorithms.problem import Problem, Solution
from slotwise.algorithms.problem_building import build_problem
from slotwise.algorithms.registry import open_algorithm, warm_up
from slotwise.algorithms.routing import is_scheduled
from slotwise.algorithms.search.bounds.residual import quick_bound
from slotwise.model.allocation import Allocation
from slotwise.model.brief import PlanningBrief
from slotwise.model.dataset import Dataset
from slotwise.rounds.composition import Converted
from slotwise.rounds.work import Work


def open_planner(dataset: Dataset, brief: PlanningBrief, algorithm: str, options: Options) -> Work[Outcome]:
    """This loads the kernels that the work needs, so that a run's clock measures only solving."""
    if latecomers(brief).any():
        return in_two_stages(dataset, brief, options, lambda part, left: open_planner(dataset, part, algorithm, left))
    if algorithm == "search" and is_scheduled(dataset, brief):
        # The solvers are imported only here, because reading a finished run should not wait for them to load.
        from slotwise.algorithms.scheduling.scheduler import open_scheduler

        return open_scheduler(dataset, brief, options)
    warm_up(algorithm)
    problem = build_problem(dataset, brief, sparse=declaration_of(algorithm).takes_sparse_zones)
    return Converted(open_algorithm(algorithm, problem, options), partial(_outcome, dataset, brief, problem))


def _outcome(dataset: Dataset, brief: PlanningBrief, problem: Problem, solution: Solution) -> Outcome:
    """An algorithm that proved no bound gets the quick one. Locked slots that reach nobody stay with their owners."""
    owners = [zone.to_book(owner) for zone, owner in zip(problem.zones, solution.owners, strict=True)]
    bounds = solution.bounds or [quick_bound(zone) for zone in problem.zones]
    return Outcome(
        allocation=Allocation.of_owners(dataset.audience, owners).completed_by(brief.locked).sorted_by_owner(),
        proven_bounds=np.array(bounds, np.float64),
        released=solution.released,
        priority_bounds=np.array(solution.priority_bounds, np.float64) if solution.priority_bounds else None,
    )
