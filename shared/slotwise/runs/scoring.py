"""Scoring an allocation that was made elsewhere."""

from concurrent.futures import ThreadPoolExecutor

from slotwise.model.building import build_problem
from slotwise.model.dataset import Dataset
from slotwise.model.plan import Plan
from slotwise.model.problem import Solution
from slotwise.model.scenario import Scenario
from slotwise.runs.threads import core_count
from slotwise.tables.allocations import read_allocation
from slotwise.tables.hints import Hints
from slotwise.tables.reader import Source


def scored_plan(dataset: Dataset, scenario: Scenario, source: Source, hints: Hints | None = None) -> Plan:
    """The allocation with the locked slots, and the best bound that can be had without a search."""
    allocation = read_allocation(source, dataset, scenario, hints).completed_by(scenario.locked)
    problem = build_problem(dataset, scenario)
    from slotwise.algorithms.bounds import strong_bound

    with ThreadPoolExecutor(core_count()) as pool:
        bounds = tuple(pool.map(strong_bound, problem.zones))
    return Plan(dataset, scenario, problem, Solution(allocation.owners(dataset), bounds=bounds), allocation)
