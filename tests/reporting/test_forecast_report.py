"""The figures and words of a report on a forecast, and what every proof says that it assumes."""

import json
import re
from dataclasses import replace
from datetime import date

import numpy as np
import polars as pl
import pytest

from slotwise.api import Result
from slotwise.model.regret import Rules
from slotwise.option_names import option
from slotwise.planning.solve import PlanResponse
from slotwise.reporting import sentences
from slotwise.reporting.exports.files import export_report
from slotwise.reporting.forecast_sentences import chance_text, forecast_facts
from slotwise.reporting.html.page import render_page
from slotwise.reporting.report import Origin, build_report
from slotwise.rounds.progress import Progress
from slotwise_ctl.progress import describe_progress
from slotwise_ctl.reports.plan import print_report
from tests.reporting.hand_forecasts import ACCURACY, all_morning, mixed_report, regulars
from tests.reporting.hand_plans import NORTH, SOUTH, asks, report_of
from tests.support.towns import keep, write

REPORT = mixed_report()
PROJECTED = {"projected": ["2024-11-01", "2024-11-07"], "observed": ["2024-10-01", "2024-10-31"]}


def on_dataset(report, **changes):
    return build_report(replace(report.plan, dataset=replace(report.plan.dataset, **changes)), Origin())


def test_the_json_has_chances_ranges_and_the_forecast():
    found = json.loads(json.dumps(REPORT.as_json(), allow_nan=False))
    _, risky, short, share = found["advertisers"]
    assert [one["status"] for one in found["advertisers"]] == ["satisfied", "at risk", "short", "satisfied"]
    assert (found["satisfied_advertisers"], found["at_risk_advertisers"], found["confidence"]) == (2, 1, 0.9)
    assert found["billed_low"] < found["billed"] < found["billed_high"]
    warnings = ["<b>S2</b> is new"]
    assert found["forecast"] == {"first_unknown_day": "2024-11-03", "accuracy": ACCURACY, "warnings": warnings}
    north = risky["zones"][0]
    assert risky["chance"] == north["chance"] == pytest.approx(0.678, abs=0.01)
    assert [north["delivered_low"], north["delivered_high"]] == pytest.approx([875, 1131], rel=0.01)
    assert [risky["delivered_low"], risky["delivered_high"]] == pytest.approx([1750, 2262], rel=0.01)
    assert north["shortfall"] is None and short["zones"][0]["shortfall"]
    assert (share["chance"], share["delivered_low"]) == (1, share["delivered_high"])


def test_a_known_audience_has_the_same_keys_with_certain_values():
    found = on_dataset(REPORT, forecast=None).as_json()
    assert found.keys() == REPORT.as_json().keys()
    assert (found["forecast"], found["at_risk_advertisers"]) == (None, 0)
    assert found["billed_low"] == found["billed"] == found["billed_high"]
    rows = [row for one in found["advertisers"] for row in (one, *one["zones"])]
    assert all(row["delivered_low"] == row["delivered"] == row["delivered_high"] for row in rows)
    assert [one["chance"] for one in found["advertisers"]] == [1, 1, 0, 1]


def test_nothing_is_delivered_for_certain_to_an_advertiser_without_positions():
    (one,) = report_of(regulars(), {"a": asks((NORTH, "reach", 500), (SOUTH, "reach", 500))}, {}).advertisers
    assert {(row.chance, row.delivered_low, row.delivered_high) for row in (one, *one.zones)} == {(0, 0, 0)}


def test_a_lower_confidence_satisfies_who_was_at_risk():
    assert mixed_report(rules=Rules(confidence=0.6)).advertisers[1].status == "satisfied"


def test_a_guaranteed_advertiser_at_risk_is_not_satisfied():
    brief = replace(REPORT.plan.brief, book=replace(REPORT.plan.brief.book, guaranteed=np.ones(4, np.bool_)))
    report = build_report(replace(REPORT.plan, brief=brief), Origin())
    assert "Guaranteed, but not satisfied: b and c." in sentences.remarks(report)


@pytest.mark.parametrize(
    ("chance", "confidence", "text"),
    [
        (0.8999, 0.9, "89%"),
        (0.9, 0.9, "90%"),
        (0.58, 0.58, "58%"),
        (0.9271, 0.925, "92.7%"),
        (0.9249, 0.925, "92%"),
        (1.0, 0.9, "99%"),
        (1.0, 0.999, "99.9%"),
        (0.0, 0.9, "0%"),
    ],
)
def test_a_chance_is_never_rounded_up_or_across_the_confidence(chance, confidence, text):
    assert chance_text(REPORT.advertisers[0].model_copy(update={"chance": chance}), confidence) == text


@pytest.mark.parametrize(
    ("first_unknown", "text"),
    [
        (1, "no day is actual; forecast from 2024-11-01 to 2024-11-07"),
        (2, "actual on 2024-11-01; forecast from 2024-11-02 to 2024-11-07"),
        (9, "actual from 2024-11-01 to 2024-11-07; no day is forecast"),
    ],
)
def test_it_says_which_days_are_actual(first_unknown, text):
    forecast = replace(REPORT.plan.dataset.forecast, first_unknown_day=date(2024, 11, first_unknown))
    assert forecast_facts(on_dataset(REPORT, forecast=forecast))[0] == ("Days", text)


def test_the_terminal_says_what_is_expected_and_who_is_at_risk(capsys):
    print_report(REPORT)
    said = capsys.readouterr().out
    for phrase in (
        *("Total regret (expected)", "Billed (expected)", "confidence 90%", "a proof given the forecast"),
        *("4.0% and 6.5% when forecast 1 and 2 weeks ahead", "2024-10-25: +3.0%", "Warning: <b>S2</b> is new"),
    ):
        assert phrase in said
    assert re.search(r"below 90%: b \(6\d%\)", said) and re.search(r"^d .* 100% .* satisfied$", said, re.MULTILINE)
    print_report(on_dataset(REPORT, forecast=None))
    assert not re.search("chance|expected|risk|confidence", capsys.readouterr().out)


@pytest.mark.parametrize("is_best", [True, False])
@pytest.mark.parametrize(
    ("changes", "assumed"),
    [
        ({}, "given the forecast"),
        ({"forecast": None}, "for this audience"),
        ({"forecast": None, "provenance": PROJECTED}, "if the projected days repeat exactly"),
    ],
)
def test_every_proof_says_what_it_assumes(changes, assumed, is_best, capsys):
    report = on_dataset(REPORT, **changes)
    report = replace(report, totals=replace(report.totals, gap=0 if is_best else 1))
    print_report(report)
    page = re.sub(r"<(style|script).*?</\1>|<[^>]*>", "\n", render_page([report]), flags=re.DOTALL)
    for text in (capsys.readouterr().out, page, repr(Result(PlanResponse(report, ())))):
        claims = re.findall(r".*(?:\bprove[nd]|proof|No plan can).*", text)
        assert claims and all(assumed in claim for claim in claims)
    advice = [remark for remark in sentences.remarks(report) if "no margin" in remark and option("forecast") in remark]
    assert len(advice) == ("provenance" in changes)


def test_only_a_forecasts_workbook_has_chances(tmp_path):
    def sheets(report):
        export_report(report, tmp_path / "plan.xlsx", False, pytest.fail)
        return pl.read_excel(tmp_path / "plan.xlsx", sheet_id=0)

    found = sheets(REPORT)
    summary = dict(found["summary"].rows())
    assert {"Billed (expected)", "Billed, 10th percentile", "At risk", "Days", "Past error"} <= summary.keys()
    assert "given the forecast" in summary["Proof"]
    assert found["advertisers"]["chance"].to_list() == pytest.approx([0.98, 0.67, 0.03, 1], abs=0.011)
    assert not any("chance" in sheet.columns for sheet in sheets(on_dataset(REPORT, forecast=None)).values())


def test_the_progress_line_calls_an_expected_regret_so():
    progress = Progress("planning", None, {"regret": 12.0, "is_expected": 1.0})
    assert describe_progress(progress) == "planning: expected regret 12"


@pytest.mark.parametrize(
    ("order", "loops", "reason"),
    [
        (asks((SOUTH, "reach", 1100)), {}, "beyond the zone's reach"),
        (asks((SOUTH, "impressions", 4100)), {}, "beyond the zone's supply"),
        (asks((NORTH, "reach", 1500), hours=((0, 60),)), {}, "its own terms"),
        (asks((SOUTH, "reach", 800)), all_morning("S1", "rrr."), "out of supply"),
        (asks((SOUTH, "reach", 600)), all_morning("S1", "rrr."), "left unfilled"),
        (asks((SOUTH, "impressions", 800)), all_morning("S1", "rrr."), "left unfilled"),
        (asks((SOUTH, "reach", 600), separation="banks"), all_morning("S1", "rrr."), "separation"),
        (asks((SOUTH, "reach", 600), hours=((420, 480),)), {"S1@2024-11-04T07:00": "rrr."}, "its own terms"),
        (asks((SOUTH, "reach", 50)), {}, "slots too coarse"),
        (asks((SOUTH, "impressions", 255)), {"S1@2024-11-04T07:00": "a..."}, "slots too coarse"),
        (asks((SOUTH, "share", 0.001)), {}, "left unfilled"),
    ],
)
def test_the_reasons_on_a_forecast_take_reach_from_its_panel(order, loops, reason):
    orders = {"a": order, "r": asks((SOUTH, "impressions", 1), separation="banks")}
    assert report_of(regulars(), orders, loops).advertisers[0].zones[0].shortfall.reason == reason


@pytest.mark.parametrize(("error", "reason"), [(0.05, "left unfilled"), (1.2, "too uncertain")])
def test_a_demand_that_is_not_worth_filling_is_not_called_left_unfilled(error, reason):
    report = report_of(regulars(error=error), {"a": asks((SOUTH, "impressions", 1300))}, all_morning("S1", "a..."))
    assert report.advertisers[0].zones[0].shortfall.reason == reason


def test_a_quote_says_what_available_means(ctl):
    header = "advertiser_id,payment,North"
    ctl(
        "submit",
        keep(ctl, regulars()),
        "--advertisers",
        write("old.csv", f"{header}\na,100,600"),
        "--confidence",
        "80%",
    )
    said = ctl("quote", "last", "--advertisers", write("new.csv", f"{header}\nb,100,500")).stdout
    assert '"available" means with a chance of at least 80%' in said and "expected regret +" in said
