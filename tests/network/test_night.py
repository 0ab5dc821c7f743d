"""The night: what it delivers, what it says, and what it does with late, missing and surprising counts."""

from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest

from slotwise.errors import InputError
from slotwise.model.clock import day_number
from slotwise.model.play_log import PlayLog
from slotwise.network.night import Night
from slotwise.network.night_report import ChangeCause, RiskCause
from slotwise.network.offers import Remedy, make_goods, most
from slotwise.network.sales import cancel, hold, sell
from slotwise.rounds.in_memory import run_in_memory
from tests.network import plain
from tests.support.networks import TODAY, booked, fingerprint, line, outage, positions, reloaded, supply


def days(*numbers):
    return tuple(TODAY + timedelta(number) for number in numbers)


def test_every_goal_is_delivered_and_evenly(city):
    network = city.opened()
    network = booked(
        network,
        line("audience", 0.3 * supply(network, 1, 14), 1, 14),
        line("evenings", 0.1 * supply(network, 3, 9, hours=((1020, 1380),)), 3, 9, hours=((1020, 1380),)),
        line("voice", 0.15, 2, 12, "share", zones=("Z00",)),
        line("plays", 30_000, 0, 13, "plays"),
        line("spots", 1, 0, 10, "spots", screens=("S4",)),
        line("takeover", 1, 8, 8, "takeover", screens=("S0",)),
    )
    contracts = city.after(network, 15).contracts
    parts = {name: one.delivered / one.promised for name, one in contracts.items()}
    assert parts["spots"] == parts["takeover"] == 1
    assert all(1 <= part < 1.12 for part in parts.values()), parts
    for name in ("audience", "evenings", "voice", "plays"):
        given, there = np.array([(day.impressions, day.open_impressions) for day in contracts[name].aired.values()]).T
        of_fair_share = given / given.sum() / (there / there.sum())
        assert of_fair_share.min() > 0.5 and of_fair_share.max() < 2


def test_a_night_enters_a_day_and_publishes_another(city):
    network = booked(city.opened(), line("a", 50_000, 0, 13))
    network, report, entries = city.night(network)
    assert (report.today, report.entered, report.published) == (*days(1), days(0), days(7))
    assert positions(network, "a", 7).any()
    assert entries.impressions.sum() == pytest.approx(network.contracts["a"].delivered)
    assert entries.positions.tolist() == [count for count in positions(network, "a", 0).sum(axis=1) if count]


def test_later_counts_are_not_looked_at(city):
    network = booked(city.opened(), line("a", 50_000, 0, 13))
    before = fingerprint(city.night(network).network)
    city.scale_counts(0.1, 1, 60)
    assert fingerprint(city.night(network).network) == before


def test_threads_and_a_restart_change_nothing(city):
    network = booked(city.opened(), line("a", 50_000, 0, 13), line("b", 1, 2, 30, "spots"))
    threaded = run_in_memory(Night(city.night_input(reloaded(network))), threads=2)
    alone = city.night(network)
    assert fingerprint(threaded.network) == fingerprint(alone.network) and threaded.report == alone.report


def test_a_second_night_keeps_the_sales_made_since_the_first(city):
    network = booked(city.night(city.opened()).network, line("a", 50_000, 1, 13))
    assert city.night(network, days=0).network is network


def test_it_catches_up_after_downtime_and_unpublished_days_have_aired_nothing(city):
    network = booked(city.opened(), line("a", 100_000, 0, 20))
    network, report, _ = city.night(network, days=9)
    assert report.entered == days(*range(9))
    assert [bool(day.impressions) for day in network.contracts["a"].aired.values()] == [True] * 7 + [False] * 2
    assert city.after(network, 12).contracts["a"].delivered >= 100_000


def test_a_night_in_the_morning_leaves_the_hours_that_have_aired(city):
    network = booked(city.opened(), line("a", 30_000, 0, 3))
    city.scale_counts(0.4, 0, 0)
    noon = int(network.published[1].starts[12])
    before, after = positions(network, "a", 1), positions(city.night(network, as_of=noon).network, "a", 1)
    assert np.array_equal(before[:, :12], after[:, :12]) and after.sum() > before.sum()


def test_a_bad_day_is_made_up_and_the_report_says_why(city):
    network = booked(city.opened(), line("a", 40_000, 0, 3))
    city.scale_counts(0.45, 0, 0)
    network, report, _ = city.night(network)
    (change,) = report.changes
    assert (change.line_id, change.cause) == ("a", ChangeCause.BEHIND) and change.added > change.removed
    assert city.after(network, 3).contracts["a"].delivered >= 40_000


def test_when_the_audience_falls_holds_and_then_the_latest_give_way_and_are_warned_of_in_time(city):
    network = city.opened()
    quarter = most(network, line("a", 1, 14, 27, zones=("Z00",))) / 4.05
    network = hold(network, [line("held", quarter, 14, 27, zones=("Z00",))], TODAY + timedelta(30)).network
    network = booked(network, *(line(name, quarter, 14, 27, zones=("Z00",)) for name in ("first", "second", "third")))
    city.scale_counts(0.55, 0, 60)
    network, report, _ = city.night(city.after(network, 15))
    warned = {one.line_id: one for one in report.at_risk}
    assert set(warned) == {"held", "third"}
    assert (warned["held"].cause, warned["third"].cause) == (RiskCause.GAVE_WAY, RiskCause.AUDIENCE)
    remedies = {one.remedy: one for one in warned["third"].make_goods}
    assert list(remedies) == list(Remedy) and remedies[Remedy.MORE_SCREENS].zones == ()
    assert float(remedies[Remedy.CREDIT].credit) == pytest.approx(1000 * warned["third"].shortfall, abs=0.011)

    untouched = city.after(network, 12).contracts
    assert [untouched[name].delivered >= quarter for name in ("first", "second", "third")] == [True, True, False]
    for offer in make_goods(network, network.contracts["third"]):
        mended = sell(network, [offer.line], as_make_good=True).network
        assert (
            city.after(mended, offer.line.flight.stop - day_number(network.today)).contracts["third"].delivered
            >= quarter
        )


def test_an_outage_moves_shares_at_once_and_spots_are_made_good_by_more_days(city):
    network = booked(
        city.opened(), line("a", 60_000, 0, 6, zones=("Z00",)), line("s", 1, 0, 6, "spots", screens=("S0",))
    )
    dark = (outage(city, [0], 2, 3),)
    at_once = network.with_outages(dark)
    plain.check_published(at_once)
    assert at_once.capacity.chance_of(at_once.contracts["s"]) == 0

    network, report, _ = city.night(network, outages=dark)
    assert {one.cause for one in report.changes} == {ChangeCause.OUTAGE}
    (warning,) = report.at_risk
    assert (warning.line_id, warning.cause, warning.shortfall) == ("s", RiskCause.OUTAGE, pytest.approx(2 / 7))
    assert warning.make_goods[0].end_date == TODAY + timedelta(8)
    longer = network.contracts["s"].line.with_terms(end_date=TODAY + timedelta(8))
    end = city.after(sell(network, [longer], as_make_good=True).network, 8).contracts
    assert end["s"].delivered == end["s"].promised == 7 * 24 and end["a"].delivered >= 60_000


def test_a_pre_emptible_reservation_gets_its_days_back(city):
    network = booked(city.opened(), line("filler", 3, 0, 9, "spots", screens=("S1",), guaranteed=False))
    network = booked(network, line("a", 0.6 * supply(network, 4, 5, screens=("S1",)), 4, 5, screens=("S1",)))
    network, report, _ = city.night(network)
    assert [(one.line_id, one.cause) for one in report.at_risk] == [("filler", RiskCause.GAVE_WAY)]
    network, report, _ = city.night(cancel(network, ["a"]))
    assert not report.at_risk and (positions(network, "filler", 4)[1] == 3).all()


def test_an_hour_without_a_count_is_estimated_and_corrected_when_it_comes(city):
    network, counted = (
        booked(city.opened(), line("a", 1, 0, 6, "takeover", screens=("S0",)), line("b", 9000, 0, 6)),
        city.history,
    )
    city.scale_counts(np.nan, 0, 1, screens=slice(0, 3))
    network = city.after(network, 3)
    whole = counted.counts[0, city.times_of(0, 1)].sum()
    assert network.contracts["a"].so_far.estimated == pytest.approx(whole, rel=0.2)
    assert network.contracts["a"].estimated == 0 < network.contracts["b"].estimated < network.contracts["b"].delivered

    city.history = counted
    network, report, entries = city.night(network)
    assert (report.corrected, report.entered) == (days(0, 1), days(3))
    assert set(entries.day - day_number(TODAY)) == {0, 1, 3} and not network.contracts["b"].estimated
    assert network.contracts["a"].so_far.impressions == counted.counts[0, city.times_of(0, 3)].sum()


def log_of(network, day, screen, name, hours, share=0.25):
    starts, first = network.schedule(TODAY + timedelta(day)).starts[list(hours)], np.zeros(len(hours), np.int32)
    covered = np.ones((1, 1), np.bool_)
    return PlayLog(
        np.array([day_number(TODAY) + day]),
        (screen,),
        (name,),
        first,
        first,
        starts,
        np.full(len(hours), share),
        covered,
    )


def test_a_log_is_the_truth_for_its_screens_day_within_the_terms_and_is_kept(city):
    network = booked(city.opened(), line("s", 1, 0, 6, "spots", screens=("S0", "S1"), hours=((480, 1200),)))
    network = city.night(network, played=log_of(network, 0, "S0", "s", range(0, 12))).network
    assert network.contracts["s"].delivered == 4 + 12
    network = city.night(network, played=log_of(network, 0, "S1", "s", range(8, 10), share=0.5)).network
    assert network.contracts["s"].aired[day_number(TODAY)].positions == 4 + 2
    city.scale_counts(1.1, 0, 0)
    network, report, _ = city.night(network)
    assert report.corrected == days(0) and network.contracts["s"].aired[day_number(TODAY)].positions == 4 + 2
    network = city.night(network, played=log_of(network, 0, "S0", "s", range(24))).network
    assert network.contracts["s"].aired[day_number(TODAY)].positions == 12 + 2


def test_screens_can_be_added_and_loops_changed_in_flight(city):
    grown, history = city.inventory, city.history
    fewer = {
        name: value[:5] for name, value in vars(grown.billboards).items() if name not in ("attributes", "openings")
    }
    city.change_screens(**fewer, attributes={})
    city.history = replace(history, counts=history.counts[:5])
    network = city.after(
        booked(city.opened(), line("a", 100_000, 0, 13, zones=("Z01",)), line("s", 2, 0, 13, "spots", screens=("S0",))),
        2,
    )
    city.inventory, city.history = grown, history
    city.change_screens(loop=np.array([8, 4, 4, 4, 4, 4], np.int32))
    aired = network.contracts["s"].aired
    network = city.night(network).network
    plain.check_published(network)
    assert aired.items() <= network.contracts["s"].aired.items()
    network = booked(network, line("new", 2_000, 9, 13, screens=("S5",)))
    assert positions(network, "new", 9)[5].any()
    assert all(one.delivered >= one.promised for one in city.after(network, 11).contracts.values())

    city.change_screens(ids=("X", *grown.billboards.ids[1:]))
    with pytest.raises(InputError, match="keeps its screens"):
        city.night(network)


def test_time_does_not_go_back(city):
    with pytest.raises(InputError, match="cannot go back"):
        city.night(city.opened(), days=-1)


def test_plays_that_are_complete_take_nothing_more(city):
    ordered = line("p", 20_000, 0, 9, "plays")
    network = city.after(booked(city.opened(), ordered), 5)
    network = city.night(booked(network, replace(ordered, amount=5000))).network
    assert not any(positions(network, "p", day).any() for day in range(5, 10))


def test_a_line_that_cannot_be_met_any_more_does_not_take_others_with_it(city):
    network = city.opened()
    network = booked(network, line("senior", 0.5 * supply(network, 7, 13, ("Z00",)), 7, 13, zones=("Z00",)))
    network = booked(network, line("junior", 0.3 * supply(network, 7, 13, screens=("S0",)), 7, 13, screens=("S0",)))
    report = city.night(network, outages=(outage(city, [1, 2], 7, 13), outage(city, [0], 7, 9))).report
    assert [(one.line_id, one.cause) for one in report.at_risk] == [("senior", RiskCause.OUTAGE)]
