"""Scoring an allocation that was made elsewhere."""

from functools import partial

from slotwise.algorithms.problem import Solution
from slotwise.algorithms.problem_building import build_problem
from slotwise.model.brief import PlanningBrief
from slotwise.model.dataset import Dataset
from slotwise.model.plan import Plan
from slotwise.rounds.in_memory import OnProgress
from slotwise.rounds.threads import call_all, core_count
from slotwise.rounds.work import Progress
from slotwise.tables.hints import ReadingHints
from slotwise.tables.reader import Source
from slotwise.tables.readers.allocations import read_allocation


def scored_plan(
    dataset: Dataset,
    brief: PlanningBrief,
    source: Source,
    hints: ReadingHints | None = None,
    on_progress: OnProgress | None = None,
) -> Plan:
    """The allocation with the locked slots, and the best bound that can be had without a search."""
    allocation = read_allocation(source, dataset, brief, hints).completed_by(brief.locked)
    problem = build_problem(dataset, brief)
    # Imported here, so that a bad file is refused before the solvers load.
    from slotwise.algorithms.bounds import strong_bound

    def report(done: int) -> None:
        if on_progress:
            on_progress(Progress("proving bounds", done / len(problem.zones)))

    bounds = tuple(call_all([partial(strong_bound, zone) for zone in problem.zones], report, core_count()))
    return Plan(dataset, brief, problem, Solution(allocation.owners(dataset), bounds=bounds), allocation)
