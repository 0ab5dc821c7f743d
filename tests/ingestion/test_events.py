"""`--events`, `--confirm`, and the counts that are set aside without them."""

from datetime import datetime

import polars as pl
import pytest
from pytest import approx

from slotwise.errors import InputError
from slotwise.storage.dataset_format import open_artifact
from slotwise.storage.datasets import find_dataset
from slotwise.storage.store import open_store
from tests.forecast.histories import expected, warned
from tests.ingestion.test_forecasts import FIRST, PERIOD, SCREENS, before, digest, forecast, rows

USUAL = 50


def counts(*changes, until=FIRST):
    """Each change is a screen, a day, its first and last hour, and a factor."""
    table = before(rows("impressions"), until)
    for screen, day, first, last, factor in changes:
        times = pl.col("time").is_between(*(datetime.fromisoformat(f"{day}T{hour:02}") for hour in (first, last)))
        table = table.with_columns(
            pl.col("impressions") * pl.when(times, pl.col("billboard_id") == screen).then(factor).otherwise(1)
        )
    return table


def hourly(dataset, day, hours):
    """By screen, as a multiple of the usual audience."""
    return expected(dataset).reshape(3, -1, 24)[:, day, hours].mean(axis=1) / USUAL


@pytest.mark.parametrize(
    ("where", "factors"), [({}, [2, 2, 2]), ({"zone": "N"}, [2, 2, 1]), ({"screens": "A;C"}, [2, 1, 2])]
)
def test_a_factor_applies_to_its_screens_and_hours(where, factors):
    event = {"start": "2024-06-05 18:00", "end": "2024-06-05 22:00", "factor": 2} | where
    dataset = forecast("impressions", counts(), events=[event], timezone="Europe/Paris")
    assert hourly(dataset, 2, slice(18, 22)) == approx(factors, rel=0.05)
    assert hourly(dataset, 2, [17, 22]) == approx([1, 1, 1], rel=0.05)


def test_an_end_that_is_a_date_includes_that_day():
    dataset = forecast("impressions", counts(), events=[{"start": "2024-06-05", "end": "2024-06-06", "factor": 0}])
    assert [hourly(dataset, day, slice(24))[0] for day in range(1, 5)] == approx([1, 0, 0, 1], abs=0.05)


def test_past_events_stay_out_of_the_week_and_give_their_factor_to_a_namesake():
    days = ["2024-05-18", "2024-05-25", "2024-06-01", "2024-06-15"]
    events = [{"name": "Match", "start": f"{day} 14:00", "end": f"{day} 18:00", "screens": "A"} for day in days]
    dataset = forecast("impressions", counts(*(("A", day, 14, 17, 20) for day in days)), events=events)
    assert hourly(dataset, 5, slice(14, 18)) == approx([1, 1, 1], rel=0.06)
    assert hourly(dataset, 12, slice(14, 18)) == approx([20, 1, 1], rel=0.06)
    assert not warned(dataset)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"factor": None}, "row 1: a coming event needs a factor"),
        ({"factor": "20%"}, "factor '20%'"),
        ({"factor": -1}, "negative"),
        ({"end": "2024-06-04"}, "is not after the start"),
        ({"start": "soon"}, "'soon' is not a date or time"),
        ({"zone": "West"}, "no zone 'West'"),
        ({"screens": "A;Z"}, "no screen 'Z'"),
        ({"zone": "S", "screens": "A"}, "not all of its screens are in its zone"),
        ({"district": "N"}, "it is not known what 'district' means"),
    ],
)
def test_bad_events_are_refused(changes, message):
    with pytest.raises(InputError, match=message):
        forecast("impressions", counts(), events=[{"start": "2024-06-05", "end": "2024-06-05", "factor": 2} | changes])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"confirm": "Z"}, "there is no screen 'Z'"),
        ({"confirm": "A@soon"}, "such as A@2026-05-04"),
        ({"forecast": None, "confirm": "A"}, "`confirm` applies only to a forecast"),
        ({"forecast": None, "events": []}, "`events` applies only to a forecast"),
        ({"forecast": "2024-06-03..2034-06-02"}, "past the limit of 1,100 days"),
        ({"forecast": "2024-06-03..2026-06-02", "slot": "1m", "loop": 20}, "past the limit of 60,000,000 positions"),
    ],
)
def test_bad_options_are_refused_before_any_count_is_read(options, message):
    with pytest.raises(InputError, match=message):
        forecast("impressions", {"nothing": ["usable"]}, **options)


def test_of_two_directions_the_impossible_row_is_named():
    inward, outward = counts(), counts(("C", "2024-05-20", 9, 9, 1000))
    table = pl.concat([inward.with_columns(direction=pl.lit("in")), outward.with_columns(direction=pl.lit("out"))])
    assert f"row {table['impressions'].arg_max() + 1}) is too high" in warned(forecast("impressions", table))


def test_an_impossible_count_is_named_with_its_line_until_it_is_confirmed_or_explained(ctl, here):
    table = counts(("B", "2024-06-04", 9, 9, 1000), until=datetime(2024, 6, 6))
    line = table["impressions"].arg_max() + 2
    files = ("--impressions", here("in.csv", table.write_csv()), "--billboards", here("s.csv", SCREENS.write_csv()))
    events = here("events.csv", "name,start,end,screens\nParade,2024-06-04 09:00,2024-06-04 10:00,B\n")

    def stored(*options):
        ctl("ingest", "june", *files, "--forecast", PERIOD, *options)
        store = open_store(str(ctl.store))
        return open_artifact(store, find_dataset(store, "june").artifact)

    doubted = stored()
    assert f"on B at 2024-06-04 09:00 (in.csv, line {line}) is too high to be right" in warned(doubted)
    assert hourly(doubted, 1, [9])[1] == approx(1, abs=0.2)
    assert doubted.forecast.history.set_aside.value.tolist() == [table["impressions"].max()]
    for name, value in {"confirm": "B@2024-06-04", "events": events}.items():
        kept = stored(f"--{name}", value)
        assert hourly(kept, 1, [9])[1] * USUAL == table["impressions"].max()
        assert hourly(kept, 8, [9])[1] == approx(1, abs=0.2)
        assert digest(kept) == digest(forecast("impressions", "in.csv", **{name: value}))
