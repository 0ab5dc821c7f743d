"""Exports of plans with loops."""

import json

import openpyxl
import polars as pl
import pytest

from slotwise.reporting.exports.files import export_report
from slotwise.reporting.schedule import schedule
from slotwise.tables import writing
from slotwise_ctl.plan_output import write_output
from tests.reporting.hand_plans import ANYWHERE, NORTH, as_counts, asks, looped, report_of
from tests.support.towns import busy_town, read_rows, town

TOWN = looped(busy_town(), [4, 4, 1, 1])
ORDERS = {name: asks((ANYWHERE, "impressions", 10)) for name in "a="}
LOOPS = {"N1@07:00": "aa==", "N1@08:00": "=.aa", "N1@09:00": "a...", "N1@11:00": "a...", "S1@07:00": "a"}


def workbook(report, path):
    export_report(report, path, False, pytest.fail)
    return {sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook(path)}


def test_each_position_has_a_row():
    rows = schedule(report_of(TOWN, ORDERS, LOOPS).plan)
    assert rows.columns == ["slot_id", "advertiser_id", "zone", "billboard_id", "start", "end", "influence", "position"]
    assert rows.filter(advertiser_id="a").select("slot_id", "influence", "position").rows() == [
        *(("N1@07:00#1", 2.5, 1), ("N1@07:00#2", 2.5, 2), ("N1@08:00#3", 2.5, 3), ("N1@08:00#4", 2.5, 4)),
        *(("N1@09:00#1", 2.5, 1), ("N1@11:00#1", 0, 1), ("S1@07:00", 10, 1)),
    ]


def test_a_booking_lasts_while_the_number_of_positions_is_the_same():
    report = report_of(TOWN, ORDERS, LOOPS)
    rows = schedule(report.plan, merge=True)
    assert rows.columns == ["advertiser_id", "zone", "billboard_id", "start", "end", "slots", "influence", "share"]
    assert rows.height == report.bookings
    assert rows.filter(advertiser_id="a").drop("advertiser_id", "zone").rows() == [
        ("N1", "07:00", "09:00", 2, 10, 0.5),
        ("N1", "09:00", "10:00", 1, 2.5, 0.25),
        ("N1", "11:00", "12:00", 1, 0, 0.25),
        ("S1", "07:00", "08:00", 1, 10, 1),
    ]


@pytest.mark.parametrize("loops", [LOOPS, {}])
@pytest.mark.parametrize(("merge", "noun"), [(False, "positions"), (True, "bookings")])
def test_the_formats_hold_the_same_rows_and_names_stay_text(tmp_path, loops, merge, noun):
    report = report_of(TOWN, ORDERS, loops)
    rows = schedule(report.plan, merge)
    for path in (tmp_path / f"plan.{extension}" for extension in ("csv", "parquet", "json")):
        assert write_output(report, path, merge) == (rows.height, f"Wrote {rows.height} {noun} to {path}")
    assert pl.read_parquet(tmp_path / "plan.parquet").equals(rows)
    assert json.loads((tmp_path / "plan.json").read_text())["allocation"] == rows.to_dicts()
    assert (tmp_path / "plan.csv").read_text() == writing.csv_text(rows)
    assert {row["advertiser_id"] for row in read_rows(tmp_path / "plan.csv")} == ({"a", "'="} if loops else set())


def test_a_workbook_has_goals_and_no_reach_on_hourly_counts(tmp_path):
    orders = {"a": asks((ANYWHERE, "share", 0.1), pacing="even")}
    loops = {f"N1@{hour:02d}:00": "aaaa" for hour in range(7, 11)}
    dataset = as_counts(looped(busy_town(), 4))
    sheets = workbook(report_of(dataset, orders, loops), tmp_path / "kept.xlsx")
    assert {"goal", "screens", "positions"} <= set(sheets["advertisers"][0]) and "breaches" not in sheets
    assert "reach" not in str(sheets) and dict(sheets["summary"])["Positions allocated"] == 16


def test_a_workbook_lists_the_breaches(tmp_path):
    dataset = looped(town({"N1@03:00": 10, "N1@08:00": 10}), 8)
    report = report_of(dataset, {"a": asks((NORTH, "reach", 10), pacing="even")}, {"N1@03:00": "a" * 8})
    assert workbook(report, tmp_path / "plan.xlsx")["breaches"] == [
        ("advertiser_id", "zone", "kind", "part", "share", "least", "most"),
        ("a", "North", "quarter", "06:00-12:00", 0, 0.25, 1),
    ]


def test_a_plain_plan_s_workbook_has_no_columns_about_scheduling(tmp_path):
    sheets = workbook(report_of(busy_town(), {"a": asks((NORTH, "reach", 10))}, {"N1@07:00": "a"}), tmp_path / "a.xlsx")
    assert sheets["demands"][0] == ("advertiser_id", "zone", "demand", "delivered", "slots", "regret", "why_short")
    assert not {"goal", "screens", "min_screens", "positions"} & {*sheets["advertisers"][0], *sheets["zones"][0]}
