"""Solving as a job: a planner's rounds, and the result that is stored."""

from dataclasses import asdict

from slotwise.algorithms.outcome import Outcome
from slotwise.algorithms.planner import open_planner
from slotwise.planning.jobs.solve_input import SolveInput
from slotwise.planning.jobs.stored_format import MET_DEMANDS, pack_input, unpack_input
from slotwise.rounds.composition import Forwarded
from slotwise.runs.client import Runs
from slotwise.runs.jobs import JobInput, JobResult

SOLVE = "solve"
"""The kind of run, and the name of its entry point."""


class SolveJob(Forwarded[Outcome]):
    """Creating it loads the algorithm."""

    def __init__(self, given: SolveInput) -> None:
        self._given = given
        super().__init__(open_planner(given.dataset, given.brief, given.algorithm, given.options))

    def finish(self, outcome: Outcome) -> JobResult:
        """The summary has the fields of `Totals`."""
        plan = outcome.plan(self._given.dataset, self._given.brief)
        totals = plan.totals()
        headline = {"total_regret": totals.total_regret}
        if plan.dataset.is_uncertain:
            headline["is_expected"] = 1.0
        return JobResult(asdict(totals), outcome.arrays() | {MET_DEMANDS: plan.met}, headline=headline)


def open_job(job_input: JobInput) -> SolveJob:
    return SolveJob(unpack_input(job_input))


def submit_solve(runs: Runs, given: SolveInput, artifact: str, key: str | None = None) -> str:
    """Store a run that pins the dataset's artifact, and return its id. `key` is as for `Runs.submit`."""
    title = f"{given.algorithm} on {given.dataset_name}"
    return runs.submit(SOLVE, *pack_input(given), artifact=artifact, title=title, key=key)
