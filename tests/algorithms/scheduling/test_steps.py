"""The rounds of a large market, tried on small ones by lowering the size from which a market counts as large."""

import gc
import weakref

import numpy as np
import pytest
from slotwise.algorithms.scheduling.rounds import Scheduler
from slotwise.algorithms.scheduling.steps.trials import TrialKind, adopt, run_trials

from slotwise.algorithms.options import Options
from slotwise.algorithms.scheduling.admission import Admitter
from slotwise.algorithms.scheduling.market_building import MarketBuilder
from slotwise.algorithms.scheduling.parameters import SCHEDULING
from slotwise.model.regret import Rules
from slotwise.planning.inputs import Tables, read_brief
from slotwise.rounds.in_memory import run_in_memory
from slotwise.rounds.progress import ignore
from slotwise.rounds.work import Round
from tests.algorithms.scheduling.test_properties import check, middling
from tests.support.months import counted_month, hourly_counts, month_book

QUICK = 0.05


@pytest.fixture
def tune(monkeypatch):
    def set_all(**values):
        for name, value in values.items():
            monkeypatch.setitem(vars(SCHEDULING), name, value)

    return set_all


def briefed(counts, zone, book):
    dataset = counted_month(counts, zone, loop=2)
    return dataset, read_brief(dataset, Tables(advertisers=book), Rules(), ignore)


def rows_of(plan):
    return [column.tolist() for column in (plan.allocation.keys(), plan.allocation.owner)]


def test_trials_keep_every_rule_and_usually_match_serial_repair(tune):
    months = [middling(seed, load=1 + seed % 2) for seed in range(5)]
    serial = [month.solve(effort=QUICK).summary() for month in months]
    tune(large_market=0, least_step_work=1e8)
    losses = []
    for month, before in zip(months, serial, strict=True):
        result = month.solve(effort=QUICK)
        check(month, result)
        losses.append((result.summary()["total_regret"] - before["total_regret"]) / before["at_stake"])
    assert np.median(losses) < 0.005  # In so coarse a market, one lucky polish moves the mean by more.


def test_a_large_market_has_wide_rounds_whose_steps_may_run_anywhere_in_any_order(tune):
    tune(large_market=0, repair_work=8e6, least_step_work=2e6, polish_rounds=1)
    counts, zone = hourly_counts(6, 2, days=7)
    given, options = briefed(counts, zone, month_book(counts, zone, 10, load=2.0)), Options(effort=QUICK)
    stage, widest = Scheduler(*given, options).begin(), 0
    while isinstance(stage, Round):
        state = {name: array.copy() for name, array in stage.state.items()}
        backwards = [Scheduler(*given, options).step(state, index) for index in reversed(range(len(stage.steps)))]
        assert all(np.array_equal(state[name], stage.state[name]) for name in state)
        widest, stage = max(widest, len(backwards)), Scheduler(*given, options).merge(state, backwards[::-1], 0.0)
    assert widest >= 4
    assert rows_of(stage) == rows_of(run_in_memory(Scheduler(*given, options), threads=2))


def test_many_markets_share_steps_and_get_the_same_plan(tune):
    counts, zone = hourly_counts(5, 5, days=1)
    book = [{"advertiser_id": f"a{n}", "zone": f"Z{n % 5:02}", "demand": 200, "payment": 5 + n} for n in range(10)]
    given, options = briefed(counts, zone, book), Options(effort=QUICK)
    apart = run_in_memory(Scheduler(*given, options))
    tune(most_steps=2)
    assert len(Scheduler(*given, options).begin().steps) == 2
    assert rows_of(run_in_memory(Scheduler(*given, options))) == rows_of(apart)


@pytest.mark.parametrize(("work", "met"), [(0, [True, False]), (1e9, [True, True])])
def test_a_change_whose_cells_have_gone_is_made_again_while_there_is_work_left(work, met):
    book = [{"advertiser_id": name, "zone": "Z00", "demand": 60, "payment": 10} for name in "ab"]
    market = MarketBuilder(*briefed(np.full((1, 1, 24), 10.0), np.zeros(1, np.int32), book)).market(0)
    outputs = [run_trials(Admitter(market, 0), TrialKind.ADMIT, iter([demand]), 1e9, np.inf) for demand in (0, 1)]
    assert np.intersect1d(*(output["moves"][0] for output in outputs)).size
    admitter = Admitter(market, 0)
    assert adopt(admitter, outputs, work, np.inf)
    assert admitter.schedule.met().tolist() == met


def test_a_step_frees_its_plan_without_waiting_for_the_garbage_collector():
    counts, zone = hourly_counts(6, 1, days=7)
    market = MarketBuilder(*briefed(counts, zone, month_book(counts, zone, 3))).market(0)
    gc.disable()
    try:
        admitter = Admitter(market, 0)
        assert admitter.admit(0, np.zeros(3, bool))
        schedule = weakref.ref(admitter.schedule)
        del admitter
        assert schedule() is None
    finally:
        gc.enable()
