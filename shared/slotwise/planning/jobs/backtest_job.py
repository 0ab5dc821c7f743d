"""A back-test as a job: the rounds of a plan and its repairs, with the hindsight bound's steps in the first of them."""

import json
import math
from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta
from typing import NamedTuple

import numpy as np

from slotwise.algorithms.bound_steps import open_bound_steps
from slotwise.algorithms.outcome import Outcome
from slotwise.arrays import Arrays, Floats
from slotwise.model.allocation import Allocation
from slotwise.model.brief import Flight, PlanningBrief
from slotwise.model.clock import all_starts, slot_ends
from slotwise.model.dataset import Dataset
from slotwise.model.plan import Plan
from slotwise.planning.backtest_period import as_it_happened, as_known_before, period_of
from slotwise.planning.jobs.solve_input import SolveInput
from slotwise.planning.jobs.solve_job import SolveJob
from slotwise.planning.jobs.stored_format import pack_input, unpack_input, unpack_on
from slotwise.planning.periods.apportioning import for_period
from slotwise.reporting.backtest.figures import BacktestFigures, backtest_figures
from slotwise.reporting.changes import changes_in
from slotwise.rounds.progress import Progress, ignore
from slotwise.rounds.work import Round, nested, within
from slotwise.runs.jobs import JobInput, JobResult

BACKTEST = "backtest"
"""The kind of run, and the name of its entry point."""


class RepairedMonth(NamedTuple):
    first: Outcome
    aired: Allocation
    """The last plan's allocation, whose past is that of the plans before it."""
    changed: Floats
    """By repair: the share of the remaining bookings that it changed."""


class _Morning(NamedTuple):
    day: int
    """Days since the period began."""
    given: SolveInput
    planner: SolveJob


class Repairs:
    """A month as it would have been run: the rounds of a first plan, and then those of a repair every so many mornings.

    `given` has the forecast of the first plan. `actual` knows the period, and a repair sees only its earlier days.

    The state has the planner's own. During a repair, it also has that repair's input and the first plan.
    """

    def __init__(self, given: SolveInput, actual: Dataset) -> None:
        self._actual, self._period = actual, period_of(actual)
        self._days = (self._period.last_day - self._period.first_day).days + 1
        self._first = self._latest = _Morning(0, given, SolveJob(given))

    def begin(self) -> Round | RepairedMonth:
        return self._go_on(self._first, self._first.planner.begin(), {"changed": np.zeros(0)})

    def step(self, state: Arrays, index: int) -> Arrays:
        return self._morning_of(state).planner.step(within("planner", state), index)

    def merge(self, state: Arrays, outputs: Sequence[Arrays], elapsed: float) -> Round | RepairedMonth:
        morning = self._morning_of(state)
        following = morning.planner.merge(within("planner", state), outputs, elapsed)
        return self._go_on(morning, following, within("so_far", state))

    def _go_on(self, morning: _Morning, following: Round | Outcome, so_far: Arrays) -> Round | RepairedMonth:
        """The planner's next round. When it has finished, the first round of the next repair that needs any."""
        every = self._first.given.repair_days
        while not isinstance(following, Round):
            plan = following.plan(morning.given.dataset, morning.given.brief)
            if morning.day == 0:
                so_far = so_far | nested("first", following.arrays())
            elif changes := changes_in(plan):
                share = changes.changed_bookings / max(changes.remaining_bookings, 1)
                so_far = so_far | {"changed": np.append(so_far["changed"], share)}
            if not every or morning.day + every >= self._days:
                return RepairedMonth(Outcome.of(within("first", so_far)), plan.allocation, so_far["changed"])
            morning = self._latest = self._repair_of(plan, morning.day + every)
            following = morning.planner.begin()
        state = {"day": np.array(morning.day)} | nested("planner", following.state) | nested("so_far", so_far)
        if morning.day:
            parameters, arrays = pack_input(morning.given)
            state |= nested("input", arrays) | {"parameters": np.frombuffer(json.dumps(parameters).encode(), np.uint8)}
        stage = f"repairing on {self._period.first_day + timedelta(morning.day)}" if morning.day else "planning"
        return Round(following.steps, state, Progress(stage, morning.day / self._days) if every else following.progress)

    def _repair_of(self, plan: Plan, day: int) -> _Morning:
        # It is imported here, because reading a finished run should not wait for the table readers to load.
        from slotwise.planning.inputs import Tables, read_brief

        dataset = self._known_on(day)
        tables = Tables(as_of=self._period.first_day + timedelta(day), lets_options_lapse=False)
        brief = read_brief(dataset, tables, plan.brief.rules, ignore, plan)
        given = replace(self._first.given, dataset=dataset, brief=brief)
        return _Morning(day, given, SolveJob(given))

    def _morning_of(self, state: Arrays) -> _Morning:
        """The latest is kept, because a morning has many steps and its forecast takes longer than one of them."""
        day, latest = int(state["day"]), self._latest
        if day in (0, latest.day):
            return latest if day else self._first
        given = unpack_on(self._known_on(day), json.loads(state["parameters"].tobytes()), within("input", state))
        latest = self._latest = _Morning(day, given, SolveJob(given))
        return latest

    def _known_on(self, day: int) -> Dataset:
        return as_known_before(self._actual, self._period.first_day + timedelta(day))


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
        self._given, self._actual, self._planner = given, as_it_happened(actual), Repairs(given, actual)
        self._actual_brief = for_period(self._actual, given.brief)
        self._bound = open_bound_steps(self._actual, _without_pacing(self._actual_brief))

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
        realised = Plan(self._actual, self._actual_brief, outcome.month.aired, bounds, bounded_with=tied)
        return backtest_figures(
            planned, realised, _final_account(realised), self._given.repair_days, outcome.month.changed
        )

    def finish(self, outcome: BacktestOutcome) -> JobResult:
        """The summary has every figure, so that a report needs no second forecast."""
        figures = self.figures(outcome)
        headline = {"total_regret": figures.realised_regret}
        return JobResult(figures.as_json(), outcome.month.first.arrays(), headline)


def as_first_planned(stored: SolveInput) -> SolveInput:
    """A stored back-test pins the dataset that knows the period. This is its input on what was known before."""
    return replace(stored, dataset=as_known_before(stored.dataset, period_of(stored.dataset).first_day))


def with_bounds_that_hold(first: Plan, expected_regret: float) -> Plan:
    """A stored back-test's first plan on the forecast as it is made now, given the regret that it expected when it ran.

    If that has changed, it ran on another release's forecast, and its bounds prove nothing of this one.
    """
    forecast = first.dataset.forecast
    if not forecast or math.isclose(first.regret.sum(), expected_regret, rel_tol=1e-9):
        return first
    warning = "This back-test was planned on another release's forecast. Its plan is shown on today's, with no bound"
    dataset = replace(first.dataset, forecast=replace(forecast, warnings=(warning, *forecast.warnings)))
    return replace(first, dataset=dataset, proven_bounds=np.zeros_like(first.proven_bounds), priority_bounds=None)


def open_job(job_input: JobInput) -> BacktestJob:
    stored = unpack_input(job_input)
    return BacktestJob(as_first_planned(stored), stored.dataset)


def _final_account(realised: Plan) -> Plan:
    """The plan as it is billed once its period is over, when a cancelled campaign owes for just what has aired."""
    actual, brief, aired = realised.dataset, realised.brief, realised.allocation
    if not brief.book.cancelled().any():
        return realised
    period = period_of(actual)
    flight = Flight(int(slot_ends(period, all_starts(period)[-1:])[0]), aired)
    return Plan(actual, for_period(actual, replace(brief, flight=flight)), aired, np.zeros_like(realised.proven_bounds))


def _without_pacing(brief: PlanningBrief) -> PlanningBrief:
    """No bound counts pacing. Without it, the bounds that count the sizes of slots apply too."""
    terms = tuple(replace(one, pacing="any") for one in brief.book.terms)
    return replace(brief, book=replace(brief.book, terms=terms))


def _state_of(planning: Round) -> Arrays:
    return nested("month", planning.state) | {"planner_steps": np.array(len(planning.steps))}
