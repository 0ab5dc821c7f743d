"""The owner's workbook, as a spreadsheet shows it."""

from datetime import date, datetime, time, timedelta

import openpyxl
import polars as pl
import pytest

from slotwise.errors import InputError
from slotwise.reporting.exports.files import export_report
from slotwise.tables import writing
from tests.reporting.exports.test_playout import assert_reads_back
from tests.reporting.hand_forecasts import mixed_report
from tests.reporting.hand_plans import NORTH, asks, looped, report_of
from tests.support.towns import CALENDAR, busy_town

ORDERS = {"a": asks((NORTH, "impressions", 10))}


def sheets_of(report, folder, merge=False, warn=pytest.fail):
    """Each sheet's rows of cells, by heading."""
    export_report(report, folder / "plan.xlsx", merge, warn)
    book = openpyxl.load_workbook(folder / "plan.xlsx")
    assert all(sheet.freeze_panes == "B2" for sheet in book)
    return {
        sheet.title: [dict(zip(next(sheet.values), row, strict=True)) for row in sheet.iter_rows(min_row=2)]
        for sheet in book
    }


def facts(sheets):
    return {row["figure"].value: row["value"].value for row in sheets["summary"]}


def test_times_are_times_unless_the_clocks_show_them_twice(tmp_path):
    loops = dict.fromkeys(("N1@2024-11-01T23:00", "N1@2024-11-03T01:00-05:00"), "a")
    sheets = sheets_of(report_of(busy_town(CALENDAR), ORDERS, loops), tmp_path)
    assert [(row["start"].value, row["end"].value) for row in sheets["schedule"]] == [
        (datetime(2024, 11, 1, 23), datetime(2024, 11, 2)),
        ("2024-11-03T01:00-05:00", datetime(2024, 11, 3, 2)),
    ]
    assert "America/New_York" in facts(sheets)["Times"] and "twice" in facts(sheets)["Times"]
    (row,) = sheets_of(report_of(busy_town(), ORDERS, {"N1@23:00": "a"}), tmp_path)["schedule"]
    assert (row["start"].value, row["end"].value) == (time(23), timedelta(hours=24))


def test_money_audiences_shares_and_chances_have_their_formats(tmp_path):
    sheets = sheets_of(mixed_report(), tmp_path, merge=True)
    audience, *_, share = sheets["advertisers"]
    assert [audience[key].number_format for key in ("payment", "demand", "slots")] == ["#,##0.00", "#,##0", "#,##0"]
    for cell in (share["demand"], share["delivered_low"], audience["chance"], sheets["schedule"][0]["share"]):
        assert cell.number_format.endswith("%") and 0 < cell.value <= 1


def test_the_billboards_own_columns_come_along_and_do_not_disturb_reading_back(tmp_path):
    own = {"Site Name": ("Café", "b", "c", "d"), "Address": ("1 Main St", "", "", ""), "zip": ("02134",) * 4}
    own |= dict.fromkeys(("start", "end", "slot", "position", "Zone ID", "client"), ("x",) * 4) | {"m2": ("2.5",) * 4}
    report = report_of(looped(busy_town(), 2, **own), ORDERS, {"N1@07:00": "a."})
    sheets = sheets_of(report, tmp_path, merge=True)
    assert [sheets["schedule"][0][key].value for key in ("name", "address")] == ["Café", "1 Main St"]
    first = {key: cell.value for key, cell in sheets["billboards"][0].items()}
    assert {
        "zip": "02134",
        "m2": 2.5,
        "its start": "x",
        "media": "Poster",
        "allocated_supply": 5,
    }.items() <= first.items()
    assert_reads_back(report, tmp_path / "plan.xlsx")


@pytest.mark.parametrize(("limit", "rows", "how"), [(20, 15, "consecutive slots"), (14, 1, "a date range")])
def test_a_schedule_that_is_too_long_is_merged_and_says_so(tmp_path, monkeypatch, limit, rows, how):
    loops = {f"N1@2024-11-0{day}T{hour:02d}:00": "aa" for day in (1, 4, 5, 6, 7) for hour in (7, 8, 12, 17)}
    report, said = report_of(looped(busy_town(CALENDAR), 2), ORDERS, loops), []
    monkeypatch.setattr("slotwise.reporting.exports.sheets.SHEET_ROWS", limit)
    sheets = sheets_of(report, tmp_path, warn=said.append)
    assert len(sheets["schedule"]) == rows and said == [facts(sheets)["Schedule"]]
    assert how in said[0] and "the schedule has 40" in said[0]
    assert_reads_back(report, tmp_path / "plan.xlsx")
    monkeypatch.setattr("slotwise.reporting.exports.sheets.SHEET_ROWS", 0)
    with pytest.raises(InputError, match=r"other\.xlsx: .* even when they are merged"):
        export_report(report, tmp_path / "other.xlsx", False, pytest.fail)
    assert not (tmp_path / "other.xlsx").exists()


def test_any_table_keeps_its_types_and_its_text(tmp_path):
    row = {"<r>x</r>": "<r><t>&</r>", "day": date(2024, 1, 2), "ok": True, "price": 2.0, "none": float("nan")}
    writing.write_table(pl.DataFrame([row]), tmp_path / "a.xlsx", {"price": "0.000"})
    heading, cells = openpyxl.load_workbook(tmp_path / "a.xlsx").active
    assert [cell.value for cell in heading] == list(row)
    assert [cell.value for cell in cells] == ["<r><t>&</r>", datetime(2024, 1, 2), True, 2, None]
    assert cells[3].number_format == "0.000"
