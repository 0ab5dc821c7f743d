"""Each form of play log, against values that were worked out by hand."""

import gzip
from datetime import datetime

import polars as pl
import pytest

from slotwise.errors import InputError
from tests.ingestion.plays.logs import PLAIN, XIBO, outsmart, read, said, xibo

EIGHT, NINE = "A@2025-03-03T08:00+00:00", "A@2025-03-03T09:00+00:00"
GOOD = "".join(f"A,acme,2025-03-03 08:{minute:02d},10\n" for minute in range(20))


def test_plain_plays_are_split_and_sums_stay_in_their_slot(here):
    rows = "A,acme,2025-03-03 08:00,10\nA,acme,2025-03-03 08:59:56,10\nA,007,2025-03-03 08:45,1800\n"
    found, summary = read(here("log.csv", PLAIN + rows))
    assert found == {(EIGHT, "acme"): 14, (NINE, "acme"): 6, (EIGHT, "007"): 1800}
    assert summary.items() >= {"forms": ["plain"], "days": ["2025-03-03"], "rows_read": 3, "warnings": []}.items()


@pytest.mark.parametrize(
    "text",
    [
        "Screen;Campaign;Played At;Duration (ms)\na;acme;2025-03-03T09:00:00+01:00;12500\n",
        "Frame ID,Advertiser,Date,Time,Duration\nA,acme,3 Mar 2025,08:10:00,12.5s\n",
        "screen,campaign,date,hour,seconds\nA,acme,2025-03-03,8,12.5\n",
        "screen,campaign,date,hour,seconds\nA,acme,2025-03-03,08:00-09:00,12.5\n",
        "display,campaign_name,start,end\nA,acme,2025-03-03 08:00:00,2025-03-03 08:00:12.5\n",
        "id,screen,client,timestamp,durationMs\n1,A,acme,1740988800,12500\n",
    ],
)
def test_the_plain_form_under_other_names(here, text):
    assert read(here("log.csv", text))[0] == {(EIGHT, "acme"): 12.5}


def test_a_screen_whose_id_was_saved_as_a_number(here):
    found, _ = read(here("log.csv", PLAIN + "1234567.0,acme,2025-03-03 08:00,10\n"))
    assert found == {("1234567@2025-03-03T08:00+00:00", "acme"): 10}


def test_a_column_named_utc_is_in_utc(here):
    found, _ = read(here("log.csv", "screen,campaign,time_utc,seconds\nA,acme,2025-07-01 08:00,10\n"))
    assert found == {("A@2025-07-01T09:00+01:00", "acme"): 10}


def test_a_sum_for_a_date_is_spread_over_its_day(here):
    found, _ = read(here("log.csv", PLAIN + "A,acme,2025-03-30,2300\n"))
    assert list(found.values()) == [100] * 23


def test_xibo_counts_media_only_where_their_layout_has_no_row(here):
    hour = ("2025-03-03 08:00:00", "2025-03-03 09:00:00")
    rows = [
        xibo("layout", *hour, "Spring", "acme", 600),
        xibo("media", *hour, "Spring", "", 600, "a.mp4"),
        xibo("widget", *hour, "Spring", "acme", 600, "clock"),
        xibo("media", *hour, "bolt", "", 100, "a.mp4"),
        xibo("media", *hour, "bolt", "", 100, "b.mp4"),
        xibo("widget", *hour, "bolt", "", 200, "clock"),
        xibo("event", *hour, "", "", 50),
    ]
    found, summary = read(here("stats.csv", XIBO + "".join(rows)))
    assert found == {(EIGHT, "acme"): 600, (EIGHT, "bolt"): 200}
    assert (summary["forms"], summary["warnings"]) == (["Xibo"], [])


def test_xibo_spreads_a_daily_sum(here):
    row = xibo("layout", "2025-10-26 00:00:00", "2025-10-27 00:00:00", "acme", "", 5000)
    found, summary = read(here("stats.csv", XIBO + row))
    assert list(found.values()) == [200] * 25 and summary["days"] == ["2025-10-26"]


def test_outsmart_is_in_utc_and_milliseconds(here):
    rows = [
        outsmart("2025-07-01T07:59:57.500", length=10000),
        outsmart(end="2025-07-01T08:00:01.000", length=5000, order="bolt"),
        outsmart("2025-07-01T08:30:00.000", "2025-07-01T08:30:07.000", order="cask"),
        outsmart("2025-07-01T08:40:00.000", "2025-07-01T08:50:00.000", 3000, order="cask"),
        outsmart("2025-07-01T07:00:00.000", length=3_600_000, share=25, order="dune"),
    ]
    found, summary = read(here("playout.csv", "".join(rows)))
    eight, nine = "1234567@2025-07-01T08:00+01:00", "1234567@2025-07-01T09:00+01:00"
    expected = {(eight, "acme"): 2.5, (nine, "acme"): 7.5, (eight, "bolt"): 4, (nine, "bolt"): 1}
    assert found == expected | {(nine, "cask"): 10, (eight, "dune"): 900}
    assert (summary["forms"], summary["warnings"]) == (["Outsmart"], [])


def test_forms_and_formats_may_be_mixed(here):
    here("logs/a.csv.gz", gzip.compress(outsmart("2025-03-03T08:00:00.000", length=1000, offset="Z").encode()))
    here("logs/b.csv", XIBO + xibo("layout", "2025-03-03 08:00:00", "2025-03-03 08:00:02", "acme", "", 2))
    frame = pl.DataFrame({"screen": "A", "campaign": "acme", "time": [datetime(2025, 3, 3, 8)], "seconds": 4})
    frame.write_parquet("logs/c.parquet")
    frame.with_columns(seconds=8).write_excel("logs/d.xlsx")
    assert read("logs")[0] == {(EIGHT, "acme"): 14, ("1234567@2025-03-03T08:00+00:00", "acme"): 1}
    assert read(frame)[0] == {(EIGHT, "acme"): 4}


def test_an_overfull_slot_is_scaled_down(here):
    found, summary = read(here("log.csv", PLAIN + "A,acme,2025-03-03 08:00,3600\nA,bolt,2025-03-03 08:00,1200\n"))
    assert found == {(EIGHT, "acme"): 2700, (EIGHT, "bolt"): 900}
    assert f"In 1 slot, such as {EIGHT}, the plays add up to more" in said(summary)


def test_what_is_left_out_is_counted_and_named(here):
    others = "A,acme,soon,10\nA,acme,2025-03-03 08:30,-1\nA,acme,2024-03-03 08:00,10\n" + GOOD.replace("A,", "Z9,")
    found, summary = read(here("log.csv", PLAIN + GOOD + others))
    assert found == {(EIGHT, "acme"): 200}
    assert summary.items() >= {"rows_skipped": 2, "rows_outside": 1, "unknown_screens": {"Z9": 20}}.items()
    for words in ("no time: 1 (log.csv, line 22)", "negative length: 1 (log.csv, line 23)", "'Z9' (20)", "1 row of"):
        assert words in said(summary)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            PLAIN + GOOD + "A,acme,2025-03-03 09:00,ten\n" * 3,
            r"(?s)3 of .* 23 rows.*not a number: 3 \(log.csv, line 22",
        ),
        (PLAIN + "A,,2025-03-03 09:00,10\n", "no campaign"),
        (PLAIN + "A,acme,2025-03-03 09:00,1e15\n", "longer than a month"),
        (PLAIN + "Z9,acme,2025-03-03 09:00,10\n", "none of the dataset's screens.*'Z9'"),
        (PLAIN, "log.csv has no rows"),
        (PLAIN + "A,acme,03/04/2025 09:00,10\n", "could be day-first or month-first"),
        ("screen,campaign,time\nA,acme,2025-03-03 09:00\n", "log.csv has no seconds column"),
        (GOOD, "log.csv has no header"),
        (XIBO + xibo("layout", "2025-03-03 09:00:00", "2025-03-03 08:00:00", "a", "", 5), "ends before its start"),
    ],
)
def test_refusals(here, text, message):
    with pytest.raises(InputError, match=message):
        read(here("log.csv", text))
