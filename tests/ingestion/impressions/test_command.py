"""`ctl ingest --impressions`, as a user meets it."""

import csv
import gzip
from collections import Counter
from pathlib import Path

import pytest

from slotwise import Code
from slotwise.runs.client import Runs
from slotwise.storage.dataset_format import open_artifact, pack_dataset
from slotwise.storage.datasets import find_dataset
from slotwise.storage.store import open_store
from slotwise_ingestion import ingest
from slotwise_ingestion.job import ingest_again
from tests.ingestion.impressions.counts import BROADSIGN, SCREENS_CSV, counts_of
from tests.support.real_data import MONTHS, needs_months
from tests.support.refusals import refused

HEADER = "screen,time,impressions\n"
DAY = "".join(f"{screen},2025-03-03 {hour:02d}:00,10\n" for screen in ("A", "A1", "B") for hour in range(24))


@pytest.fixture
def command(here):
    def line(text=HEADER + DAY):
        return "ingest", "mall", "--impressions", here("c.csv", text), "--billboards", here("s.csv", SCREENS_CSV)

    return line


def stored(ctl):
    store = open_store(str(ctl.store))
    return open_artifact(store, find_dataset(store, "mall").artifact)


def test_the_summary(ctl, command):
    found = ctl.json(*command(), "--loop", 6)
    expected = {"dataset": "mall", "slots": 72, "exposures": 72, "trajectories": 0, "rows_read": 72, "rows_skipped": 0}
    assert found.items() >= (expected | {"loops": [6], "positions": 432, "unknown_hours": {}, "warnings": []}).items()
    assert found["supply"] == found["max_reach"] == {"East": 240, "West": 480}
    shown = ctl(*command(), "--loop", 6, "--slot", "2h", "--dry-run").stdout
    assert "6 positions in a slot, 216 in all" in shown and "1h, summed into slots of 2h" in shown
    assert "1h, split evenly into slots of 30m" in ctl(*command(), "--slot", "30m").stderr


def test_a_stored_run_in_many_parts_gives_the_same_bytes(ctl, command, small_parts):
    line = command(HEADER + "".join(DAY.replace("2025-03-03", f"{day:02d}/03/2025") for day in range(3, 15)))
    whole = ingest(impressions="c.csv", billboards="s.csv", calendar=True, loop=3)
    small_parts()
    ctl(*line, "--calendar", "--loop", 3)
    assert pack_dataset(stored(ctl)).name == pack_dataset(whole).name
    with refused(Code.UNSUPPORTED, field="radius"):
        ingest_again(Runs(open_store(str(ctl.store))), "mall", "wider", 150)


def test_bad_rows_are_named(ctl, command):
    bad = {
        "Z,2025-03-03 08:00,5": "unknown screen",
        "A,2025-03-03 08:00,10": "repeated row",
        "A,2025-03-04 08:00,-1": "negative count",
        "A,2025-03-04 08:00,many": "count is not a number",
        "A,never,1": "no time",
        ",2025-03-04 08:00,1": "no id",
    }
    line = command(HEADER + DAY + "\n".join(bad))
    found = ctl.json(*line, "--skipped", "bad.csv")
    assert (found["rows_skipped"], sum(found["supply"].values())) == (6, 720)
    listed = list(csv.reader(Path("bad.csv").read_text().splitlines()))[1:]
    assert listed == [["c.csv", str(line), reason] for line, reason in enumerate(bad.values(), 74)]
    for text in (found["warnings"][0], ctl.refused(*line, "--max-skipped", "0")):
        assert "negative count: 1 (c.csv, line 76)" in text and "s.csv has no screen 'Z'" in text


def test_a_bad_cell_of_a_wide_table_leaves_the_rest_of_its_row(ctl, command):
    rows = "".join(f"2025-03-03 {hour:02d}:00,1,{-1 if hour < 4 else 1},9\n" for hour in range(24))
    found = ctl.json(*command("time,A,B,Z\n" + rows))
    assert (found["supply"], found["rows_skipped"]) == ({"East": 20, "West": 24}, 4)
    assert found["unknown_hours"] == {"A1": 24, "B": 4}
    assert "1 unknown screen, not in s.csv, whose counts were left out: 'Z'" in found["warnings"][0]


def test_what_is_missing_is_unknown_and_a_zero_is_known(ctl, command):
    day = DAY.replace("A,2025-03-03 08:00,10\n", "").replace("09:00,10", "09:00,0")
    found = ctl.json(*command(HEADER + day.replace("B,2025-03-03 10:00,10", "B,2025-03-03 10:00,")), "--slot", "2h")
    assert (found["unknown_hours"], sum(found["supply"].values())) == ({"A": 1, "B": 1}, 670)
    assert "2 screen-hours (2.8%) is unknown, on 2 screens: A (1) and B (1)" in found["warnings"][-1]


def test_screens_that_where_leaves_out_are_not_unknown(ctl, command):
    found = ctl.json(*command(), "--where", "zone=East")
    assert (found["supply"], found["rows_skipped"], found["warnings"]) == ({"East": 240}, 0, [])


def test_zones_come_from_polygons_and_sizes_do_not_scale(ctl, command, here):
    line = command()
    here("s.csv", "id,lat,lon,size\nA,1,1,1\nA1,1,1,2\nB,1,1,4\n")
    square = '{"type": "Polygon", "coordinates": [[[0, 0], [2, 0], [2, 2], [0, 2], [0, 0]]]}'
    feature = f'{{"type": "Feature", "properties": {{"name": "Town"}}, "geometry": {square}}}'
    zones = here("z.geojson", f'{{"type": "FeatureCollection", "features": [{feature}]}}')
    assert ctl.json(*line, "--zones", zones)["supply"] == {"Town": 720}


@pytest.mark.parametrize(
    ("rows", "slots", "said"),
    [
        (["10-26 02:00,1", "10-26 02:00,2"], {"10-26T02:00+02:00": 1, "10-26T02:00+01:00": 2}, None),
        (["10-26 02:00,1"], {"10-26T02:00+02:00": 1}, "first pass, and the second is unknown (first at c.csv, line 2)"),
        (["03-30 02:00,1", "03-30 03:00,2"], {"03-30T03:00+02:00": 3}, "skips went into the next hour"),
        (["03-30 02:00,0", "03-30 03:00,2"], {"03-30T03:00+02:00": 2}, None),
    ],
)
def test_the_odd_hours_of_daylight_saving(ctl, command, rows, slots, said):
    line = command(HEADER + "".join(f"A,2025-{row}\n" for row in rows))
    found = ctl.json(*line, "--calendar", "--timezone", "Europe/Zurich")
    assert counts_of(stored(ctl)) == {f"A@2025-{slot}": count for slot, count in slots.items()}
    assert [said in warning for warning in found["warnings"][:-1]] == [True] * bool(said)


def test_times_in_another_zone_and_days_of_25_hours(ctl, command):
    zurich = ("--calendar", "--timezone", "Europe/Zurich")
    ctl(*command(HEADER + "A,2025-10-26 01:00,4\n"), *zurich, "--input-timezone", "UTC")
    assert counts_of(stored(ctl)) == {"A@2025-10-26T02:00+01:00": 4}
    ctl(*command(HEADER + "A,2025-10-26,50\n"), *zurich)
    assert list(counts_of(stored(ctl)).values()) == pytest.approx([2] * 25)


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        (HEADER + DAY, "--measure reach", "Reach needs --trajectories"),
        (HEADER + DAY, "--radius 100 --max-gap 1m", "--radius and --max-gap cannot apply"),
        (HEADER + DAY, "--probability 0.5", "--probability cannot apply"),
        (HEADER + DAY, "--trajectories c.csv", "or --impressions with --billboards"),
        (HEADER + DAY, "--observed 2024-01-01..2024-01-02", "The counts run from 2025-03-03"),
        (HEADER, "", "c.csv has no rows"),
        (HEADER + "A,2025-03-03 08:00,\n", "", "no count for any screen"),
        (HEADER + "a,2025-03-03 08:00,1\n", "", "has no screen 'a'"),
        (HEADER + "A,03/04/2025 08:00,1\n", "--calendar", "--date-order"),
        (HEADER + "A,soon,1\n", "", "c.csv, line 2: time 'soon' is not a date"),
        (HEADER + DAY + "B,2025-03-03 08:07,1\n", "", "line 74: its time overlaps that of c.csv, line 58"),
        ("screen,time,spots\nA,2025-03-03 08:00,1\n", "", "--trajectory-column impressions=NAME"),
        ("screen,weekday,hour,count\nA,Lundi,8,1\n", "", "line 2: weekday 'Lundi' is not a weekday"),
        (BROADSIGN.rpartition(",")[0] + "\nA,1,,,,,1,1,1,1,1,1,1\n", "", "has no impressions column"),
        ("time,X,Y\n2025-03-03 08:00,1,2\n", "", "Nor is any column named after a screen of s.csv"),
        ("screen,time,duration,count\nA,2025-03-03 08:00,60,1\n", "", "line 2: duration '60' has no unit"),
        (BROADSIGN + "A,1,,,08:00,10:00,1,1,1,1,1,1,1,5\nA,1,,,09:00,11:00,1,0,0,0,0,0,0,5\n", "", "line 3: its time"),
    ],
    ids=lambda value: value[-30:],
)
def test_a_mistake_gets_one_message(ctl, command, text, options, cause):
    assert cause in ctl.refused(*command(text), *options.split())


@needs_months
def test_melbourne_keeps_every_count_across_three_changes_of_the_clocks(ctl):
    counts, screens = MONTHS / "melbourne" / "counts.csv.gz", MONTHS / "melbourne" / "screens.csv"
    options = ("--timezone", "Australia/Melbourne", "--calendar", "--loop", 6)
    found = ctl.json("ingest", "mall", "--impressions", counts, "--billboards", screens, *options)
    with gzip.open(counts, "rt") as file:
        rows = list(csv.reader(file))[1:]
    expected = {f"{screen}@{time.replace(' ', 'T')}": float(count) for screen, time, count in rows if float(count)}
    dataset = stored(ctl)
    assert {slot[:-6]: count for slot, count in counts_of(dataset).items()} == expected
    clock = dataset.inventory.clock
    hours = ((clock.last_day - clock.first_day).days + 1) * 24 - 1
    rows_by_screen = Counter(screen for screen, _, _ in rows)
    assert found["unknown_hours"] == {screen: hours - count for screen, count in rows_by_screen.items()}
