"""The scheduler's rounds: their steps may run anywhere and in any order."""

import numpy as np
import pytest

from slotwise.algorithms.options import Options
from slotwise.algorithms.scheduling.parameters import SchedulingParameters
from slotwise.algorithms.scheduling.scheduler import open_scheduler
from slotwise.model.brief import PlanningBrief
from slotwise.model.regret import Rules
from slotwise.planning.inputs import Tables, read_brief
from slotwise.rounds.in_memory import run_in_memory
from slotwise.rounds.progress import ignore
from slotwise.rounds.work import Round
from tests.support.busy_towns import busy_town
from tests.support.months import counted_month, hourly_counts, month_book

QUICK = Options(effort=0.05)


def briefed(counts, zone, book):
    dataset = counted_month(counts, zone, loop=2)
    return dataset, read_brief(dataset, Tables(advertisers=book), Rules(), ignore)


def month():
    counts, zone = hourly_counts(6, 2, days=7)
    return briefed(counts, zone, month_book(counts, zone, 10, load=2.0))


def annealed_town():
    dataset, book = busy_town(1, screens=2, campaigns=8, zones=2)
    return dataset, PlanningBrief(book)


def rows_of(outcome):
    return [column.tolist() for column in (outcome.allocation.keys(), outcome.allocation.owner, outcome.proven_bounds)]


@pytest.mark.parametrize(("make", "step"), [(month, "polish"), (annealed_town, "anneal")])
def test_a_new_process_can_take_any_step_or_merge(make, step):
    given, labels = (*make(), QUICK), []
    stage = open_scheduler(*given).begin()
    while isinstance(stage, Round):
        state = {name: array.copy() for name, array in stage.state.items()}
        backwards = [open_scheduler(*given).step(state, index) for index in reversed(range(len(stage.steps)))]
        assert all(np.array_equal(state[name], stage.state[name]) for name in state)
        labels += stage.steps
        stage = open_scheduler(*given).merge(state, backwards[::-1], 0.0)
    assert any(label.endswith(step) for label in labels)
    assert rows_of(stage) == rows_of(run_in_memory(open_scheduler(*given), threads=2))


def test_many_markets_share_steps_and_get_the_same_plan():
    counts, zone = hourly_counts(5, 5, days=1)
    book = [{"advertiser_id": f"a{n}", "zone": f"Z{n % 5:02}", "demand": 200, "payment": 5 + n} for n in range(10)]
    given = (*briefed(counts, zone, book), QUICK)
    in_two_steps = open_scheduler(*given, SchedulingParameters(most_steps=2))
    assert len(in_two_steps.begin().steps) == 2
    assert rows_of(run_in_memory(in_two_steps)) == rows_of(run_in_memory(open_scheduler(*given)))
