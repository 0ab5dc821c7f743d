"""What a server needs of the solver: it can share a process with other work, in threads, for a long time."""

import gc
import os
import sys
import tracemalloc
import weakref
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import slotwise
from slotwise.algorithms.scheduling.admission import Admitter
from slotwise.algorithms.scheduling.incremental import IncrementalScheduler
from tests.support.months import counted_month, forecast_month, hourly_counts, market_of, month_book
from tests.support.whole_slots import random_case, zone_of


def sales_desk(kind):
    """A plan, and a campaign that is not in it."""
    if kind == "whole slots":
        slots, book = random_case(0, slots=60, people=80, campaigns=5, load=0.8)
        return slotwise.solve(zone_of(slots), book[:4], effort=0.02), book[4]
    counts, zone = hourly_counts(6, 2, days=7)
    book = month_book(counts, zone, 6)
    others = [row for row in book if row["advertiser_id"] != book[-1]["advertiser_id"]]
    return slotwise.solve(forecast_month(counts, zone), others, effort=0.02), book[-1]


def small_market():
    counts, zone = hourly_counts(6, 1, days=7)
    return market_of(counted_month(counts, zone, loop=2), month_book(counts, zone, 3, load=0.5))


def test_a_sale_that_ends_with_an_exception_is_undone():
    market = small_market()
    planner = IncrementalScheduler(market, market.supply.fixed, np.zeros(len(market), np.bool_), seed=0)
    assert planner.sell(0)
    schedule = planner.schedule
    before = schedule.ledger.owner.copy(), schedule.delivered().copy(), schedule.promised.copy()
    with pytest.raises(KeyboardInterrupt), planner.undone():
        assert planner.sell(1)
        with schedule.attempt() as attempt:
            schedule.clear(0)
            attempt.keep = True
            raise KeyboardInterrupt
    np.testing.assert_equal((schedule.ledger.owner, schedule.delivered(), schedule.promised), before)
    assert planner.sell(1) and schedule.met()[:2].all()


@pytest.mark.parametrize("kind", ["whole slots", "forecast"])
def test_quotes_in_threads_agree_and_leave_the_environment_alone(kind):
    environment = dict(os.environ)
    plan, new = sales_desk(kind)
    requests = [[new | {"advertiser_id": f"new {number}"}] for number in range(4)]

    def quotes(request):
        return slotwise.quote(plan, request).summary()["quotes"]

    with ThreadPoolExecutor(4) as threads:
        assert list(threads.map(quotes, requests)) == list(map(quotes, requests))
    assert dict(os.environ) == environment


@pytest.mark.parametrize("kind", ["whole slots", "forecast"])
def test_memory_does_not_grow_with_use(kind):
    plan, new = sales_desk(kind)

    def held_after(first, last):
        for number in range(first, last):
            slotwise.quote(plan, [new | {"advertiser_id": f"new {number}"}])
        gc.collect()
        # Python keeps a few thousand names of attributes that were looked up, and Numba makes new ones in every call.
        sys._clear_type_cache()
        return tracemalloc.get_traced_memory()[0]

    held_after(0, 2)
    tracemalloc.start()
    try:
        settled = held_after(2, 5)
        assert held_after(5, 15) - settled < 30_000
    finally:
        tracemalloc.stop()


def test_a_step_frees_its_plan_without_waiting_for_the_garbage_collector():
    market = small_market()
    gc.disable()
    try:
        admitter = Admitter(market, 0)
        assert admitter.admit(0, np.zeros(len(market), np.bool_))
        schedule = weakref.ref(admitter.schedule)
        del admitter
        assert schedule() is None
    finally:
        gc.enable()
