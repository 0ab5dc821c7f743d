"""The figures and the terminal report of plans with loops, scopes, goals and pacing."""

import json

import numpy as np
import pytest

from slotwise.model.allocation import Outages
from slotwise.model.brief import EarlierPlan
from slotwise_ctl.reports.plan import print_report
from tests.reporting.hand_plans import ANYWHERE, NORTH, SOUTH, allocation_of, as_counts, asks, looped, report_of
from tests.support.towns import BILLBOARDS, CALENDAR, busy_town, town

TOWN = looped(busy_town(), 4)
WEEK = town({f"{board}@2024-11-0{day}T08:00": 10 for board in BILLBOARDS for day in range(1, 8)}, CALENDAR)


@pytest.fixture
def printed(capsys):
    def text(report):
        print_report(report)
        return "\n".join(" ".join(line.split()) for line in capsys.readouterr().out.splitlines())

    return text


def test_slots_are_counted_once_and_positions_each(printed):
    orders = {"a": asks((NORTH, "impressions", 12.5)), "b": asks((NORTH, "impressions", 5))}
    report = report_of(TOWN, orders, {"N1@07:00": "aabb", "N1@08:00": ".aa.", "N2@07:00": "a..."})
    summary = report.as_json()
    assert json.loads(json.dumps(summary)) == summary
    assert [summary[key] for key in ("allocated_slots", "allocated_positions", "bookings")] == [3, 7, 3]
    north, first = summary["zones"][0], summary["advertisers"][0]
    assert [north[key] for key in ("allocated_slots", "slots", "allocated_positions", "positions")] == [3, 8, 7, 32]
    assert [first[key] for key in ("slots", "positions", "screens", "delivered")] == [3, 5, 2, 12.5]
    text = printed(report)
    assert "positions used" in text and "7 of 32" in text and "Bookings 3, of 1.3 hours on average" in text


def test_a_share_in_slots_that_reach_nobody_never_uses_more_slots_than_there_are():
    loops = {f"S2@{hour:02d}:00": "aaaa" for hour in range(24)}
    south = report_of(TOWN, {"a": asks((SOUTH, "share", 0.5))}, loops).zones[1]
    assert (south.allocated_slots, south.slots, south.allocated_positions, south.positions) == (24, 28, 96, 112)


def test_a_share_is_a_fraction_that_is_shown_as_a_percentage(printed):
    report = report_of(TOWN, {"a": asks((SOUTH, "share", 0.25), hours=((420, 480),))}, {"S1@07:00": "a..."})
    (found,) = report.as_json()["advertisers"]
    for figures in (found, found["zones"][0]):
        assert (figures["goal"], figures["demand"], figures["delivered"]) == ("share", 0.25, 0.125)
    assert "a share 25% 12.5%" in printed(report)
    assert (report.zones[1].demand, report.zones[1].delivered) == (5, 2.5)


def test_a_share_that_has_nothing_stands_for_its_part_of_the_supply():
    assert report_of(TOWN, {"a": asks((NORTH, "share", 0.25))}, {}).zones[0].demand == 20


def test_shares_are_not_added_to_each_other_or_to_an_audience():
    orders = {
        "a": asks((NORTH, "share", 0.5), (SOUTH, "share", 0.1), exclude_billboards=("S2",)),
        "b": asks((NORTH, "share", 0.25), (SOUTH, "impressions", 5)),
    }
    shares, mixed = report_of(TOWN, orders, {"S1@07:00": "bb.."}).advertisers
    assert (shares.goal, shares.demand) == ("share", pytest.approx((2 * 0.5 + 0.1) / 3))
    assert (mixed.goal, mixed.demand, mixed.delivered, mixed.fulfilled()) == ("mixed", 25, 5, 0.5)


def test_zones_that_a_demand_spans_share_one_bound(printed):
    loops = {"N1@07:00": "aaa.", "S1@07:00": "a..."}
    report = report_of(TOWN, {"a": asks((ANYWHERE, "impressions", 20))}, loops, bound=60.0)
    summary = report.as_json()
    assert summary["advertisers"][0]["zones"][0]["zone"] == "anywhere"
    assert summary["shared_bounds"] == [{"zones": ["North", "South"], "lower_bound": 60}]
    figures = [(zone.demands, zone.demand, zone.regret, zone.lower_bound) for zone in report.zones]
    assert figures == [(1, 15, 56.25, 45), (1, 5, 18.75, 15)]
    assert "North and South are planned together, and share one lower bound: 60." in printed(report)


def test_the_separation_distance_is_one_of_the_rules(printed):
    orders = {name: asks((NORTH, "reach", 5), separation="banks") for name in "ab"}
    report = report_of(busy_town(), orders, {}, separation_distance=250)
    assert report.as_json()["separation_distance"] == 250 and "rivals more than 250 m apart" in printed(report)


@pytest.mark.parametrize("loop", [1, 4])
def test_hourly_counts_have_no_reach(printed, loop):
    orders = {"a": asks((SOUTH, "impressions", 41)), "b": asks((NORTH, "impressions", 30), hours=((420, 480),))}
    report = report_of(as_counts(looped(busy_town(), loop)), orders, {"S1@07:00": "a"})
    summary = report.as_json()
    first = summary["advertisers"][0]
    assert (first["reach"], first["frequency"], summary["zones"][0]["max_reach"]) == (None, None, None)
    details = [
        f"{shortfall.reason} {shortfall.detail}" for one in report.advertisers for _, shortfall in one.shortfalls()
    ]
    text = printed(report) + "".join(details)
    assert "beyond the zone's supply" in text and "reach" not in text and "frequency" not in text


def test_each_breach_is_named(printed):
    loops = {f"N1@2024-11-0{day}T08:00": "aaaa" for day in range(1, 7)}
    report = report_of(looped(WEEK, 4), {"a": asks((ANYWHERE, "reach", 60), pacing="even")}, loops)
    summary = report.as_json()
    demand = summary["advertisers"][0]["zones"][0]
    assert (summary["pacing_breaches"], demand["pacing"]) == (2, "even")
    assert demand["breaches"] == [
        pytest.approx({"kind": "day", "part": "2024-11-07", "share": 0, "least": 1 / 14, "most": 2 / 7}),
        pytest.approx({"kind": "screen", "part": "N1", "share": 1, "least": 0, "most": 0.75}),
    ]
    text = printed(report)
    assert "Even pacing is kept by 0 of 1 served demand, with 2 breaches." in text and "--json" not in text
    assert "a in anywhere has none of its impressions on 2024-11-07, and should have at least 7.1%." in text
    assert "a in anywhere has 100.0% of its impressions on screen N1, and should have at most 75.0%." in text


def test_a_quarter_is_named_by_its_hours():
    dataset = looped(town({"S1@03:00": 10, "S1@08:00": 10}), 8)
    report = report_of(dataset, {"a": asks((SOUTH, "reach", 10), pacing="even")}, {"S1@03:00": "a" * 8})
    assert [(one.kind, one.part) for one in report.advertisers[0].zones[0].breaches] == [("quarter", "06:00-12:00")]


def test_many_breaches_are_summed_up_by_demand(printed):
    orders = {name: asks((NORTH, "reach", 10), pacing="even") for name in "ab"}
    loops = {"N1@2024-11-01T08:00": "a" * 20, "N2@2024-11-01T08:00": "b" * 20}
    text = printed(report_of(looped(WEEK, 20), orders, loops))
    assert "b in North has too much on 2024-11-01; too little on 2024-11-02, 2024-11-03, 2024-11-04 and 3 more." in text
    assert "with 14 breaches" in text and "--json has every breach" in text


def test_a_campaign_on_too_few_screens_is_named_unless_it_is_not_shown(printed):
    orders = {name: asks((NORTH, "reach", 5), min_screens=2) for name in "abc"}
    report = report_of(TOWN, orders, {"N1@07:00": "aab.", "N2@07:00": "b..."})
    assert report.as_json()["min_screens_breaches"] == 1
    assert "Shown on fewer screens than min_screens asks: a (1 of 2)." in printed(report)


def test_changes_are_by_position(printed):
    orders = {name: asks((NORTH, "reach", 5)) for name in "ab"}
    before, unchanged = allocation_of(TOWN, "ab", {"N1@07:00": "aab."}), np.zeros(2, np.bool_)
    earlier = EarlierPlan(before, ("c",), (("X@07:00#1", "c"),), unchanged, unchanged, unchanged, unchanged)
    outages = Outages(billboard=np.zeros(1, np.int32), start=np.array([7 * 3600]), position=np.array([2], np.int32))
    report = report_of(TOWN, orders, {"N1@07:00": "ab.a"}, earlier=earlier, outages=outages)
    assert [tuple(move.values()) for move in report.as_json()["changes"]["moves"]] == [
        ("N1@07:00#2", "a", "b", False),
        ("N1@07:00#3", "b", None, True),
        ("N1@07:00#4", None, "a", False),
        ("X@07:00#1", "c", None, True),
    ]
    text = printed(report)
    assert "3 of 4 allocated positions moved or fell away (75.0%), and 1 free position was taken." in text
    assert "Fixed: 1 unavailable position" in text and "b (unavailable) 1\n(free) a 1" in text
