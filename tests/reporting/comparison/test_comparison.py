"""Several plans side by side: what is said to differ, and what is ranked."""

from dataclasses import replace

import numpy as np
import pytest

from slotwise.model.allocation import Outages
from slotwise.model.regret import Rules
from slotwise.reporting.comparison.tables import compare
from slotwise.reporting.report import Origin, build_report
from tests.reporting.hand_flights import END, MONDAY, TUESDAY, in_flight, mondays_log, on_a_forecast
from tests.reporting.hand_forecasts import mixed_report
from tests.reporting.hand_plans import ANYWHERE, NORTH, SOUTH, allocation_of, asks, looped, report_of
from tests.support.towns import busy_town, town, write

TOWN = busy_town()
ORDERS = {"a": asks((NORTH, "reach", 20)), "b": asks((SOUTH, "reach", 10))}
GOOD, POOR = {"N1@07:00": "a", "N1@08:00": "a", "S1@07:00": "b"}, {"N1@07:00": "a", "S1@07:00": "b"}


def down(*billboards):
    return Outages(np.array(billboards, np.int32))


def with_book(report, **changes):
    brief = replace(report.plan.brief, book=replace(report.plan.brief.book, **changes))
    return build_report(replace(report.plan, brief=brief), report.origin)


def rows_of(comparison):
    return {row.label: row for table in comparison.tables for row in table.rows}


def poor(orders=None, dataset=TOWN, **brief):
    return report_of(dataset, ORDERS | (orders or {}), POOR, **brief)


@pytest.mark.parametrize(
    ("other", "subject", "detail"),
    [
        (lambda: poor(outages=down(1)), "outages", "on N2"),
        (lambda: poor(outages=Outages(billboard=np.int32([0]), start=np.int64([8 * 3600]))), "outages", "on N1"),
        (lambda: poor(locked=allocation_of(TOWN, "ab", {"S1@07:00": "b"})), "locks", "on S1"),
        (lambda: poor({"a": asks((NORTH, "reach", 20), hours=((420, 480),))}), "terms", "hours, for a"),
        (lambda: with_book(poor(), guaranteed=np.array([False, True])), "priorities", "for b"),
        (lambda: with_book(poor(), payment=np.array([150.0, 50.0])), "payments", "for a and b"),
        (lambda: poor({"b": asks((SOUTH, "impressions", 10))}), "demands", "for b"),
        (lambda: poor({"c": asks((SOUTH, "reach", 10))}), "advertisers", "not in every plan: c"),
        (lambda: poor(rules=Rules(gamma=0.2)), "gamma", None),
        (lambda: poor(separation_distance=50), "separation distance", None),
        (lambda: poor(dataset=town({"N1@07:00": 80, "S1@07:00": 40})), "dataset", None),
    ],
)
def test_plans_with_other_inputs_are_not_ranked_and_the_difference_is_named(other, subject, detail):
    comparison = compare([report_of(TOWN, ORDERS, GOOD), other()])
    assert [(one.subject, one.detail) for one in comparison.ranking.differences] == [(subject, detail)]
    assert len(set(comparison.ranking.differences[0].values)) == 2
    assert f"differ in {subject}," in comparison.ranking.caution and comparison.verdicts == []
    assert not any(row.best for row in rows_of(comparison).values())


def test_the_order_of_a_book_and_the_identity_of_a_dataset_make_no_difference():
    turned = {"b": asks((SOUTH, "reach", 10), pacing="any"), "a": ORDERS["a"]}
    reports = [
        report_of(dataset, orders, loops, locked=allocation_of(dataset, list(orders), POOR))
        for dataset, orders, loops in ((TOWN, ORDERS, POOR), (busy_town(), turned, GOOD))
    ]
    comparison = compare(reports)
    assert comparison.ranking.caution is None and comparison.verdicts == ["Least regret: plan 2."]


def test_only_like_is_ranked_with_like():
    reports = [report_of(TOWN, ORDERS, GOOD), poor(outages=down(1)), report_of(TOWN, ORDERS, {}, outages=down(1))]
    comparison = compare([*reports, poor(outages=down(3))])
    assert comparison.ranking.groups == [[0], [1, 2], [3]] and rows_of(comparison)["Billed"].best == (1,)
    assert comparison.verdicts == ["Least regret of plan 2 and plan 3: plan 2."]
    assert len(set(comparison.ranking.differences[0].values)) == 3


def test_less_regret_at_the_cost_of_a_guarantee_is_pointed_out():
    plans = {"N1@07:00": "a", "N1@08:00": "a"}, {"S1@07:00": "b"}
    book = {"guaranteed": np.array([False, True]), "payment": np.array([500.0, 100.0])}
    comparison = compare([with_book(report_of(TOWN, ORDERS, loops), **book) for loops in plans])
    assert comparison.verdicts == [
        "Least regret: plan 1.",
        "But guarantees come first, and more of them are met by plan 2.",
    ]


def test_only_the_advertisers_and_zones_that_differ_are_listed():
    _, advertisers, zones = compare([report_of(TOWN, ORDERS, GOOD), poor()]).tables
    assert [(row.label, row.cells, row.notes) for row in advertisers.rows] == [
        ("a", ["100.0", "25.0"], ["satisfied", "short, 50.0% delivered"])
    ]
    assert "1 advertiser with the same" in advertisers.left_out and [row.label for row in zones.rows] == ["North"]


def test_an_advertiser_who_is_short_by_a_hair_is_not_shown_as_getting_all():
    orders = {"a": asks((NORTH, "reach", 20.001)), "b": ORDERS["b"]}
    comparison = compare([report_of(TOWN, orders, loops) for loops in (GOOD, POOR)])
    assert rows_of(comparison)["a"].notes[0] == "short, 99.9% delivered"


def test_expected_figures_are_told_from_certain_ones():
    report = mixed_report()
    certain = build_report(replace(report.plan, dataset=replace(report.plan.dataset, forecast=None)), Origin())
    comparison = compare([report, certain])
    rows = rows_of(comparison)
    assert rows["Billing and regret"].cells == ["expected", "-"] and rows["At risk"].cells == ["1", "-"]
    assert rows["The bound holds"].cells == ["given the forecast", "for this audience"]
    assert rows["b"].notes[0].startswith("at risk, chance 6") and comparison.ranking.caution
    assert rows["c"].notes == ["short, 83.3% expected to be delivered", "short, 83.3% delivered"]


def test_plans_of_one_book_are_ranked_wherever_they_serve_a_wide_demand():
    orders, dataset = {"a": asks((ANYWHERE, "impressions", 10), pacing="even")}, looped(TOWN, 4)
    plans = {"N1@07:00": "aaaa"}, {"S1@07:00": "a...", "S1@09:00": "a"}
    comparison = compare([report_of(dataset, orders, loops) for loops in plans])
    rows = rows_of(comparison)
    assert comparison.ranking.caution is None and rows["Total regret"].best == (0,)
    assert rows["Bookings"].cells == ["1", "2"] and "Pacing breaches: 0." in comparison.tables[0].left_out


def test_a_finished_month_has_no_bound_and_no_chances():
    final = str(compare([on_a_forecast(END), on_a_forecast(END)]).tables).lower()
    assert not [word for word in ("bound", "at risk", "chance", "percentile") if word in final]
    mixed = compare([on_a_forecast(), on_a_forecast(END)])
    assert rows_of(mixed)["Lower bound"].cells[1] == "-" and "as-of moment" in mixed.ranking.caution


def test_another_past_or_play_log_is_a_difference():
    orders, loops = {"a": asks((NORTH, "impressions", 200))}, {f"N1@{TUESDAY}": "a..."}
    plain, aired = in_flight(orders, loops), in_flight(orders, loops | {f"N2@{MONDAY}": "a..."})
    logged = in_flight(orders, loops, played=mondays_log(("N1", "a", 0.5)))
    found = compare([plain, aired, logged]).ranking.differences
    assert [(one.subject, one.versions) for one in found] == [("what has aired", [0, 1, 0]), ("play logs", [0, 0, 1])]


def test_runs_go_by_their_labels():
    origins = [("r1", "bg", "June"), ("r2", "bg", "June"), ("r3", "bg", "July"), ("r4", "bg", None)]
    reports = [replace(poor(), origin=Origin(run_id=run, algorithm=by, label=label)) for run, by, label in origins]
    assert compare(reports).ranking.labels == ["June (r1)", "June (r2)", "July", "bg"]


def test_the_terminal_and_the_json_give_the_caution(ctl, submit):
    free = submit("--label", "all screens")["run_id"]
    broken = submit("--label", "S1 down", "--unavailable", write("down.csv", "S1"))["run_id"]
    printed = ctl("report", free, broken, "--currency", "EUR").stdout
    assert printed.startswith("These runs differ in outages") and "Outages: on S1." in printed
    assert "Least regret" not in printed and "Money is in EUR." in printed
    summary = ctl.json("report", free, broken)["comparison"]
    assert (summary["labels"], summary["groups"], summary["least_regret"]) == (
        ["all screens", "S1 down"],
        [[0], [1]],
        [],
    )
    assert summary["differences"][0]["values"] == ["none", "1 billboard"]
