"""What `last` stands for: the plan of a dataset that was finished last."""

import shlex
from collections.abc import Callable, Iterator
from datetime import datetime
from functools import cache, cached_property
from typing import NamedTuple

from slotwise.errors import Code, InputError
from slotwise.planning.jobs.solve_job import IS_FINAL, SOLVE, is_final_account
from slotwise.rounds.progress import ignore
from slotwise.runs import ending, series
from slotwise.runs.client import Runs
from slotwise.runs.records import FinalRecord, Request, RunState, read_final, read_request
from slotwise.storage.dataset_format import open_artifact
from slotwise.storage.datasets import dataset_named, find_dataset
from slotwise.storage.records import NewerFormat
from slotwise.storage.store import Corrupt

LAST = "last"


class FinishedPlan(NamedTuple):
    """A run of `ctl submit` that has succeeded."""

    request: Request
    final: FinalRecord
    number: int = 0
    """Its entry in its dataset's series. It is 0 if it has none, as in stores of formats 1 to 3."""

    @property
    def dataset(self) -> str:
        return self.request.parameters["dataset"]


class LatestPlans:
    """The plans of a store, apart from those of sweeps and back-tests. One that cannot be read is passed over."""

    def __init__(self, runs: Runs, warn: Callable[[str], None] = ignore) -> None:
        self._runs = runs
        self._store = runs.store
        self._warn = cache(warn)

    def only_dataset(self, how_to_name: str = "`--dataset NAME`") -> str:
        """The dataset that is meant if none is named: the one whose period is not over, or else the one planned last.

        `how_to_name` is what to type otherwise, for the error that lists the choices.
        """
        if not (latest := self._latest_of_each()):
            message = f"the store {self._store.location} has no plan yet: `ctl submit` makes one"
            raise InputError(message, Code.NOT_FOUND, field="run")
        own = [plan for plan in latest if not plan.request.parameters.get("in_demo")]
        choices = [plan for plan in own if not self._is_over(plan)] if len(own) > 1 else own
        if len(choices) > 1:
            raise InputError(
                f"`{LAST}` could be a plan of {len(choices)} datasets whose periods are not over. "
                f"Name one with {how_to_name}, or give a run's id:{_lines(choices)}",
                Code.AMBIGUOUS,
                field="run",
            )
        return (choices or own or latest)[0].dataset

    def of(self, dataset: str) -> FinishedPlan:
        for plan in self._newest_first(dataset):
            try:
                self._runs.result(plan.request.run_id)
                self._runs.job_input(plan.request.run_id)
            except (Corrupt, NewerFormat) as error:
                self._pass_over(plan.request.run_id, error)
            else:
                return plan
        find_dataset(self._store, dataset)
        message = f"the dataset {dataset} has no plan yet, so `{LAST}` stands for none. "
        message += f"`ctl submit {shlex.quote(dataset)} --advertisers FILE` makes one."
        if others := [plan for plan in self._latest_of_each() if plan.dataset != dataset]:
            message += f" To go on from a plan of another dataset, give its run's id:{_lines(others)}"
        raise InputError(message, Code.NOT_FOUND, field="run")

    def to_build_on(self, dataset: str) -> FinishedPlan:
        """The same, with the number after which any plan of the dataset's series has been made meanwhile."""
        decided = ending.settle(self._store, dataset).highest
        plan = self.of(dataset)
        return plan._replace(number=max(plan.number, decided))

    def _latest_of_each(self) -> list[FinishedPlan]:
        """Newest first."""
        datasets = dict.fromkeys(plan.dataset for plan in self._all)
        latest = (next(self._newest_first(dataset), None) for dataset in datasets)
        return sorted(filter(None, latest), key=_ended, reverse=True)

    def _newest_first(self, dataset: str) -> Iterator[FinishedPlan]:
        entered = set()
        for number, run_id in series.entries(self._store, dataset, series.numbers(self._store, dataset)):
            entered.add(run_id)
            if plan := self._read(run_id):
                yield plan._replace(number=number)
        yield from (plan for plan in self._all if plan.dataset == dataset and plan.request.run_id not in entered)

    @cached_property
    def _all(self) -> list[FinishedPlan]:
        """Newest first, by the clocks of the machines that made them."""
        return sorted(filter(None, map(self._read, self._runs.ids())), key=_ended, reverse=True)

    def _read(self, run_id: str) -> FinishedPlan | None:
        try:
            request = read_request(self._store, run_id)
            if request and request.kind == SOLVE and not request.parameters.get("in_sweep"):
                final = read_final(self._store, run_id)
                if final and final.state == RunState.SUCCEEDED:
                    return FinishedPlan(request, final)
        except (Corrupt, NewerFormat) as error:
            self._pass_over(run_id, error)
        return None

    def _is_over(self, plan: FinishedPlan) -> bool:
        """Whether it is a final account, or its dataset has been deleted. Today's date is no guide in a replay."""
        if not dataset_named(self._store, plan.dataset):
            return True
        flight = plan.request.parameters.get("flight")
        if not flight or IS_FINAL in plan.final.headline:
            return bool(plan.final.headline.get(IS_FINAL))
        return is_final_account(open_artifact(self._store, str(plan.request.artifact)), flight["as_of"])

    def _pass_over(self, run_id: str, error: Exception) -> None:
        self._warn(f"`{LAST}` passes over run {run_id}: {error}")


def _ended(plan: FinishedPlan) -> datetime:
    return plan.final.ended


def _lines(plans: list[FinishedPlan]) -> str:
    return "".join(f"\n  {plan.dataset}: run {plan.request.run_id}" for plan in plans)
