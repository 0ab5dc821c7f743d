"""The ways in which a table can hold the same counts."""

import gzip
from datetime import datetime

import polars as pl
import pytest

from slotwise import Code
from slotwise.errors import InputError
from tests.ingestion.impressions.counts import BROADSIGN, read
from tests.support.refusals import refused

MONDAY = {"A@2025-03-03T08:00+00:00": 10, "A@2025-03-03T09:00+00:00": 20, "B@2025-03-03T08:00+00:00": 1500}
WEEK = "2025-03-03..2025-03-09"


def rows(header, eight, nine):
    return f"{header}\nA,{eight},10\nA,{nine},20\nB,{eight},1500\n"


@pytest.mark.parametrize(
    "text",
    [
        rows("billboard_id,time,impressions", "2025-03-03 08:00", "2025-03-03 09:00"),
        rows("Sensor ID,Interval Start,Count", "2025-03-03T09:00+01:00", "2025-03-03T09:00Z"),
        rows("panel,hour,footfall", "2025-03-03 07:59:59", "2025-03-03 09:00:02"),
        rows("screen,date,hour,impressions", "2025-03-03,8", "2025-03-03,9"),
        rows("screen,date,time,audience", "3 March 2025,8 am", "3 March 2025,9:00 AM"),
        rows("screen,date,weekday,hour,imps", "2025-03-03,Mon,08:00-09:00", "2025-03-03,Mon,09:00-09:59"),
        rows("screen,date,start_time,end_time,impressions", "2025-03-03,08:00,08:59:59", "2025-03-03,09:00,10:00"),
        rows("screen,start,end,views", "2025-03-03 08:00,2025-03-03 09:00", "2025-03-03 09:00,2025-03-03 09:59"),
        rows("screen,time,duration,impressions", "2025-03-03 08:00,1h", "2025-03-03 09:00,01:00:00"),
        "time,A,B\n2025-03-03 08:00,10,1500\n2025-03-03 09:00,20,\n",
        "Date;Hour;B;A\n03.03.2025;8;1.500,0;10\n03.03.2025;9;n/a;20\n",
        "screen,date,08:00,09:00\nA,2025-03-03,10,20\nB,2025-03-03,1500,\n",
        rows("screen,weekday,hour,impressions", "Monday,8", "\uff2donday,9"),
        rows("screen,day_of_week,time,impressions", "1,08:00", "1,09:00"),
        rows("screen,dow,hour,impressions", "0,8", "0,9"),
        "day,hour,A,B\nMon,8,10,1500\nMon,9,20,-\n",
        "screen,weekday,8,9\nA,Mon,10,20\nB,Mon,1500,\n",
        "screen,hour,Mon,Tue\nA,8,10,0\nA,9,20,0\nB,8,1500,\n",
        "screen,Mon 08:00,Mon 09:00\nA,10,20\nB,1500,\n",
        rows(BROADSIGN.strip(), "1,,,08:00:00,08:59:59,1,0,0,0,0,0,0", "1,,,09:00:00,10:00:00,1,0,0,0,0,0,0"),
    ],
    ids=lambda text: text[:40],
)
def test_every_layout_gives_the_same_counts(here, text):
    assert read(here("c.csv", text), calendar=True, observed=WEEK) == MONDAY


def test_frames_and_files_of_other_kinds(here):
    times = [datetime(2025, 3, 3, hour) for hour in (8, 9, 8)]
    frame = pl.DataFrame({"screen": ["A", "A", "B"], "time": times, "impressions": [10, 20, 1500]})
    here("parts/a.csv.gz", gzip.compress(b"time,A\n2025-03-03 08:00,10\n2025-03-03 09:00,20\n"))
    frame.tail(1).write_parquet("parts/b.parquet")
    frame.write_excel("c.xlsx")
    for source in (frame, frame.pivot("screen", index="time"), frame.to_dicts(), "parts", "parts/*", "c.xlsx"):
        assert read(source, calendar=True) == MONDAY


def test_an_explicit_slot_of_five_minutes_is_not_taken_for_the_default(here):
    file = here("c.csv", "screen,time,impressions\nA,2025-03-03 08:00,24\n")
    assert read(file) == {"A@08:00": 24}
    assert read(file, slot="5m") == pytest.approx({f"A@08:{minute:02d}": 2 for minute in range(0, 60, 5)})
    with refused(Code.CONFLICT, field="measure"):
        read(file, measure="reach")


@pytest.mark.parametrize(
    ("times", "hours"),
    [
        (["2025-03-03"], range(24)),
        (["2025-03-03 00:00", "2025-03-04 00:00"], range(24)),
        (["2025-03-03 00:00", "2025-03-03 12:00"], range(24)),
        (["2025-03-03 08:00", "2025-03-03 10:00"], [8, 10]),
        (["2025-03-03 08:00", "2025-03-04 08:00"], [8]),
    ],
)
def test_an_interval_is_longer_than_an_hour_only_if_the_rows_fill_the_day(times, hours):
    found = read([{"screen": "A", "time": time, "impressions": 48} for time in times])
    assert found == pytest.approx({f"A@{hour:02d}:00": 48 * len(times) / len(hours) for hour in hours})


def test_each_screen_has_its_own_interval():
    table = [{"screen": "A", "time": datetime(2025, 3, 3, at // 4, at % 4 * 15), "count": 1} for at in range(96)]
    table += [{"screen": "B", "time": datetime(2025, 3, 3, hour), "count": 4} for hour in range(24)]
    assert list(read(table, slot="15m").values()) == [1] * 192


def test_hours_from_1_to_24_start_at_midnight(caplog):
    found = read([{"screen": "A", "date": "2025-03-03", "hour": hour, "count": hour} for hour in range(1, 25)])
    assert found == {f"A@{hour:02d}:00": hour + 1 for hour in range(24)}
    assert "run from 1 to 24" in caplog.text


def test_a_typical_week_is_one_week_until_it_is_given_dates(here):
    file = here("c.csv", "screen,weekday,hour,impressions\nA,Mon-Fri,8,10\nA,Sunday,8,1\n")
    assert read(file) == {"A@08:00": 51}
    assert read(file, observed="2025-03-03..2025-03-10") == {"A@08:00": 61}
    assert read(file, calendar=True, observed="2026-06-06..2026-06-08") == {
        "A@2026-06-07T08:00+00:00": 1,
        "A@2026-06-08T08:00+00:00": 10,
    }
    with pytest.raises(InputError, match=r"typical week.*forecast=.*observed="):
        read(file, calendar=True)


def test_a_schedule_has_its_own_dates_and_may_name_frames(here):
    file = here("c.csv", BROADSIGN + "7,A,2025-03-03,2025-03-04,23:00:00,01:00:00,1,0,0,0,0,0,0,6\n")
    assert read(file, calendar=True) == {"A@2025-03-03T23:00+00:00": 6, "A@2025-03-04T00:00+00:00": 6}
    by_unit = [{"Name": "Mall", "Display Unit Id": "7"}]
    assert read(file, by_unit) == {"7@23:00": 6, "7@00:00": 6}


@pytest.mark.parametrize("last", ["", "9999-12-31", "2030-12-31"])
def test_a_schedule_without_an_end_needs_dates(here, last):
    file = here("c.csv", BROADSIGN + f"A,1,2025-03-03,{last},08:00:00,09:00:00,1,1,1,1,1,1,1,6\n")
    assert read(file) == {"A@08:00": 42}
    assert read(file, calendar=True, observed="2025-03-02..2025-03-03") == {"A@2025-03-03T08:00+00:00": 6}
    with refused(Code.MISSING, field="forecast"):
        read(file, calendar=True)
