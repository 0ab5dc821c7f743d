"""Solving as a job: an algorithm's rounds, and then a lower bound if the algorithm gave none."""

from collections.abc import Sequence
from dataclasses import asdict, replace

from slotwise.algorithms.declarations import TERMS_KERNELS, declaration_of, needs_scheduler
from slotwise.algorithms.problem_building import Solved, build_plan, build_problem
from slotwise.algorithms.registry import open_algorithm, warm_up
from slotwise.algorithms.replan.choice import is_dealt
from slotwise.algorithms.scheduling.outcome import ScheduledPlan
from slotwise.arrays import Arrays
from slotwise.compilation.loaders import load_kernels
from slotwise.planning.jobs.signed_first import SignedFirst
from slotwise.planning.jobs.solve_input import SolveInput
from slotwise.planning.jobs.stored_format import MET_DEMANDS, pack_input, pack_solution, unpack_input
from slotwise.rounds.work import Round, Work
from slotwise.runs.client import Runs
from slotwise.runs.jobs import JobInput, JobResult

SOLVE = "solve"
"""The kind of run, and the name of its entry point."""


class SolveJob:
    """Work whose outcome is a solution, or the scheduler's plan. Creating it loads the algorithm."""

    def __init__(self, given: SolveInput) -> None:
        self._given = given
        self._work: Work[Solved]
        # The solvers are imported here, because reading a finished run should not wait for them to load.
        if given.brief.book.options().any() and not given.brief.earlier:
            self._work = SignedFirst(given, SolveJob)
        elif needs_scheduler(given.dataset, given.brief):
            from slotwise.algorithms.scheduling.kernel_loading import load_scheduling_kernels
            from slotwise.algorithms.scheduling.rounds import Scheduler

            load_scheduling_kernels()
            self._work = Scheduler(given.dataset, given.brief, given.options)
        elif given.brief.earlier and is_dealt(given.dataset, given.brief):
            from slotwise.planning.jobs.dealt_replan import DealtReplan

            self._work = DealtReplan(given)
        else:
            from slotwise.algorithms.bounds import has_terms_or_priorities, quick_bound

            warm_up(given.algorithm)
            self._quick_bound = quick_bound
            self._problem = build_problem(
                given.dataset, given.brief, sparse=declaration_of(given.algorithm).takes_sparse_zones
            )
            if given.algorithm == "search" and any(map(has_terms_or_priorities, self._problem.zones)):
                load_kernels(TERMS_KERNELS)
            self._work = open_algorithm(given.algorithm, self._problem, given.options)

    def begin(self) -> Round | Solved:
        return self._work.begin()

    def step(self, state: Arrays, index: int) -> Arrays:
        return self._work.step(state, index)

    def merge(self, state: Arrays, outputs: Sequence[Arrays], elapsed: float) -> Round | Solved:
        return self._work.merge(state, outputs, elapsed)

    def with_bounds(self, solution: Solved) -> Solved:
        """The solution, with the quick bound for each zone if the algorithm proved none."""
        if isinstance(solution, ScheduledPlan) or solution.bounds is not None:
            return solution
        return replace(solution, bounds=tuple(self._quick_bound(zone) for zone in self._problem.zones))

    def finish(self, outcome: Solved) -> JobResult:
        """The summary has the fields of `Totals`."""
        solution = self.with_bounds(outcome)
        plan = build_plan(self._given.dataset, self._given.brief, solution)
        totals = plan.totals()
        headline = {"total_regret": totals.total_regret} | (
            {"is_expected": 1.0} if self._given.dataset.is_uncertain else {}
        )
        return JobResult(asdict(totals), pack_solution(solution) | {MET_DEMANDS: plan.met}, headline=headline)


def open_job(job_input: JobInput) -> SolveJob:
    return SolveJob(unpack_input(job_input))


def submit_solve(runs: Runs, given: SolveInput, artifact: str, key: str | None = None) -> str:
    """Store a run that pins the dataset's artifact, and return its id. `key` is as for `Runs.submit`."""
    title = f"{given.algorithm} on {given.dataset_name}"
    return runs.submit(SOLVE, *pack_input(given), artifact=artifact, title=title, key=key)
