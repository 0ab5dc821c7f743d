"""Loops, goals, separation and pacing through `ctl`, on a small synthetic month."""

import numpy as np
import pytest

from slotwise.algorithms.scheduling.shares import cutting_planes
from tests.support.months import counted_month, hourly_counts
from tests.support.towns import keep, read_rows, write

BOOK = """
    advertiser_id,payment,zone,demand,goal,separation,pacing,min_screens,hours,priority
    Bank,900,anywhere,9000,,banks,even,8,,
    Trust,800,Z00,5000,,banks,even,,07:00-19:00,
    Cola,500,anywhere,10%,share,,even,,,
    Gym,100,Z01,700,,,,,17:00-22:00,
"""


@pytest.fixture
def month(ctl):
    return keep(ctl, counted_month(*hourly_counts(screens=12, zones=2, days=7)), "month")


def submit(ctl, month, book=BOOK, *flags):
    return ctl.json(
        "submit", month, "--advertisers", write("book.csv", book), "--output", "plan.csv", "--merge", *flags
    )


def test_a_month_is_sold_in_long_bookings_that_keep_every_rule(ctl, month):
    summary = submit(ctl, month)
    assert (summary["satisfied_advertisers"], summary["pacing_breaches"]) == (4, 0)
    assert summary["gap"] < 0.005 * summary["at_stake"]
    bank, _, cola, _ = summary["advertisers"]
    assert bank["screens"] >= 8
    assert cola["positions"] == np.ceil(0.1 * 12 * 7 * 24 * 6)
    assert np.mean([int(row["slots"]) for row in read_rows("plan.csv")]) > 6
    scored = ctl.json("score", month, "--advertisers", "book.csv", "--allocation", "plan.csv")
    assert scored["total_regret"] == pytest.approx(summary["total_regret"])


def test_score_refuses_rivals_that_meet_and_lists_breaches_of_pacing(ctl, month):
    score = ("score", month, "--advertisers", write("book.csv", BOOK), "--allocation")
    together = "slot_id,advertiser_id \n B0000@2026-06-01T08:00#1,Bank \n B000{}@2026-06-01T08:00#2,Trust"
    assert "line 3" in (refusal := ctl.refused(*score, write("met.csv", together.format(0))))
    assert "separation group 'banks'" in refusal
    ctl(*score, write("near.csv", together.format(1)))
    assert "within 400 m" in ctl.refused(*score, "near.csv", "--separation-distance", "0.4km")
    one_day = write("day.csv", "billboard_id,start,end,advertiser_id \n B0000,2026-06-01T00:00,2026-06-02T00:00,Bank")
    breaches = ctl.json(*score, one_day)["advertisers"][0]["zones"][0]["breaches"]
    assert {("day", "2026-06-01"), ("screen", "B0000")} <= {(one["kind"], one["part"]) for one in breaches}


def test_the_separation_distance_carries_over_to_a_plan_made_again(ctl, month):
    submit(ctl, month, BOOK, "--separation-distance", "400")
    again = ctl.json("submit", "--from", "last", "--unavailable", write("out.txt", "B0001"), "--output", "again.csv")
    assert (again["separation_distance"], again["satisfied_advertisers"]) == (400, 4)
    assert again["changes"]["moved_slots"] < 0.25 * again["changes"]["earlier_slots"]
    ctl("score", month, "--advertisers", "book.csv", "--allocation", "again.csv", "--separation-distance", "400")


def test_pacing_gives_way_for_a_demand_that_would_be_short_and_for_no_other(ctl, month):
    rows = "".join(f"B{screen:04},2026-06-02T00:00,2026-06-03T00:00,Cola\n" for screen in range(6))
    summary = submit(ctl, month, BOOK, "--locked", write("locks.csv", f"billboard_id,start,end,advertiser_id\n{rows}"))
    bank, trust = summary["advertisers"][:2]
    assert (trust["status"], bank["status"], bank["zones"][0]["breaches"]) == ("satisfied", "satisfied", [])
    assert [(one["kind"], one["part"]) for one in trust["zones"][0]["breaches"]] == [("day", "2026-06-02")]


def test_a_guaranteed_demand_that_cannot_be_met_comes_before_a_dearer_one(ctl, month):
    book = "advertiser_id,payment,Z00,priority \n Signed,1,1e9,guaranteed \n Option,1000000,500,"
    summary = submit(ctl, month, book)
    assert summary["advertisers"][0]["delivered"] == pytest.approx(summary["zones"][0]["supply"], rel=0.01)


def test_plays_leave_the_busy_positions_to_a_demand_that_needs_them(ctl, month):
    supply = hourly_counts(screens=12, zones=2, days=7)[0].sum()
    plays = round(0.4 * 12 * 7 * 24 * 360)
    book = f"advertiser_id,payment,anywhere,goal \n Voice,10,{plays},plays \n Crowd,10,{0.85 * supply},"
    assert submit(ctl, month, book)["satisfied_advertisers"] == 2


def test_the_papers_algorithms_refuse_a_loop_by_name(ctl, month):
    book = write("book.csv", "advertiser_id,payment,Z00 \n a,1,5")
    assert "positions of a loop, and bg cannot" in ctl.refused(
        "submit", month, "--advertisers", book, "--algorithm", "bg"
    )


def test_a_bound_above_the_plan_is_a_fault_and_no_proof(ctl, month, monkeypatch):
    monkeypatch.setattr(cutting_planes.ShareProblem, "bound", lambda self: 1e12)
    failed = ctl("submit", month, "--advertisers", write("book.csv", BOOK), status=1)
    assert "is above the regret" in failed.stderr
