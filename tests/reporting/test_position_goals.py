"""How reports count, write and explain spots, takeovers, plays and shares, on screens that close."""

import numpy as np
import pytest

from slotwise.model.allocation import WHOLE_SLOT, Outages
from slotwise.reporting.campaign import sentences
from slotwise.reporting.campaign.figures import campaign_of
from slotwise.reporting.forecast_sentences import chance_text
from slotwise.reporting.html.progress_data import progress
from slotwise.reporting.sentences import restrictions_phrase
from slotwise.wording import amount_text
from tests.reporting.hand_contracts import in_north, two_open_hours
from tests.reporting.hand_flights import MONDAY, TUESDAY, in_flight, mondays_log
from tests.reporting.hand_forecasts import forecast_of
from tests.reporting.hand_plans import NORTH, SOUTH, asks, report_of
from tests.support.towns import CALENDAR, start_of


def n1_down(*times):
    starts = np.array([start_of(time, CALENDAR) for time in times])
    none = np.zeros(len(times), np.int32)
    return Outages(billboard=none, start=starts, position=none + WHOLE_SLOT)


def why(report):
    shortfall = report.advertisers[0].zones[0].shortfall
    return shortfall.reason, shortfall.detail


@pytest.mark.parametrize(
    ("amount", "goal", "text"),
    [
        (2, "spots", "2 spots"),
        (1, "spots", "1 spot"),
        (1.9997, "spots", "1.99 spots"),
        (47 / 48, "takeover", "97.9%"),
        (0.99999, "takeover", "99.9%"),
        (40_000, "plays", "40,000 plays"),
    ],
)
def test_an_amount_is_written_in_its_goal_and_never_rounded_up_to_it(amount, goal, text):
    assert amount_text(amount, goal) == text


def test_a_takeover_that_lost_an_hour_says_so():
    orders = {"a": asks((NORTH, "takeover", 1))}
    report = in_flight(orders, in_north("aaaa"), dataset=two_open_hours(), outages=n1_down(MONDAY))
    assert why(report) == ("outage", "it loses 1 of its 4 screen-hours: 1 to an outage")
    pace = report.advertisers[0].zones[0].pace
    assert (pace.due, pace.outage_lag, pace.cause, report.advertisers[0].billed) == (0.5, 0.25, "outage", 75)


@pytest.mark.parametrize(
    ("loops", "what", "reason", "detail"),
    [
        ({}, {"played": mondays_log(("N1", "a", 0.25), ("N2", "a", 0.5))}, "plays missed", "0.5 to plays that"),
        ({f"N1@{TUESDAY}": "...."}, {"outages": n1_down(TUESDAY)}, "outage", "1 to an outage"),
        ({f"N1@{MONDAY}": "....", f"N1@{TUESDAY}": "abbb"}, {}, "time is over", "booking and 0.5 to other campaigns"),
        ({f"N1@{TUESDAY}": "bbbb", f"N2@{TUESDAY}": "aaaa"}, {}, "out of supply", "1 to other campaigns"),
        ({f"N1@{TUESDAY}": "a..."}, {}, "left unfilled", "0.5 that could be had"),
    ],
)
def test_each_spot_that_is_missing_has_its_cause(loops, what, reason, detail):
    orders = {"a": asks((NORTH, "spots", 2)), "b": asks((NORTH, "impressions", 100))}
    found = why(in_flight(orders, in_north("aa..") | loops, dataset=two_open_hours(), **what))
    assert found[0] == reason and detail in found[1]


def test_plays_are_explained_in_plays():
    def short(amount, owners):
        orders = {"a": asks((NORTH, "plays", amount)), "b": asks((NORTH, "impressions", 100))}
        return why(report_of(two_open_hours(), orders, in_north(owners)))

    assert short(2000, "aaaa") == ("beyond the zone's supply", "all of its slots together have 1,440 plays")
    assert [short(700, owners)[0] for owners in ("abbb", "ab..")] == ["out of supply", "left unfilled"]


def test_a_share_with_its_positions_and_without_its_audience_says_so():
    orders = {"a": asks((SOUTH, "share", 0.25)), "b": asks((SOUTH, "impressions", 800))}
    loops = {f"S1@{MONDAY}": "bbbb", f"S1@{TUESDAY}": "bbbb", f"S2@{MONDAY}": "aaaa"}
    reason, detail = why(report_of(two_open_hours(), orders, loops))
    assert reason == "out of supply" and detail.startswith("it has its share of the positions, but too little of their")


def test_rates_are_averaged_over_scopes_and_count_as_impressions_in_a_zone():
    orders = {
        "a": asks((NORTH, "spots", 2), (SOUTH, "spots", 1)),
        "b": asks((NORTH, "plays", 360), (SOUTH, "plays", 90)),
        "c": asks((NORTH, "plays", 360), (SOUTH, "impressions", 50)),
    }
    report = report_of(two_open_hours(), orders, in_north("aabc"))
    totals = [(one.goal, one.demand, one.delivered, one.fulfilled()) for one in report.advertisers]
    assert totals == [("spots", 1.5, 1, 0.5), ("plays", 450, 360, 0.8), ("mixed", 450, 400, 0.5)]
    assert [zone.demand for zone in report.zones] == pytest.approx([1600, 200 + 50 + 50])


@pytest.mark.parametrize(("goal", "amount"), [("spots", 2), ("plays", 720), ("share", 0.5)])
def test_a_goal_of_positions_is_certain_and_due_by_its_open_hours(goal, amount):
    dataset = forecast_of(two_open_hours())
    report = in_flight({"a": asks((NORTH, goal, amount))}, in_north("aa.."), dataset=dataset)
    one, campaign = report.advertisers[0], campaign_of(report, 0)
    assert (one.delivered_low, one.delivered_high, chance_text(one, 0.9)) == (amount, amount, "100%")
    assert (one.zones[0].pace.due, one.delivered_to_date, one.estimated) == (amount / 2, amount / 2, 0)
    assert progress(report)["delivered"] == progress(report)["even"]
    assert not campaign.shows_ranges and sentences.goal_columns(campaign)[0].text(campaign.zones[0]) == amount_text(
        amount, goal
    )


def test_a_closed_hour_is_not_unavailable():
    outages = n1_down("2024-11-05T07:00", TUESDAY, "2024-11-05T09:00")
    report = report_of(two_open_hours(), {"a": asks((SOUTH, "takeover", 1))}, {}, outages=outages)
    assert restrictions_phrase(report) == "1 unavailable slot"
    assert (report.zones[0].unavailable_slots, report.zones[0].slots) == (1, 3)
    assert why(report)[1] == "it loses 4 of its 4 screen-hours: 4 that could be had"
