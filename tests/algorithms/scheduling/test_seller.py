"""Selling on a plan that leaves some positions idle, as a steady one may."""

import numpy as np
import pytest

from slotwise.algorithms.scheduling.admission import Admitter
from slotwise.algorithms.scheduling.incremental import IncrementalScheduler
from slotwise.model.allocation import FREE
from tests.support.months import forecast_month, hourly_counts, market_of


@pytest.mark.parametrize("seed", range(3))
def test_a_sale_is_not_credited_with_what_stood_idle_before_it(seed):
    counts, zone = hourly_counts(4, 1, 7, seed)
    terms = {"zone": "Z00", "cpm": 5, "pacing": "any"}
    book = [
        terms | {"advertiser_id": "short", "demand": 2 * counts.sum()},
        terms | {"advertiser_id": "new", "demand": 0.001 * counts.sum(), "hours": "08:00-10:00"},
    ]
    market = market_of(forecast_month(counts, zone), book)
    admitter = Admitter(market, 0)
    admitter.share_out_leftovers(np.array([True, False]))
    owner = admitter.schedule.ledger.owner.copy()
    owner[15 * 6 :: 24 * 6] = FREE  # One of the six positions of every 15:00 slot.
    scheduler = IncrementalScheduler(market, owner, np.zeros(2, np.bool_), 0)
    had = scheduler.schedule.delivered_to(0)
    assert scheduler.sell(1)
    assert 0.999 * had <= scheduler.schedule.delivered_to(0) <= had
