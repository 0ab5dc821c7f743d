"""Scoring an allocation that was made elsewhere."""

from functools import partial

from slotwise.model.building import build_problem
from slotwise.model.dataset import Dataset
from slotwise.model.plan import Plan
from slotwise.model.problem import Solution
from slotwise.model.rounds import Progress
from slotwise.model.scenario import Scenario
from slotwise.runs.in_memory import OnProgress
from slotwise.runs.threads import call_all, core_count
from slotwise.tables.allocations import read_allocation
from slotwise.tables.hints import Hints
from slotwise.tables.reader import Source


def scored_plan(
    dataset: Dataset,
    scenario: Scenario,
    source: Source,
    hints: Hints | None = None,
    on_progress: OnProgress | None = None,
) -> Plan:
    """The allocation with the locked slots, and the best bound that can be had without a search."""
    allocation = read_allocation(source, dataset, scenario, hints).completed_by(scenario.locked)
    problem = build_problem(dataset, scenario)
    # Imported here, so that a bad file is refused before the solvers load.
    from slotwise.algorithms.bounds import strong_bound

    def report(done: int) -> None:
        if on_progress:
            on_progress(Progress("proving bounds", done / len(problem.zones)))

    bounds = tuple(call_all([partial(strong_bound, zone) for zone in problem.zones], report, core_count()))
    return Plan(dataset, scenario, problem, Solution(allocation.owners(dataset), bounds=bounds), allocation)
