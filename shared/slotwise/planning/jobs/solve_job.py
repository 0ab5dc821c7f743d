"""Solving as a job: a planner's rounds, and the result that is stored."""

from dataclasses import asdict

from slotwise.algorithms.outcome import Outcome
from slotwise.algorithms.planner import open_planner
from slotwise.model.clock import all_starts, slot_ends
from slotwise.model.dataset import Dataset
from slotwise.planning.jobs.solve_input import SolveInput
from slotwise.planning.jobs.stored_format import MET_DEMANDS, pack_input, unpack_input
from slotwise.rounds.composition import Forwarded
from slotwise.runs.client import Runs
from slotwise.runs.jobs import JobInput, JobResult
from slotwise.runs.records import Turn

SOLVE = "solve"
"""The kind of run, and the name of its entry point."""
IS_FINAL = "is_final"
"""In the headline of a plan in flight: 1 for a final account, and otherwise 0."""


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
        if flight := plan.brief.flight:
            headline[IS_FINAL] = float(is_final_account(plan.dataset, flight.as_of))
        return JobResult(asdict(totals), outcome.arrays() | {MET_DEMANDS: plan.met}, headline=headline)


def open_job(job_input: JobInput) -> SolveJob:
    return SolveJob(unpack_input(job_input))


def is_final_account(dataset: Dataset, as_of: int) -> bool:
    clock = dataset.inventory.clock
    return bool(clock and as_of >= slot_ends(clock, all_starts(clock)[-1:])[0])


def submit_solve(runs: Runs, given: SolveInput, artifact: str, key: str | None = None, after: int | None = None) -> str:
    """Store a run that pins the dataset's artifact, and return its id. `key` is as for `Runs.submit`.

    The plans of a dataset are a series, and `after` is as for a `Turn` in it.
    """
    turn = None
    if given.dataset_name and not given.in_sweep:
        refusal = (
            f"another plan of {given.dataset_name}, run {{run}}, was made while this one was being made from run "
            f"{given.from_run}. This one would have undone it, so it is not stored. See what `ctl report {{run}}` has "
            "now, and then give the command again."
        )
        turn = Turn(series=given.dataset_name, after=after, refusal="" if after is None else refusal)
    title = f"{given.algorithm} on {given.dataset_name}"
    return runs.submit(SOLVE, *pack_input(given), artifact=artifact, title=title, key=key, turn=turn)
