"""Large inputs are held in narrow columns and worked on in batches of screens, which must change nothing."""

import json
import random
from datetime import datetime, timedelta

import numpy as np
import pytest

from slotwise_ingestion.impressions import dated
from slotwise_ingestion.impressions.narrow import narrowed, widened
from tests.ctl.in_process import Ctl


@pytest.mark.parametrize(
    "column",
    [
        np.array([], np.int64),
        np.array([True, True]),
        np.array([True, False]),
        np.array([7, 7], np.int32),
        np.array([3, 200], np.uint8),
        np.array([-(2**30), 2**30], np.int32),
        np.array([-(2**31), 2**31 - 1], np.int32),
        np.array([2**60 + 1, 3, 2**40]),
        np.array([1_700_000_000, 1_700_000_256]),
        np.array([0.1, np.nan]),
        np.array([2.0**24 + 1, 5]),
        np.array([np.nan, 12.0]),
        np.array([1e300, 0]),
    ],
    ids=str,
)
@pytest.mark.filterwarnings("error")
def test_a_column_comes_back_exactly(column):
    arrays = narrowed({"column": column})
    np.testing.assert_array_equal(widened(arrays, "column"), column, strict=True)
    chosen = np.arange(len(column)) % 2 == 1
    np.testing.assert_array_equal(widened(arrays, "column", chosen), column[chosen], strict=True)


def untidy_counts(draw):
    """Three weeks over a change of the clocks, with gaps, directions, repeats, corrections and one impossible count."""
    lines = []
    for screen in "ABDEF":
        for hour in range(21 * 24):
            time = f"{datetime(2025, 3, 17) + timedelta(hours=hour):%F %R}"
            for direction in ("in", "out") if screen == "D" else ("total",):
                count = "" if screen == "B" else 9_999_999 if (screen, hour) == ("E", 400) else draw.randint(80, 120)
                copies = 1 if count == 9_999_999 else draw.choices([0, 1, 2], [5, 200, 1])[0]
                lines += [f"{screen},{time},{direction},{count}"] * copies
    lines += ["F,2025-03-20 10:00,total,70", "A,2025-03-21 10:00,total,60"]
    draw.shuffle(lines)
    return "\n".join(["screen_id,time,direction,impressions", *lines])


@pytest.mark.parametrize("seed", range(3))
def test_batches_give_the_dataset_and_the_messages_of_one_batch(seed, here, small_parts, monkeypatch):
    small_parts()
    counts = here("counts.csv", untidy_counts(random.Random(seed)))
    screens = here("screens.csv", "screen_id,zone\n" + "".join(f"{screen},Town\n" for screen in "ABCDEFG"))
    dates = ("--timezone", "Europe/Zurich", "--observed", "2025-03-18..2025-04-06")
    said = []
    for rows in (10**9, 100):
        monkeypatch.setattr(dated, "BATCH_ROWS", rows)
        ctl = Ctl(f"store-{rows}")
        files = ("--impressions", counts, "--billboards", screens)
        summary = ctl.json("ingest", "spring", *files, *dates, "--forecast", "2025-04-01..2025-04-14")
        said.append({key: value for key, value in summary.items() if key != "run_id"})
    assert said[0] == said[1]
    for words in ("9,999,999 on E", "daylight saving skips", "repeated row", "replaced by a later count"):
        assert words in json.dumps(said[0])
    assert said[0]["rows_not_observed"] > 0
