"""A report's counts agree with each other and with the export, and its words suit the dataset."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from slotwise.api import Result
from slotwise.model.allocation import WHOLE_SLOT, Outages
from slotwise.planning.solve import PlanResponse
from slotwise.reporting.report import Origin
from slotwise.reporting.schedule import schedule
from slotwise.reporting.sentences import gap_sentence, proof_sentence, remarks
from slotwise_ctl.reports.plan import print_report
from tests.reporting.hand_flights import END, MONDAY, TUESDAY, in_flight
from tests.reporting.hand_forecasts import regulars
from tests.reporting.hand_plans import NORTH, SOUTH, asks, looped, report_of
from tests.support.towns import CALENDAR, busy_town, start_of, town, write

EVERYTHING = [f"{board}@{hour:02d}:00" for board in ("N1", "N2") for hour in range(24)]


def outages(whole=(), single=()):
    """Each single one is a billboard's number, a start and a position."""
    billboard, start, position = np.array(single, np.int64).reshape(-1, 3).T
    return Outages.each_once(np.array(whole, np.int32), billboard.astype(np.int32), start, position.astype(np.int32))


@pytest.mark.parametrize("loop", [1, 2])
def test_slots_that_reach_nobody_count_on_both_sides(loop, capsys):
    loops = dict.fromkeys(EVERYTHING, "a" * loop)
    report = report_of(looped(busy_town(), loop), {"a": asks((NORTH, "reach", 80))}, loops)
    north = report.zones[0]
    assert north.allocated_slots == north.slots == report.allocated_slots == report.advertisers[0].slots == 48
    assert north.allocated_positions == north.positions == schedule(report.plan).height == 48 * loop
    print_report(report)
    assert f"{48 * loop} of {48 * loop}" in capsys.readouterr().out


def test_what_is_unavailable_is_no_part_of_the_supply(capsys):
    out = outages([1], [(0, 7 * 3600, WHOLE_SLOT), (0, 8 * 3600, 1), (0, 3 * 3600, WHOLE_SLOT)])
    report = report_of(looped(busy_town(), 2), {"a": asks((NORTH, "reach", 5))}, {"N1@08:00": "a."}, outages=out)
    north, south = report.zones
    assert (north.supply, north.max_reach, north.allocated_supply, north.unavailable_supply) == (25, 25, 5, 55)
    assert (north.slots, north.unavailable_slots, north.positions, north.unavailable_positions) == (3, 5, 5, 11)
    assert (south.supply, south.unavailable_supply, south.unavailable_slots) == (40, 0, 0)
    print_report(report)
    assert "unavailable  max reach" in capsys.readouterr().out


def test_a_past_outage_leaves_no_count_above_its_whole():
    loops = {f"S1@{MONDAY}": "aaaa", f"S1@{TUESDAY}": "aaaa"}
    out = outages(single=[(2, start_of(MONDAY, CALENDAR), WHOLE_SLOT)])
    south = in_flight({"a": asks((SOUTH, "impressions", 800))}, loops, outages=out).zones[1]
    assert (south.supply, south.allocated_supply, south.unavailable_supply) == (400, 400, 400)
    assert (south.allocated_positions, south.positions, south.allocated_slots, south.slots) == (8, 8, 2, 2)


@pytest.mark.parametrize(("whole", "reach"), [([], 2000), ([0], 1000), ([0, 1], 0)])
def test_the_maximum_reach_of_a_forecast_leaves_outages_out(whole, reach):
    report = report_of(regulars(), {"a": asks((NORTH, "reach", 5))}, {}, outages=outages(whole))
    assert report.zones[0].max_reach == pytest.approx(reach)


def test_a_sold_out_zone_has_all_its_supply_allocated():
    slots = dict.fromkeys(("N1@07:00", "N1@08:00"), "a")
    north = report_of(town({slot: {"same": 1.0} for slot in slots}), {"a": asks((NORTH, "reach", 1))}, slots).zones[0]
    assert (north.delivered, north.allocated_supply, north.supply) == (1, 2, 2)


@pytest.mark.parametrize("loop", [1, 2])
def test_a_dataset_of_impressions_does_not_speak_of_reach(loop, capsys):
    dataset = looped(busy_town(), loop)
    dataset = replace(dataset, audience=replace(dataset.audience, measure="impressions"))
    orders = {"a": asks((NORTH, "impressions", 99)), "b": asks((NORTH, "impressions", 30), hours=((420, 480),))}
    report = report_of(dataset, orders, {})
    print_report(report)
    details = [one.zones[0].shortfall.detail for one in report.advertisers]
    assert "reach" not in capsys.readouterr().out + str(details)
    assert "have 80 impressions" in details[0] and "have 20 impressions" in details[1]
    assert report.as_json()["advertisers"][0]["zones"][0]["shortfall"]["reason"] == "beyond the zone's supply"


def test_a_gap_above_the_stake_is_not_called_a_part_of_it():
    report = report_of(busy_town(), {"a": asks((NORTH, "reach", 2))}, {"N1@07:00": "a"})
    assert proof_sentence(report).startswith("No plan can save more than 400, which is more than the 100 at stake,")
    assert "allocating nothing would have less regret" in proof_sentence(report)
    rounded_up = replace(
        report.totals, total_regret=35_580.2, gap=35_580.2, gap_given_priorities=35_580.2, at_stake=35_580.3
    )
    assert gap_sentence(rounded_up) == "No plan can save more than the 35,580 at stake, for this audience."


def test_the_proof_leads_with_the_gap_given_the_priorities():
    totals = report_of(busy_town(), {"a": asks((NORTH, "reach", 20))}, {"N1@07:00": "a"}).totals
    assert "guaranteed" not in gap_sentence(totals)
    assert gap_sentence(replace(totals, gap_given_priorities=2.0)) == (
        "No plan that serves the guaranteed as well can save more than 2 of the 100 at stake (2.0%), "
        "for this audience. One that serves them worse can save at most 75 of the 100 at stake (75.0%)."
    )
    assert "proven to be the best given the priorities" in gap_sentence(replace(totals, gap_given_priorities=0.0))


def test_a_gap_that_is_tiny_beside_the_stake_is_no_proof():
    totals = report_of(busy_town(), {"a": asks((NORTH, "reach", 20))}, {}).totals
    assert "proven" not in gap_sentence(
        replace(totals, total_regret=0.9, gap=0.9, gap_given_priorities=0.9, at_stake=1e12)
    )


@pytest.mark.parametrize(("took", "is_late"), [(1.2, False), (3.0, True)])
def test_a_time_limit_that_was_overrun_is_explained(took, is_late):
    report = report_of(busy_town(), {"a": asks((NORTH, "reach", 20))}, {})
    report = replace(report, origin=Origin("town", "search", {"time_limit": 1.0}, took))
    assert ("the time limit was 1 s" in str(remarks(report))) == is_late


def test_what_changed_names_the_billboards(ctl, submit):
    submit()
    shown = ctl("submit", "--from", "last", "--unavailable", write("out.txt", "N1")).stdout
    assert "The changes are on 2 billboards: N1 (4) and N2 (" in shown


def test_options_are_told_apart_from_what_is_signed(capsys):
    orders = {"a": asks((NORTH, "reach", 10)), "b": asks((SOUTH, "reach", 10), hold_until=date(2024, 11, 5))}
    report = report_of(busy_town(), orders, {"N1@07:00": "a", "S1@07:00": "b"}, lapsed=(("c", date(2024, 10, 1)),))
    print_report(report)
    shown, figures = capsys.readouterr().out, report.as_json()
    assert "The option of c lapsed after 2024-10-01" in shown and "option until 2024-11-05, satisfied" in shown
    assert "The billing leaves out 1 option that is not signed, for 100." in shown
    assert (figures["billed"], figures["payments"], figures["option_payments"]) == (100, 100, 100)
    assert figures["lapsed_options"] == [{"advertiser_id": "c", "hold_until": "2024-10-01"}]
    assert [one["hold_until"] for one in figures["advertisers"]] == [None, "2024-11-05"]


def test_the_summary_of_a_finished_month_gives_no_bound():
    orders, loops = {"a": asks((SOUTH, "impressions", 800))}, {f"S1@{MONDAY}": "aaaa"}
    assert "No plan can" in repr(Result(PlanResponse(in_flight(orders, loops), ())))
    assert repr(Result(PlanResponse(in_flight(orders, loops, END), ()))).endswith(
        "satisfied. This is the final account."
    )
