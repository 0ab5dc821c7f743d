"""A week in which a counter or the whole feed is down, as the nightly job and a back-test meet it."""

import json
import shutil
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from pytest import approx

import slotwise
from slotwise.forecast import datasets
from slotwise.planning.stored import load_plan
from tests.support import aired
from tests.support.aired import PERIOD, dataset

MONDAY = datetime(2026, 6, 1)
BOOK = "advertiser_id,payment,North\nBank,1000,{}\n"


def on_morning(rows, day):
    return rows.filter(pl.col("time") < MONDAY + timedelta(day))


def test_a_campaign_on_a_counter_that_is_down_is_billed_in_full(ctl, runs):
    rows = aired.counts()
    week = rows.filter(aired.IN_PERIOD & (pl.col("billboard_id") < "B3"))["impressions"].sum()
    rows = rows.filter((pl.col("billboard_id") >= "B3") | (pl.col("time") < MONDAY + timedelta(2)))
    aired.SCREENS.write_csv("screens.csv")
    Path("book.csv").write_text(BOOK.format(week // 3))
    nights = []
    for day in (0, 3, 6, 7):
        on_morning(rows, day).write_csv("counts.csv")
        aired.keep(ctl, "week", "counts.csv")
        source = ("--from", "last") if day else ("--advertisers", "book.csv")
        summary = ctl.json("submit", "week", *source, "--effort", 0.1)
        nights.append(summary["advertisers"][0]["zones"][0])
    assert summary["final"] and summary["billed"] == approx(1000)
    assert nights[-2]["chance"] > 0.9 and nights[-1]["delivered"] == approx(nights[-2]["delivered"], rel=0.05)
    plan = load_plan(runs, summary["run_id"]).plan
    assert 0.5 < plan.estimated[0] / plan.delivered[0] < 0.9


@pytest.mark.parametrize("strays", [False, True])
def test_a_day_that_movement_data_lacks_has_the_people_of_a_day_like_it(strays):
    whole = aired.people()
    is_kept = (pl.col("time").dt.date() != PERIOD[0] + timedelta(2)) | (strays & (pl.col("time").dt.hour() == 0))
    rows = whole.filter(is_kept)
    book = [{"advertiser_id": "a", "payment": 10, "zone": "North", "demand": 150, "goal": "reach"}]
    booked = slotwise.solve(dataset(on_morning(rows, 0)), book, effort=0.1).allocation()

    def scored(rows, day):
        known = dataset(on_morning(rows, day))
        result = slotwise.score(known, book, booked, as_of=PERIOD[0] + timedelta(4))
        return result.summary()["advertisers"][0]["zones"][0]["delivered_to_date"]

    assert scored(rows, 4) == approx(scored(rows, 7), rel=1e-4)
    assert scored(rows, 7) == approx(scored(whole, 7), rel=0.1)
    tested = slotwise.backtest(dataset(rows), book, effort=0.1).summary()
    assert tested["uncounted_share"] == approx(1 / 7, abs=0.04)
    assert tested["days"][2]["actual"] == approx(tested["days"][2]["forecast"], rel=0.2)


@pytest.mark.parametrize("make_rows", [aired.counts, aired.people])
def test_a_gap_at_the_periods_end_has_passed_once_the_feed_goes_on(make_rows):
    rows = aired.without_days(make_rows(), 4, 5)
    period = (PERIOD[0], PERIOD[0] + timedelta(4))
    assert dataset(on_morning(rows, 6), forecast=period).is_uncertain
    final = dataset(rows, forecast=period)
    assert not final.is_uncertain
    assert final.max_reach((0, 1), "impressions") == approx(
        dataset(make_rows(), forecast=period).max_reach((0, 1), "impressions"), rel=0.1
    )


def test_counts_for_one_future_day_leave_the_days_before_it_open(ctl):
    aired.write_files()
    aired.keep(ctl, "week", "before.csv")
    ctl("submit", "week", "--advertisers", "book.csv", "--effort", 0.1)
    aired.without_days(aired.counts(), 2, 3, 4, 5, 7).write_csv("counts.csv")
    aired.keep(ctl, "week", "counts.csv")
    summary = ctl.json("submit", "week", "--from", "last", "--effort", 0.1)
    assert summary["as_of"].startswith("2026-06-02T00:00")
    assert "The counts of 2026-06-06 are set aside" in summary["forecast"]["warnings"][0]


def test_a_released_back_test_opens_after_the_forecasts_method_has_changed(ctl, monkeypatch):
    shutil.copytree(Path(__file__).parents[1] / "released" / "format-3" / "store", ctl.store)
    (run,) = [one["run_id"] for one in ctl.json("runs", "--all")["runs"] if one["kind"] == "backtest"]
    figures, predict = ctl.json("report", run), datasets.predict

    def more_certain(*arguments):
        counts, forecast = predict(*arguments)
        errors = replace(forecast.errors, factor=np.ones_like(forecast.errors.factor), screen_spread=0, dispersion=0)
        return counts * 0.85, replace(forecast, errors=errors)

    monkeypatch.setattr(datasets, "predict", more_certain)
    ctl("export", run, "--output", "plan.json")
    exported = json.loads(Path("plan.json").read_text(encoding="utf-8"))
    assert exported["lower_bound"] == 0 and "another release's forecast" in exported["forecast"]["warnings"][0]
    assert ctl.json("report", run) == figures
