"""A month as it would have been run: a first plan, and then a repair every so many mornings."""

import json
from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta
from typing import NamedTuple

import numpy as np

from slotwise.algorithms.outcome import Outcome
from slotwise.arrays import Arrays, Floats
from slotwise.model.allocation import Allocation
from slotwise.model.dataset import Dataset
from slotwise.model.plan import Plan
from slotwise.planning.backtest_period import as_known_before, period_of
from slotwise.planning.jobs.solve_input import SolveInput
from slotwise.planning.jobs.solve_job import SolveJob
from slotwise.planning.jobs.stored_format import pack_input, unpack_on
from slotwise.reporting.changes import changes_in
from slotwise.rounds.progress import Progress, ignore
from slotwise.rounds.work import Round, nested, within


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
    """The rounds of a back-test's first plan, and then those of each of its repairs.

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
