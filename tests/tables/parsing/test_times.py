import random
from datetime import UTC, date, datetime, timedelta

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from slotwise import Code
from slotwise.errors import InputError
from slotwise.tables.hints import ReadingHints
from slotwise.tables.parsing import times
from slotwise.tables.reader import read_table
from tests.support.refusals import refused

SECONDS = datetime(2012, 4, 13, 18, 30, tzinfo=UTC).timestamp()
LOCAL = [
    *("2012-04-13 18:30", "2012-04-13T18:30:00.000", "2012/4/13 6:30 PM", "13.04.2012 18:30", "4/13/12 6:30:00 p.m."),
    *("13 April 2012 18:30", "April 13th, 2012 at 6:30pm", "13-Apr-12 18:30", "20120413183000", "201204131830"),
    *("41012.7708333333", "41012,7708333333", " 2012-04-13 18:30:00 ", "Friday, 13 Apr 2012, 18:30"),
]
ABSOLUTE = [
    *("2012-04-13T18:30:00Z", "2012-04-13 18:30:00+00", "2012-04-13T14:30-04:00", "2012-04-14T00:00:00+0530"),
    *("2012-04-13 18:30:00 UTC", "2012-04-13 14:30:00 EDT", "Fri Apr 13 18:30:00 +0000 2012", "20120413T183000Z"),
    *("Fri, 13 Apr 2012 20:30:00 +0200", "13/Apr/2012:18:30:00 +0000", "1334341800", "1334341800000", "1334341800.0"),
    *("1334341800000000", "1334341800000000000"),
]
UNREADABLE = [
    *("", "soon", "0", "-5", "nan", "inf", "1970-01-01 00:00:00", "2012-02-30 10:00", "2012-04-13 25:00", "13:30"),
    *("2012-04-13 13:30 PM", "2012-04-13 18:30 IST", "9999-12-31 23:59:59", "1.33434E+12", "2012-04-13 18"),
]


@pytest.mark.parametrize("together", [True, False])
def test_every_spelling_of_one_time(together):
    cells = LOCAL + ABSOLUTE + UNREADABLE
    columns = [cells] if together else [[cell] for cell in cells[::3]]
    for column in columns:
        for cell, parsed in zip(column, times.parse_times(pl.Series(column)).iter_rows(named=True), strict=True):
            seconds = parsed["seconds"] or parsed["swapped"]
            assert seconds == (None if cell in UNREADABLE else SECONDS), cell
            assert cell in UNREADABLE or parsed["absolute"] == (cell in ABSOLUTE), cell


def test_the_compiled_reader_agrees_with_the_slow_one(monkeypatch):
    choose = random.Random(0)
    cells = []
    for _ in range(6_000):
        moment = datetime(1969, 1, 1) + timedelta(seconds=choose.randrange(133 * 365 * 86_400), milliseconds=125)
        day = choose.choice(["%Y-%m-%dT", "%Y/%m/%d ", "%d/%m/%Y ", "%m/%d/%Y ", "%d.%m.%Y "])
        clock = choose.choice(["%H:%M", "%H:%M:%S", "%H:%M:%S.%f", "%I:%M:%S %p"])
        cell = moment.strftime(day + clock) + choose.choice(["", "", "Z", "+01", "-0330", "+05:45"])
        at = choose.randrange(len(cell))
        cells.append(
            cell if choose.random() < 0.7 else cell[:at] + choose.choice(["", "9", ":", "x", " "]) + cell[at + 1 :]
        )
    quick = times.parse_times(pl.Series(cells))
    assert times._in_digits(pl.Series(cells))["seconds"].count() > 3_000
    monkeypatch.setattr(times, "_LONG_COLUMN", len(cells) + 1)
    readable = pl.col("seconds").is_not_null() | pl.col("swapped").is_not_null()
    slow = times.parse_times(pl.Series(cells))
    assert_frame_equal(quick.filter(readable), slow.filter(readable), check_column_order=False, check_exact=True)


def test_the_order_of_day_and_month_comes_from_all_the_dates():
    table = read_table({"start": ["03/04/2024", ""], "end": ["13/04/2024", "2024-04-30T23:00:00-04:00"]})
    assert table.dates("start", "end") == [[date(2024, 4, 3), None], [date(2024, 4, 13), date(2024, 4, 30)]]


def test_or_else_from_the_user():
    dates = {"start": ["03/04/2024", "05/05/2024"]}
    with pytest.raises(InputError, match=r"'03/04/2024' \(the table, row 1\) could be .* --date-order"):
        read_table(dates).dates("start")
    assert read_table(dates, hints=ReadingHints(date_order="MDY")).dates("start")[0][0] == date(2024, 3, 4)
    assert read_table({"start": ["05/05/2024"]}).dates("start") == [[date(2024, 5, 5)]]


def test_dates_in_both_orders_are_refused():
    with refused(Code.CONFLICT):
        read_table({"start": ["13/04/2024", "04/13/2024"]}).dates("start")
