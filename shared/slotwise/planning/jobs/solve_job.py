"""Solving a scenario as a run: its submission, its job and its report."""

from collections.abc import Sequence
from dataclasses import asdict, replace

from slotwise.algorithms.options import Options
from slotwise.algorithms.problem import Solution
from slotwise.algorithms.problem_building import build_problem
from slotwise.algorithms.registry import open_algorithm, warm_up
from slotwise.arrays import Arrays
from slotwise.errors import InputError
from slotwise.model.brief import PlanningBrief
from slotwise.model.dataset import Dataset
from slotwise.model.plan import Plan
from slotwise.planning.jobs.stored_format import pack_brief, pack_solution, unpack_brief, unpack_solution
from slotwise.reporting.report import Origin
from slotwise.rounds.work import Round
from slotwise.runs.client import Runs
from slotwise.runs.jobs import JobInput, JobResult
from slotwise.storage.datasets import StoredDataset

KIND = "solve"


class SolveJob:
    """An algorithm's rounds, which end in a plan that has a lower bound."""

    def __init__(self, dataset: Dataset, brief: PlanningBrief, algorithm: str, options: Options) -> None:
        # Imported here, because reading a finished run should not wait for the solvers to load.
        from slotwise.algorithms.bounds import quick_bound

        warm_up(algorithm)
        self._quick_bound = quick_bound
        self._dataset = dataset
        self._brief = brief
        self._problem = build_problem(dataset, brief)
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
        return Plan(self._dataset, self._brief, self._problem, solution)

    def finish(self, outcome: Solution) -> JobResult:
        plan = self.plan(outcome)
        return JobResult(asdict(plan.totals()), pack_solution(plan.solution))


def open_job(job_input: JobInput) -> SolveJob:
    parameters, brief = unpack_brief(job_input.parameters, job_input.arrays)
    return SolveJob(job_input.dataset(), brief, parameters.algorithm, parameters.options)


def check_start(algorithm: str, has_start: bool) -> None:
    if has_start and algorithm != "search":
        raise InputError(f"only search can start from an allocation or an earlier run, and {algorithm} cannot")


def submit_solve(
    runs: Runs,
    dataset: StoredDataset,
    brief: PlanningBrief,
    algorithm: str,
    options: Options,
    *,
    from_run: str | None = None,
    key: str | None = None,
) -> str:
    """Accept a run, and return its id. Its result's summary will hold the fields of `Totals`."""
    parameters, arrays = pack_brief(brief, dataset.name, algorithm, options, from_run)
    title = f"{algorithm} on {dataset.name}"
    return runs.submit(KIND, parameters, arrays, artifact=dataset.artifact, title=title, key=key)


def load_plan(runs: Runs, run_id: str) -> tuple[Plan, Origin]:
    """The plan of a run that has succeeded."""
    status = runs.status(run_id)
    if status.request.kind != KIND:
        raise InputError(f"run {run_id} ({status.request.title}) is not an allocation, so it has no plan")
    solution = unpack_solution(runs.result(run_id).arrays)
    job_input = runs.job_input(run_id)
    parameters, brief = unpack_brief(job_input.parameters, job_input.arrays)
    dataset = job_input.dataset()
    options = asdict(parameters.options)
    origin = Origin(
        parameters.dataset, parameters.algorithm, options, status.solve_seconds, run_id, parameters.from_run
    )
    return Plan(dataset, brief, build_problem(dataset, brief), solution), origin
