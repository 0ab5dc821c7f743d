"""A back-test with repairs is the nightly job, run on each morning of a period that has passed."""

from datetime import timedelta

import pytest

import slotwise
from slotwise.planning.backtest_period import as_known_before
from tests.support import aired
from tests.support.aired import PERIOD, dataset

RULES = {"gamma": 0.4, "excess_weight": 0.2, "zone_payment": "prorated"}


@pytest.mark.parametrize(
    ("make_rows", "make_book"),
    [(aired.counts, aired.counts_book), (aired.people, aired.people_book)],
    ids=["counts", "people"],
)
def test_it_equals_replanning_on_each_mornings_dataset(make_rows, make_book):
    full, book, brief = dataset(make_rows()), make_book(), RULES | {"unavailable": {"billboard_id": ["B1"]}}
    tested = slotwise.backtest(full, book, repair_every="3d", **brief).summary()
    clock = full.inventory.clock
    plan = first = slotwise.solve(as_known_before(full, clock.first_day), book, **brief)
    mornings = [clock.first_day + timedelta(day) for day in range(3, (clock.last_day - clock.first_day).days + 1, 3)]
    for morning in mornings:
        plan = slotwise.replan(plan, dataset=as_known_before(full, morning))
    observed = dataset(make_rows(), calendar=True, observed=PERIOD)
    scored = slotwise.score(observed, book, plan.allocation(), **brief).summary()

    assert (tested["repair_days"], tested["repairs"]) == (3, len(mornings))
    assert tested["expected_regret"] == first.summary()["total_regret"]
    assert tested["realised_regret"] == pytest.approx(scored["total_regret"], rel=1e-5)
    assert 0 < tested["changed_share"] < 1


def test_repairs_take_back_the_margin():
    full, book = dataset(aired.counts()), aired.counts_book()
    once, daily = (slotwise.backtest(full, book, repair_every=every, **RULES).summary() for every in (None, "24h"))
    assert daily["hindsight_bound"] <= daily["realised_regret"] < once["realised_regret"]
    assert (once["repairs"], once["repair_days"], daily["repair_days"]) == (0, None, 1)


def test_an_option_is_kept_through_the_period():
    first, *others = aired.counts_book().to_dicts()
    book = [first | {"hold_until": "2000-01-01"}, *others]
    tested = slotwise.backtest(dataset(aired.counts()), book, repair_every="3d", **RULES).summary()
    assert tested["advertisers"][0]["advertiser_id"] == first["advertiser_id"]
    assert tested["advertisers"][0]["zones"][0]["realised"] > 0


@pytest.mark.parametrize("interval", ["0d", "36h", "daily", "1", "-1d", ""])
def test_an_interval_must_be_whole_days(interval):
    with pytest.raises(slotwise.InputError, match="whole days or weeks, such as 1d"):
        slotwise.backtest(dataset(aired.counts()), aired.counts_book(), repair_every=interval)
