"""The bound given priorities, on markets of the scheduler."""

import numpy as np
import pytest

import slotwise
from slotwise.algorithms.bound_steps import open_bound_steps
from tests.support.months import counted_month, forecast_month, hourly_counts, month_book


@pytest.mark.parametrize("make", [counted_month, forecast_month])
def test_it_holds_for_plans_that_serve_the_guaranteed_as_well_and_closes_most_of_the_gap(make):
    counts, zone = hourly_counts(12, 2, 14, 1)
    book = month_book(counts, zone, 24, 1.5, 1)
    cheap = np.median([row["cpm"] for row in book])
    book = [row | {"priority": "guaranteed" if row["cpm"] < cheap else ""} for row in book]
    dataset, rules = make(counts, zone), {"zone_payment": "prorated", "excess_weight": 0.2, "effort": 0.1}
    plans = [slotwise.solve(dataset, book, seed=seed, **rules)._report.plan for seed in range(2)]
    guaranteed = plans[0].brief.book.guaranteed[plans[0].demands.advertiser]
    steps = open_bound_steps(dataset, plans[0].brief)
    for given in plans:
        bound = sum(steps.prove_given(index, given) for index in range(len(steps.names)))
        for other in plans:
            if all(
                np.sum((a * 1.0 - b)[guaranteed]) <= 0
                for a, b in ((given.met, other.met), (other.regret, given.regret))
            ):
                assert bound <= other.regret.sum()
        totals = given.totals()
        assert totals.total_regret - bound < 0.7 * totals.gap
        assert totals.gap_given_priorities < 0.7 * totals.gap
