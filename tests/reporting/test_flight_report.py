"""The figures, sentences and sheets of a month in flight, and of its final account."""

import json

import numpy as np
import polars as pl
import pytest

from slotwise.model.allocation import Outages
from slotwise.model.brief import EarlierPlan
from slotwise.reporting.exports.files import export_report
from slotwise.reporting.sentences import remarks
from slotwise_ctl.reports.plan import print_report
from tests.reporting.hand_flights import END, MONDAY, TUESDAY, in_flight, mondays_log, on_a_forecast, two_days
from tests.reporting.hand_plans import NORTH, SOUTH, allocation_of, asks, report_of

EVEN = {f"{board}@{day}": "aa.." for board in ("N1", "N2") for day in (MONDAY, TUESDAY)}
ORDER = {"a": asks((NORTH, "impressions", 800))}
N2_DARK = Outages(np.array([1], np.int32))
PARTS = ("audience_lag", "outage_lag", "missed_plays_lag", "planned_lag")


def first_demand(report):
    return report.as_json()["advertisers"][0]["zones"][0]


def sheets_of(report, folder):
    export_report(report, folder / "plan.xlsx", merge=True, warn=pytest.fail)
    return pl.read_excel(folder / "plan.xlsx", sheet_id=0)


def test_a_plan_that_is_not_in_flight_has_no_past():
    report = report_of(two_days(), ORDER, EVEN)
    summary, demand = report.as_json(), first_demand(report)
    assert (summary["as_of"], summary["final"], summary["play_log"]) == (None, False, None)
    assert (summary["advertisers"][0]["delivered_to_date"], demand["delivered_to_date"], demand["pace"]) == (0, 0, None)


def test_a_demand_on_pace_has_no_cause():
    report = in_flight(ORDER, EVEN, expected=[450])
    pace = first_demand(report)["pace"]
    assert report.as_json()["as_of"] == "2024-11-05T00:00-05:00"
    assert (pace["due"], pace["planned"], pace["lag"], pace["cause"]) == (400, 450, 0, None)


@pytest.mark.parametrize(
    ("amount", "loops", "what", "cause", "parts"),
    [
        (1000, EVEN, {"expected": [500]}, "audience below forecast", [100, 0, 0, 0]),
        (800, EVEN, {"outages": N2_DARK}, "outage", [0, 200, 0, 0]),
        (800, EVEN, {"played": mondays_log(("N1", "a", 0.5), ("N2", "a", 0.125))}, "plays missed", [0, 0, 150, 0]),
        (800, EVEN | {f"N1@{MONDAY}": "....", f"N1@{TUESDAY}": "aaaa"}, {}, "planned later", [0, 0, 0, 200]),
        (1000, EVEN, {}, "too little planned", [0, 0, 0, 100]),
    ],
)
def test_each_cause_alone_is_named(amount, loops, what, cause, parts):
    pace = first_demand(in_flight({"a": asks((NORTH, "impressions", amount))}, loops, **what))["pace"]
    assert pace["cause"] == cause
    assert [pace[part] for part in PARTS] == pytest.approx(parts)


@pytest.mark.parametrize(
    ("goal", "amount", "parts"),
    [("impressions", 1000, [30, 200, 100, 70]), ("reach", 1000, [30, 200, 100, 70]), ("share", 0.01, None)],
)
def test_the_causes_add_up_to_the_lag(goal, amount, parts):
    what = {"expected": [430], "outages": N2_DARK, "played": mondays_log(("N1", "a", 0.25))}
    report = in_flight({"a": asks((NORTH, goal, amount))}, EVEN, **what)
    demand, positions = first_demand(report), 2 * 4 * (7 * 24 + 1)
    # The past has 57% of the positions and half of the audience, so it is the audience that limits a share.
    pace, due_share = demand["pace"], amount * 0.5 / 0.95
    parts = parts or [0, 2 / positions, 1 / positions, due_share - 4 / positions]
    assert [pace[part] for part in PARTS] == pytest.approx(parts)
    assert sum(parts) == pytest.approx(pace["lag"]) == pace["due"] - demand["delivered_to_date"]
    assert report.advertisers[0].delivered_to_date == pytest.approx(demand["delivered_to_date"])


def test_audience_figures_count_what_was_played_and_slots_what_was_planned():
    orders = ORDER | {"b": asks((SOUTH, "share", 0.001))}
    report = in_flight(orders, EVEN | {f"S1@{MONDAY}": "bb.."}, played=mondays_log(("N1", "a", 0.5), ("S1", "b", 0.25)))
    assert [(one.impressions, one.positions) for one in report.advertisers] == [(600, 8), (100, 2)]
    assert [zone.delivered for zone in report.zones] == [600, 100]
    assert report.bookings == 5


def test_the_logs_days_strangers_and_plays_outside_a_scope_are_reported(capsys):
    log = mondays_log(("N1", "a", 0.5), ("S1", "a", 0.25), ("N2", "promo", 0.5), ("X9", "a", 1))
    report = in_flight(ORDER, EVEN, played=log)
    assert json.loads(json.dumps(report.as_json()))["play_log"] == {
        "dark_billboards": [
            {"billboard_id": "N2", "days": ["2024-11-04"], "hours": 1, "impressions": 200, "advertisers": ["a"]}
        ],
        "unreported_billboards": [],
        "days": ["2024-11-04"],
        "unknown_advertisers": [{"advertiser_id": "promo", "seconds": 1800}],
        "unknown_billboards": ["X9"],
        "not_credited": [{"advertiser_id": "a", "seconds": 900}],
    }
    print_report(report)
    said = capsys.readouterr().out
    for words in ("1 day (2024-11-04)", "1 campaign of the logs: promo (1,800 s)", "of 1 campaign: a (900 s)", "X9"):
        assert words in said


@pytest.mark.parametrize("goal", ["impressions", "reach"])
@pytest.mark.parametrize(
    ("amount", "tuesday", "as_of", "reason"),
    [
        (500, "....", TUESDAY, "left unfilled"),
        (500, "bbbb", TUESDAY, "out of supply"),
        (1000, "....", TUESDAY, "too little time"),
        (500, "....", END, "time is over"),
        (2000, "....", END, "beyond the zone's reach"),
    ],
)
def test_free_positions_in_the_past_are_of_no_use(goal, amount, tuesday, as_of, reason):
    if goal == "impressions":
        reason = reason.replace("zone's reach", "zone's supply")
    orders = {"a": asks((NORTH, goal, amount)), "b": asks((NORTH, "impressions", 400))}
    report = in_flight(orders, {f"N1@{MONDAY}": "a...", f"N1@{TUESDAY}": "bbbb", f"N2@{TUESDAY}": tuesday}, as_of)
    assert first_demand(report)["shortfall"]["reason"] == reason


def with_earlier(orders, before, after, as_of):
    count = len(orders)
    flags = np.ones(count, np.bool_), np.zeros(count, np.bool_), np.zeros(2, np.bool_), np.zeros(2, np.bool_)
    earlier = EarlierPlan(allocation_of(two_days(), list(orders), before), (), (), *flags)
    return in_flight(orders, after, as_of, earlier=earlier)


def test_only_what_was_still_to_come_counts_among_the_changed_bookings(capsys):
    def hours(board, owners, *times):
        return {f"{board}@2024-11-05T{hour:02d}:00": owners for hour in times}

    unchanged = hours("N1", "a...", 1, 2, 5, 6, 7)
    before = unchanged | hours("N1", "a...", 10, 11) | hours("N2", "a...", 6, 9, 12, 15)
    after = unchanged | hours("N1", "a...", 10) | hours("N2", "..a.", 6) | hours("N2", "aa..", 9) | hours("N2", "a", 15)
    report = with_earlier(ORDER, before, after, "2024-11-05T06:00")
    changes = report.as_json()["changes"]
    assert (changes["changed_bookings"], changes["remaining_bookings"]) == (3, 6)
    print_report(report)
    assert "3 of 6 bookings still to come changed (50.0%)." in capsys.readouterr().out


def test_many_broken_promises_are_named_together():
    report = with_earlier(dict.fromkeys("abcde", ORDER["a"]), EVEN, {}, MONDAY)
    assert [remark.endswith("d in North and e in North.") for remark in remarks(report)] == [True]


def test_those_who_need_attention_come_first(capsys, tmp_path):
    report = on_a_forecast()
    print_report(report)
    said = capsys.readouterr().out
    assert "As of: 2024-11-05 00:00" in said and "Not yet measured" not in said
    rows = [" ".join(line.split()) for line in said.partition("In need of attention: 2 of 3")[2].splitlines()[3:6]]
    assert rows[0] == "c South short 400 200 100 50.0% 0% plays missed"
    assert rows[1].startswith("b North at risk") and rows[2].startswith("a North on pace")
    sheet = sheets_of(report, tmp_path)["pace"]
    assert sheet.select("advertiser_id", "due", "delivered_to_date", "cause").row(0) == ("c", 200, 100, "plays missed")


def test_the_final_account_has_planned_delivered_and_billed(tmp_path):
    report = in_flight(ORDER, EVEN, END, expected=[900], outages=N2_DARK)
    account = sheets_of(report, tmp_path)["account"].select("planned", "delivered", "billed", "cause")
    assert report.as_json()["final"] and account.rows() == [(900, 400, 25, "outage")]
    assert not in_flight(ORDER, EVEN, "2024-11-07T23:00").is_final


def test_a_final_account_names_the_days_at_their_forecast_and_has_no_chances(capsys, tmp_path):
    report = on_a_forecast(END)
    print_report(report)
    sheets = sheets_of(report, tmp_path)
    assert dict(sheets["account"].select("advertiser_id", "status").rows()) == {
        "c": "short",
        "b": "met at forecast",
        "a": "met",
    }
    for text in (capsys.readouterr().out, "".join(sheet.write_csv() for sheet in sheets.values())):
        assert "final account" in text and "still counted at their forecast: 2024-11-05 to 2024-11-07" in text
        assert not [word for word in ("chance", "at risk", "can save", "proven", "bound") if word in text.lower()]
