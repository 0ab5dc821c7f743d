"""What reports say of money, of campaigns that are not live, and of flights that reach beyond the period."""

from dataclasses import replace

import numpy as np
import polars as pl
import pytest

from slotwise.model.brief import EarlierPlan
from slotwise.reporting.campaign import sentences
from slotwise.reporting.campaign.figures import advertiser_number, campaign_of
from slotwise.reporting.comparison.tables import compare
from slotwise.reporting.exports.files import export_report
from slotwise.reporting.in_flight.standings import standings, standings_sentence
from slotwise.reporting.report import Origin, build_report
from slotwise.reporting.revenue import Revenue, unsatisfied_by_loss
from slotwise.reporting.sentences import remarks
from slotwise_ctl.reports.plan import print_report
from tests.reporting.hand_contracts import every_standing
from tests.reporting.hand_flights import END


def by_id(report):
    return {one["advertiser_id"]: one for one in report.as_json()["advertisers"]}


def client_of(report, name):
    return campaign_of(report, advertiser_number(report, name))


def test_the_advertisers_money_adds_up_to_the_headline_and_leaves_the_option_out():
    report = every_standing()
    summary, advertisers = report.as_json(), by_id(report)
    money = {
        name: [one[key] for key in ("payment", "billed", "unbilled", "given_away")] for name, one in advertisers.items()
    }
    assert money["a"] == pytest.approx([320, 320, 0, 100]) and money["b"] == [100, 25, 75, 0]
    assert money["c"] == [100, 25, 75, 0] and money["f"] == [100, 0, 0, 0]
    for key in ("billed", "unbilled", "given_away"):
        assert summary[key] == pytest.approx(sum(one[key] for one in advertisers.values()))
    assert (summary["payments"], summary["option_payments"]) == (520, 100)


def test_the_achieved_cpm_leaves_out_arrears_and_what_options_hold():
    assert Revenue(every_standing()).cpm == pytest.approx(1000 * 350 / 1100)


def test_only_live_campaigns_are_satisfied_or_short():
    report = every_standing()
    summary, advertisers = report.as_json(), by_id(report)
    statuses = {name: one["status"] for name, one in advertisers.items()}
    assert statuses == {"a": "satisfied", "b": "short", "c": "cancelled", "e": "other period", "f": "satisfied"}
    assert (summary["satisfied_advertisers"], summary["advertiser_count"]) == (2, 3)
    assert [(zone["met_demands"], zone["demands"]) for zone in summary["zones"]] == [(1, 1), (1, 2)]
    assert advertisers["c"]["priority"] == "guaranteed" and advertisers["c"]["zones"][0]["shortfall"] is None
    assert [one.advertiser_id for one in unsatisfied_by_loss(report)] == ["b"]
    assert not any("Guaranteed" in remark for remark in remarks(report))


def test_a_cancellation_breaks_no_promise():
    plan, nothing = every_standing().plan, np.zeros(2, np.bool_)
    earlier = EarlierPlan(plan.allocation, (), (), np.ones(4, np.bool_), np.zeros(4, np.bool_), nothing, nothing)
    assert [one.advertiser_id for one in every_standing(earlier=earlier).changes.broken_promises] == ["b"]


def test_a_final_account_counts_a_cancelled_demand_as_neither_met_nor_missed():
    report = every_standing(END)
    rows = standings(report)
    assert (rows[-1].advertiser_id, rows[-1].status, rows[-1].pace.cause) == ("c", "cancelled", None)
    assert standings_sentence(report, rows).startswith("Met: 2 of 3 demands.")


def test_a_long_flight_has_its_whole_order_beside_the_periods_part():
    advertisers = by_id(every_standing())
    parts = {"start_date": "2024-10-28", "end_date": "2024-11-17", "demand": 2000}
    parts |= {"earlier_part": 0.2, "part": 0.3, "later_part": 0.5}
    assert advertisers["a"]["zones"][0]["whole_flight"] == parts
    assert advertisers["a"]["whole_flight"] == parts | {"payment": 1000, "billed_earlier": 180, "arrears": 20}
    assert advertisers["b"]["whole_flight"] is None is advertisers["c"]["zones"][0]["whole_flight"]
    assert (advertisers["e"]["goal"], advertisers["e"]["whole_flight"]["later_part"]) == ("spots", 1)


def test_the_terminal_says_it_in_words(capsys):
    print_report(every_standing())
    lines = [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]
    assert "Unbilled 150" in lines and "Given away audience worth 100" in lines
    assert "Cancelled, and billed only for what airs before then: c (from 2024-11-05 12:00)." in lines
    assert "Not listed, with nothing to deliver or bill in this period: e." in lines
    assert "a 2024-10-28 2024-11-17 2,000 400 (20.0%) 600 (30.0%) 1,000 (50.0%) 1,000.0 320.0 180.0 20.0" in lines
    assert any(line.startswith("advertiser client salesperson goal") for line in lines)
    assert not any(line.startswith(("d ", "e ")) for line in lines)


def test_the_workbook_has_the_names_that_are_set_and_the_flights(tmp_path):
    export_report(every_standing(), tmp_path / "plan.xlsx", merge=True, warn=pytest.fail)
    sheets = pl.read_excel(tmp_path / "plan.xlsx", sheet_id=0)
    advertisers = sheets["advertisers"]
    assert advertisers["advertiser_id"].to_list() == ["a", "b", "c", "f", "e"]
    assert advertisers["client"][0] == "Acme" and "agency" not in advertisers.columns
    assert advertisers["unbilled"].sum() == 150
    assert sheets["flights"].select("whole_demand", "part_in_period", "whole_payment").row(0) == (2000, 0.3, 1000)


def test_a_client_is_told_of_its_whole_flight_without_money():
    report = every_standing()
    campaign = client_of(report, "a")
    assert sentences.verdict(campaign) == "The campaign is planned to deliver 133.3% of its goal for this period."
    assert sentences.whole_flight_sentence(campaign) == (
        "The whole flight runs from 2024-10-28 to 2024-11-17, with a goal of 2,000 impressions. Of that, earlier "
        "periods had 20.0% (400), this period has 30.0% (600) and later ones have 50.0% (1,000). "
        "The other figures here are for this period alone."
    )
    assert not any(word in str(campaign.as_json()) for word in ("payment", "billed", "arrears", "Sam"))
    assert [sentences.verdict(client_of(report, name)) for name in "cde"] == [
        "This campaign is cancelled: nothing airs from 2024-11-05 12:00.",
        "This option lapsed after 2024-11-04, and nothing is held for it any more.",
        "This campaign has nothing to deliver in this period.",
    ]


def test_a_comparison_leaves_a_lapsed_option_out():
    report = every_standing()
    plan = report.plan
    unsold = replace(plan, allocation=plan.allocation.rows(plan.allocation.start < plan.brief.flight.as_of))
    comparison = compare([report, build_report(unsold, Origin())])
    assert comparison.ranking.differences == []
    assert {row.label: row.cells for row in comparison.tables[0].rows}["Given away"] == ["100.0", "0.0"]
    assert [row.label for row in comparison.tables[1].rows] == ["a", "f"]
