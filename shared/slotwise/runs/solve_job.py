"""Solving a scenario as a run: its submission, its job and its report."""

from collections.abc import Sequence
from dataclasses import asdict, replace

from slotwise.algorithms.options import Options
from slotwise.algorithms.registry import open_algorithm, warm_up
from slotwise.errors import InputError
from slotwise.model.arrays import Arrays
from slotwise.model.building import build_problem
from slotwise.model.dataset import Dataset
from slotwise.model.plan import Plan
from slotwise.model.problem import Solution
from slotwise.model.report import Origin
from slotwise.model.rounds import Round
from slotwise.model.scenario import Scenario
from slotwise.runs.client import Runs
from slotwise.runs.jobs import Order, Result
from slotwise.runs.stored_plans import pack_scenario, pack_solution, unpack_scenario, unpack_solution
from slotwise.storage.datasets import StoredDataset

KIND = "solve"


class SolveJob:
    """An algorithm's rounds, which end in a plan that has a lower bound."""

    def __init__(self, dataset: Dataset, scenario: Scenario, algorithm: str, options: Options) -> None:
        # Imported here, because reading a finished run should not wait for the solvers to load.
        from slotwise.algorithms.bounds import quick_bound

        warm_up(algorithm)
        self._quick_bound = quick_bound
        self._dataset = dataset
        self._scenario = scenario
        self._problem = build_problem(dataset, scenario)
        self._work = open_algorithm(algorithm, self._problem, options)

    def begin(self) -> Round | Solution:
        return self._work.begin()

    def step(self, state: Arrays, index: int) -> Arrays:
        return self._work.step(state, index)

    def merge(self, state: Arrays, outputs: Sequence[Arrays], elapsed: float) -> Round | Solution:
        return self._work.merge(state, outputs, elapsed)

    def plan(self, solution: Solution) -> Plan:
        if solution.bounds is None:
            solution = replace(solution, bounds=tuple(self._quick_bound(zone) for zone in self._problem.zones))
        return Plan(self._dataset, self._scenario, self._problem, solution)

    def finish(self, outcome: Solution) -> Result:
        plan = self.plan(outcome)
        return Result(asdict(plan.totals()), pack_solution(plan.solution))


def open_job(order: Order) -> SolveJob:
    parameters, scenario = unpack_scenario(order.parameters, order.arrays)
    return SolveJob(order.dataset(), scenario, parameters.algorithm, parameters.options)


def check_start(algorithm: str, has_start: bool) -> None:
    if has_start and algorithm != "search":
        raise InputError(f"only search can start from an allocation or an earlier run, and {algorithm} cannot")


def submit_solve(
    runs: Runs,
    dataset: StoredDataset,
    scenario: Scenario,
    algorithm: str,
    options: Options,
    *,
    from_run: str | None = None,
    key: str | None = None,
) -> str:
    """Accept a run, and return its id. Its result's summary will hold the fields of `Totals`."""
    parameters, arrays = pack_scenario(scenario, dataset.name, algorithm, options, from_run)
    title = f"{algorithm} on {dataset.name}"
    return runs.submit(KIND, parameters, arrays, artifact=dataset.artifact, title=title, key=key)


def load_plan(runs: Runs, run_id: str) -> tuple[Plan, Origin]:
    """The plan of a run that has succeeded."""
    status = runs.status(run_id)
    if status.request.kind != KIND:
        raise InputError(f"run {run_id} ({status.request.title}) is not an allocation, so it has no plan")
    solution = unpack_solution(runs.result(run_id).arrays)
    order = runs.order(run_id)
    parameters, scenario = unpack_scenario(order.parameters, order.arrays)
    dataset = order.dataset()
    options = asdict(parameters.options)
    origin = Origin(
        parameters.dataset, parameters.algorithm, options, status.solve_seconds, run_id, parameters.from_run
    )
    return Plan(dataset, scenario, build_problem(dataset, scenario), solution), origin
