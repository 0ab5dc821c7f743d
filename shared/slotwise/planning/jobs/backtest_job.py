"""A back-test as a job: the rounds of a plan and its repairs, with the hindsight bound's steps in the first of them."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from slotwise.algorithms.bound_steps import open_bound_steps
from slotwise.arrays import Arrays, Floats
from slotwise.model.brief import PlanningBrief
from slotwise.model.dataset import Dataset
from slotwise.model.plan import Plan
from slotwise.planning.backtest_period import as_known_before, period_of
from slotwise.planning.jobs.repairs import RepairedMonth, Repairs
from slotwise.planning.jobs.solve_input import SolveInput
from slotwise.planning.jobs.stored_format import unpack_input
from slotwise.reporting.backtest.figures import BacktestFigures, backtest_figures
from slotwise.rounds.progress import Progress
from slotwise.rounds.work import Round, nested, within
from slotwise.runs.jobs import JobInput, JobResult

BACKTEST = "backtest"
"""The kind of run, and the name of its entry point."""


class BacktestOutcome(NamedTuple):
    month: RepairedMonth
    hindsight: Floats
    """By step of the bound."""


class BacktestJob:
    """`given` has the forecast that is planned on, and `actual` is the same period as it happened.

    A round has the planner's steps, which `planner_steps` counts, and then the bound's, until the state has their
    `hindsight`. The planner is not given that.
    """

    def __init__(self, given: SolveInput, actual: Dataset) -> None:
        self._given, self._actual, self._planner = given, actual, Repairs(given, actual)
        self._bound = open_bound_steps(actual, _without_pacing(given.brief))

    def begin(self) -> Round | BacktestOutcome:
        first = self._planner.begin()
        # A book without demands needs no round, and has no regret.
        if not isinstance(first, Round):
            return BacktestOutcome(first, np.zeros(len(self._bound.names)))
        labels = (*first.steps, *(f"{name} hindsight" for name in self._bound.names))
        return Round(labels, _state_of(first), Progress("proving bounds", first.progress.done))

    def step(self, state: Arrays, index: int) -> Arrays:
        if index < (own := int(state["planner_steps"])):
            return self._planner.step(within("month", state), index)
        return {"bound": np.array(self._bound.prove(index - own))}

    def merge(self, state: Arrays, outputs: Sequence[Arrays], elapsed: float) -> Round | BacktestOutcome:
        own = int(state["planner_steps"])
        hindsight = state.get("hindsight", np.array([output["bound"] for output in outputs[own:]]))
        following = self._planner.merge(within("month", state), outputs[:own], elapsed)
        if isinstance(following, Round):
            return replace(following, state=_state_of(following) | {"hindsight": hindsight})
        return BacktestOutcome(following, hindsight)

    def figures(self, outcome: BacktestOutcome) -> BacktestFigures:
        brief = self._given.brief
        planned = outcome.month.first.plan(self._given.dataset, brief)
        bounds, tied = self._bound.by_zone(outcome.hindsight.tolist())
        realised = Plan(self._actual, brief, outcome.month.aired, bounds, bounded_with=tied)
        return backtest_figures(planned, realised, self._given.repair_days, outcome.month.changed)

    def finish(self, outcome: BacktestOutcome) -> JobResult:
        """The summary has every figure, so that a report needs no second forecast."""
        figures = self.figures(outcome)
        headline = {"total_regret": figures.realised_regret}
        return JobResult(figures.as_json(), outcome.month.first.arrays(), headline)


def as_first_planned(stored: SolveInput) -> SolveInput:
    """A stored back-test pins the dataset that knows the period. This is its input on what was known before."""
    return replace(stored, dataset=as_known_before(stored.dataset, period_of(stored.dataset).first_day))


def open_job(job_input: JobInput) -> BacktestJob:
    stored = unpack_input(job_input)
    return BacktestJob(as_first_planned(stored), stored.dataset)


def _without_pacing(brief: PlanningBrief) -> PlanningBrief:
    """No bound counts pacing. Without it, the bounds that count the sizes of slots apply too."""
    terms = tuple(replace(one, pacing="any") for one in brief.book.terms)
    return replace(brief, book=replace(brief.book, terms=terms))


def _state_of(planning: Round) -> Arrays:
    return nested("month", planning.state) | {"planner_steps": np.array(len(planning.steps))}
