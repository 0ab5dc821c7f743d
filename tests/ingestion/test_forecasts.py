"""`--forecast`, from files to a stored dataset."""

from dataclasses import replace
from datetime import date, datetime, timedelta

import numpy as np
import polars as pl
import pytest

from slotwise.errors import InputError
from slotwise.forecast import panel
from slotwise.forecast.datasets import actual_audience, forecast_dataset
from slotwise.model.clock import day_of
from slotwise.model.influence import own_influence
from slotwise.storage.dataset_format import open_artifact, pack_dataset
from slotwise.storage.datasets import find_dataset
from slotwise.storage.store import open_store
from slotwise_ingestion import ingest

START, FIRST = datetime(2024, 4, 8), datetime(2024, 6, 3)
PERIOD = "2024-06-03..2024-06-16"
SCREENS = pl.DataFrame({"id": ["A", "B", "C"], "lat": [51.5, 51.6, 51.7], "lon": -0.1, "zone": ["N", "N", "S"]})


def rows(kind, seed=0, days=72):
    """Counts or people, from eight weeks before the period until two days after it."""
    random = np.random.default_rng(seed)
    if kind == "impressions":
        times = [START + timedelta(hours=hour) for hour in range(24 * days)]
        counts = random.poisson(50, 3 * len(times))
        return pl.DataFrame({"billboard_id": ["A", "B", "C"] * len(times), "time": sorted(times * 3), kind: counts})
    times = [START + timedelta(minutes=int(at)) for at in np.sort(random.integers(1440 * days, size=100 * days))]
    people = [f"p{number}" for number in random.integers(500 * seed, 500 * seed + 900, len(times))]
    return pl.DataFrame({"id": people, "lat": random.choice(SCREENS["lat"], len(times)), "lon": -0.1, "time": times})


def before(table, moment):
    return table.filter(pl.col("time") < moment)


def forecast(kind, table, **options):
    return ingest(billboards=SCREENS, **{kind: table, "forecast": PERIOD} | options)


def digest(dataset, **changes):
    return pack_dataset(replace(dataset, provenance={}, **changes)).name


def supply(audience):
    return sum(own_influence(zone.exposures).sum() for zone in audience.zones)


both_kinds = pytest.mark.parametrize("kind", ["impressions", "trajectories"])


@both_kinds
def test_the_periods_own_rows_change_no_byte_of_its_forecast(kind, monkeypatch):
    monkeypatch.setattr(panel, "MOST_EXPOSURES", 700)
    past = before(rows(kind), FIRST)
    blind = forecast(kind, past)
    for seed in (1, 2):
        whole = forecast(kind, pl.concat([rows(kind, seed).filter(pl.col("time") >= FIRST), past]))
        again = forecast_dataset(whole.inventory, whole.forecast.history, whole.audience.measure, {}, FIRST.date())
        assert digest(again, forecast=replace(again.forecast, history=blind.forecast.history)) == digest(blind)


@both_kinds
def test_a_covered_period_has_the_audience_of_observed(kind):
    options = {"scale": 1.1, "timezone": "Europe/London"}
    dataset = forecast(kind, rows(kind), **options)
    observed = ingest(billboards=SCREENS, **{kind: rows(kind)}, observed=PERIOD, calendar=True, slot="1h", **options)
    real = actual_audience(dataset.inventory, dataset.forecast.history, dataset.audience.measure)
    assert digest(dataset, forecast=None) == digest(observed) == digest(observed, audience=real)
    assert dataset.forecast.history.clock.last_day == date(2024, 6, 16)


@both_kinds
@pytest.mark.parametrize(("hours", "actual_days"), [(72, 3), (85, 3), (96, 4)])
def test_a_last_day_in_part_is_forecast(kind, hours, actual_days, caplog):
    dataset = forecast(kind, before(rows(kind), FIRST + timedelta(hours=hours)))
    assert dataset.forecast.first_unknown_day == FIRST.date() + timedelta(actual_days)
    assert ("only a part of 2024-06-06" in caplog.text) == (hours == 85)


def test_a_daily_slot_that_is_counted_in_part_is_forecast():
    dataset = forecast("impressions", before(rows("impressions"), FIRST + timedelta(hours=85)), slot="1d")
    assert dataset.forecast.first_unknown_day == date(2024, 6, 6)


def test_a_silent_feed_is_missing_and_the_panel_takes_distinct_days():
    table = before(rows("trajectories"), FIRST).filter(
        ~pl.col("time").dt.date().is_between(date(2024, 5, 27), date(2024, 5, 30))
    )
    dataset = forecast("trajectories", table, probability=0.5)
    assert dataset.audience.knows_people
    assert supply(dataset.audience) == pytest.approx(700, rel=0.05)
    assert dataset.forecast.errors.dispersion == pytest.approx(0.5, rel=0.3)
    sources = table.filter(
        pl.col("time").dt.date().is_between(date(2024, 5, 13), date(2024, 5, 16))
        | (pl.col("time") >= datetime(2024, 5, 20))
    )
    assert dataset.forecast.panel.trajectories == sources["id"].n_unique()


def test_stray_points_after_the_feed_ends_make_no_actual_days():
    past = before(rows("trajectories"), FIRST)
    strays = past.head(3).with_columns(time=pl.Series([FIRST + timedelta(days, hours=23) for days in (0, 2, 90)]))
    assert digest(forecast("trajectories", pl.concat([past, strays]))) == digest(forecast("trajectories", past))


def test_a_sampled_panel_stands_for_all(monkeypatch):
    table = before(rows("trajectories"), FIRST)
    whole = forecast("trajectories", table).forecast.panel
    monkeypatch.setattr(panel, "MOST_EXPOSURES", 700)
    sample = forecast("trajectories", table).forecast.panel
    assert sample.trajectories == pytest.approx(whole.trajectories / 2, rel=0.05)
    assert supply(sample) == pytest.approx(supply(whole), rel=0.1)


@both_kinds
def test_observed_limits_the_history(kind):
    history = forecast(kind, rows(kind), observed="2024-05-06..2024-05-26").forecast.history
    assert (history.clock.first_day, history.clock.last_day) == (date(2024, 5, 6), date(2024, 5, 26))


def test_all_the_history_is_kept():
    dataset = forecast("impressions", rows("impressions", days=600), forecast="2026-01-05..2026-01-11")
    assert (dataset.forecast.history.clock.last_day - dataset.forecast.history.clock.first_day).days == 599


def test_a_typical_week_takes_the_default_error(caplog):
    days = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]
    week = [
        {"billboard_id": "A", "weekday": day, "hour": hour, "impressions": 1 if day == "Sun" else 10}
        for day in days
        for hour in range(24)
    ]
    dataset = forecast("impressions", week, holidays={"date": ["2024-06-05"]})
    assert dataset.forecast.first_unknown_day == FIRST.date()
    assert supply(dataset.audience) == pytest.approx(24 * (2 * 61 - 9 - 0.9))
    assert (
        "from a typical week or a schedule, so it is the default of 15.0%. Set it with `forecast_error`" in caplog.text
    )


@both_kinds
def test_the_command_stores_all_of_it_and_tells_its_error(kind, ctl, here):
    table = before(rows(kind), FIRST + timedelta(2))
    files = (f"--{kind}", here("in.csv", table.write_csv()), "--billboards", here("s.csv", SCREENS.write_csv()))
    holidays = here("off.csv", "Name;Date\nSpring;27.05.2024\nFair;10.06.2024\n")
    command = ("ingest", "june", *files, "--forecast", PERIOD, "--holidays", holidays)
    told = ctl.json(*command)["forecast"]
    assert (told["actual_days"], told["holidays"], told["error_source"]) == (2, ["2024-06-10"], "learnt")
    assert 0 < told["error_by_weeks_ahead"][0] < 0.2
    store = open_store(str(ctl.store))
    stored = open_artifact(store, find_dataset(store, "june").artifact)
    assert digest(stored) == digest(forecast(kind, "in.csv", holidays=holidays))
    printed = " ".join(ctl(*command).stdout.split())
    assert "the forecast begins on 2024-06-05" in printed
    assert "on the latest 6 weeks, a zone's weekly audience was off by" in printed


@pytest.mark.parametrize(("code", "day"), [("au-vic", "2024-06-10"), ("US", "2024-05-27")])
def test_holidays_by_code(code, day):
    dataset = forecast("impressions", rows("impressions"), holidays=code)
    assert day in {str(day_of(number)) for number in dataset.forecast.history.days_off.holidays}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"forecast": None, "holidays": "US"}, "`holidays` applies only to a forecast"),
        ({"forecast": None, "holidays": {"date": ["2024-06-05"]}}, "`holidays` applies only to a forecast"),
        ({"forecast": None, "forecast_error": "5%"}, "`forecast_error` applies only to a forecast"),
        ({"forecast_error": "-5%"}, "must be a share"),
        ({"holidays": "Narnia"}, "neither a file nor the ISO code of a country"),
        ({"holidays": "AU-XX"}, "AU has no region XX. Its regions are ACT, NSW"),
        ({"holidays": {"date": ["2024-06-05", "soon"]}}, "the holidays, row 2: date 'soon' is not a date"),
        ({"holidays": {"name": ["x"], "when": ["y"]}}, "the holidays has no date column"),
        ({"forecast": "2024-01-01..2024-01-07"}, "no day up to 2024-01-07. It runs from 2024-04-08"),
        ({"impressions": None, "billboards": None, "slots": {}, "exposures": {}}, "`forecast` cannot apply to `slots`"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(InputError, match=message):
        ingest(**{"impressions": rows("impressions", days=7), "billboards": SCREENS, "forecast": PERIOD} | options)
