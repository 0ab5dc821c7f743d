"""Opening the datasets and plans of a store, in the form that the use cases take them."""

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

from slotwise.arrays import Bools
from slotwise.errors import Code, InputError
from slotwise.model.dataset import Dataset
from slotwise.model.plan import Plan
from slotwise.planning.jobs.backtest_job import BACKTEST, as_first_planned, with_bounds_that_hold
from slotwise.planning.jobs.solve_job import SOLVE
from slotwise.planning.jobs.stored_format import MET_DEMANDS, PlanParameters, unpack_input, unpack_outcome
from slotwise.planning.latest_plan import LAST, LatestPlans
from slotwise.reporting.backtest.figures import BacktestFigures
from slotwise.reporting.report import Origin, Report, build_report
from slotwise.runs.client import Runs
from slotwise.storage.dataset_format import open_artifact
from slotwise.storage.datasets import dataset_named, find_dataset
from slotwise.storage.store import Store

if TYPE_CHECKING:
    from slotwise.reporting.replay.figures import ReplayFigures

REPLAY = "replay"
"""The kind of run, and the name of its entry point."""


class NamedDataset(NamedTuple):
    """A dataset, with its name and its artifact if it is in a store. Only such a dataset can have stored runs."""

    dataset: Dataset
    name: str | None = None
    artifact: str | None = None


class PlanAndOrigin(NamedTuple):
    """A finished plan and how it was made."""

    plan: Plan
    origin: Origin


def open_dataset(store: Store, name: str) -> NamedDataset:
    """The dataset that this name points at now."""
    stored = find_dataset(store, name)
    return NamedDataset(open_artifact(store, stored.artifact), stored.name, stored.artifact)


def dataset_of_today(runs: Runs, earlier: PlanAndOrigin, warn: Callable[[str], None]) -> NamedDataset:
    """The dataset that a stored plan's name for it points at now, with a warning if that is another one."""
    plan, origin = earlier
    if is_on_another_dataset(runs, origin):
        warn(
            f"the dataset {origin.dataset} has been ingested again since run {origin.run_id} was made. "
            "This uses the dataset as it is now."
        )
        return open_dataset(runs.store, str(origin.dataset))
    return NamedDataset(plan.dataset, origin.dataset, runs.status(str(origin.run_id)).request.artifact)


def is_on_another_dataset(runs: Runs, origin: Origin) -> bool:
    """Whether the name of a stored plan's dataset now points at another one than the plan was made on."""
    now = dataset_named(runs.store, str(origin.dataset))
    return now is not None and now.artifact != runs.status(str(origin.run_id)).request.artifact


def find_plan(runs: Runs, run: str) -> str:
    """A run's id from its start, or from `last`."""
    if run != LAST:
        return runs.find(run)
    plans = LatestPlans(runs)
    return plans.of(plans.only_dataset()).request.run_id


def load_plan(runs: Runs, run: str) -> PlanAndOrigin:
    """The plan of a run that has succeeded, named as for `find_plan`, to quote on or to plan again from."""
    if is_backtest(runs, run_id := find_plan(runs, run)):
        raise InputError(
            f"run {run_id} is a back-test of days that have passed, so nothing can be sold or changed in it. "
            "Give a run of `ctl submit`",
            Code.UNSUPPORTED,
        )
    stored, met = _read_plan(runs, run_id)
    if met is not None:
        # This fills the cached property.
        vars(stored.plan)["met"] = met
    return stored


def load_report(runs: Runs, run: str) -> Report:
    """The report of a run's plan. That of a back-test is as it would have been before the period."""
    return build_report(*_read_plan(runs, find_plan(runs, run))[0])


def is_backtest(runs: Runs, run_id: str) -> bool:
    return runs.status(run_id).request.kind == BACKTEST


def load_backtest(runs: Runs, run_id: str) -> BacktestFigures:
    """The report of a back-test that has succeeded."""
    figures, status = BacktestFigures.model_validate(runs.result(run_id).summary), runs.status(run_id)
    given = PlanParameters.model_validate(status.request.parameters)
    origin = Origin(
        given.dataset, given.algorithm, dict(given.options), status.solve_seconds, run_id, readings=given.readings
    )
    return figures.made_by(origin)


def is_replay(runs: Runs, run_id: str) -> bool:
    return runs.status(run_id).request.kind == REPLAY


def load_replay(runs: Runs, run_id: str) -> "ReplayFigures":
    """The report of a replay that has succeeded."""
    # It is imported here, because reading a plan should not wait for the calendar to load.
    from slotwise.reporting.replay.figures import ReplayFigures

    made_by = {"run_id": run_id, "solve_seconds": runs.status(run_id).solve_seconds}
    return ReplayFigures.model_validate(runs.result(run_id).summary | made_by)


def _read_plan(runs: Runs, run_id: str) -> tuple[PlanAndOrigin, Bools | None]:
    """The plan and, if they were stored, the demands that it meets."""
    status = runs.status(run_id)
    if status.request.kind not in (SOLVE, BACKTEST):
        raise InputError(
            f"run {run_id} ({status.request.title}) is not an allocation, so it has no plan", Code.UNSUPPORTED
        )
    arrays = runs.result(run_id).arrays
    given = unpack_input(runs.job_input(run_id))
    if status.request.kind == BACKTEST:
        given = as_first_planned(given)
    origin = replace(given.origin(status.solve_seconds), run_id=run_id)
    plan = unpack_outcome(arrays, given).plan(given.dataset, given.brief)
    if status.request.kind == BACKTEST:
        plan = with_bounds_that_hold(plan, runs.result(run_id).summary["expected_regret"])
    return PlanAndOrigin(plan, origin), arrays.get(MET_DEMANDS)
