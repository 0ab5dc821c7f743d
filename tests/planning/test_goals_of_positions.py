"""Spots, takeovers, plays and shares, on screens that have opening hours."""

from datetime import datetime

import numpy as np
import polars as pl
import pytest

import slotwise
from tests.support.contracts import SCREENS, advertisers, book, counts, line, period, positions_by_slot

FORTNIGHT = "2026-03-02", "2026-03-15"
TAKEOVER = line(
    "takeover", None, 16_000, goal="takeover", screens="N1", start_date="2026-03-05", end_date="2026-03-06"
) | {"priority": "guaranteed"}
OPENINGS = {
    "": lambda time: True,
    "09:00-21:00": lambda time: 9 <= time.hour < 21,
    "Mon-Fri 06:00-23:00;Sat,Sun 08:00-20:00": lambda time: (
        6 <= time.hour < 23 if time.weekday() < 5 else 8 <= time.hour < 20
    ),
}
TIMES = [datetime(2026, 3, day, hour) for day in range(2, 16) for hour in range(24)]


def slot_id(screen, time):
    return f"{screen}@{time:%Y-%m-%dT%H:%M}+00:00"


@pytest.mark.parametrize("gamma", [None, 0.5])
def test_a_takeover_that_loses_an_hour_is_billed_for_the_others_and_keeps_them(gamma):
    plan = slotwise.solve(period(*FORTNIGHT), book(TAKEOVER, line("gym", 30_000)), gamma=gamma)
    plan = slotwise.replan(plan, add_unavailable={"slot_id": [slot_id("N1", datetime(2026, 3, 5, 8))]})
    greedy = line("greedy", 500_000, 90_000, priority="guaranteed")
    plan = slotwise.replan(plan, book(TAKEOVER, line("gym", 30_000), greedy))
    assert advertisers(plan)["takeover"]["billed"] == pytest.approx(16_000 * 47 / 48)
    assert list(positions_by_slot(plan, "takeover").values()) == [6] * 47


def test_closed_hours_do_not_count_against_a_takeover():
    plan = slotwise.solve(period(*FORTNIGHT, opening_hours=["09:00-21:00"] * 5), book(TAKEOVER))
    takeover = advertisers(plan)["takeover"]
    assert (takeover["status"], takeover["billed"], takeover["positions"]) == ("satisfied", 16_000, 2 * 12 * 6)


def test_a_position_has_as_many_plays_as_its_spots_fit_into_its_part_of_the_slot():
    dataset = period(*FORTNIGHT, spot_seconds=[10, 15, 30, 10, 10])
    plan = slotwise.solve(dataset, book(line("plays", 30_000, goal="plays")))
    each = {"N1": 60, "N2": 40, "N3": 20}
    plays = sum(each[slot[:2]] * count for slot, count in positions_by_slot(plan, "plays").items())
    assert 30_000 <= plays == advertisers(plan)["plays"]["delivered"] < 30_060


@pytest.mark.parametrize("pacing", ["even", "any"])
def test_a_share_has_its_part_of_the_audience_and_of_the_busiest_screen(pacing):
    share, rival = line("share", "16.67%", zone="anywhere", goal="share", pacing=pacing), line("gym", 120_000, 9000)
    plan = slotwise.solve(period(*FORTNIGHT), book(share, rival))
    audience = {slot_id(screen, time): count for screen, time, count in counts().iter_rows() if time in set(TIMES)}
    held = positions_by_slot(plan, "share")
    assert advertisers(plan)["share"]["status"] == "satisfied"
    assert sum(held.values()) == pytest.approx(len(audience), rel=0.1)
    assert sum(audience[slot] * count for slot, count in held.items()) >= 0.94 * sum(audience.values())
    assert sum(count for slot, count in held.items() if slot.startswith("N1")) >= 0.8 * len(TIMES)


def test_a_quote_moves_others_for_a_takeover_and_only_one_can_be_sold():
    lines = [line("gym", 70_000), line("cafe", 30_000)]
    plan = slotwise.solve(period(*FORTNIGHT), book(*lines))
    quotes = slotwise.quote(plan, book(TAKEOVER, TAKEOVER | {"advertiser_id": "second"})).summary()["quotes"]
    assert [(one["status"], one["zones"][0]["most"]) for one in quotes] == [("available", 1), ("unavailable", 0)]
    assert quotes[1]["contenders"][0]["advertiser_id"] == "takeover"
    assert slotwise.replan(plan, book(*lines, TAKEOVER)).summary()["satisfied_advertisers"] == 3


def test_the_most_spots_that_a_quote_offers_can_be_booked_and_one_more_cannot():
    lines = [line("gym", 40_000), line("two", 2, goal="spots", screens="N2")]
    plan = slotwise.solve(period(*FORTNIGHT), book(*lines))
    (quote,) = slotwise.quote(plan, book(line("new", 5, goal="spots"))).summary()["quotes"]
    assert (quote["status"], quote["zones"][0]["most"]) == ("partly available", 4)
    assert [one["advertiser_id"] for one in quote["contenders"] if one["in_the_way"]] == ["two"]
    assert quote["alternatives"][0]["demands"] == {"North": 4}
    booked = slotwise.replan(plan, book(*lines, line("new", 4, goal="spots")))
    assert booked.summary()["satisfied_advertisers"] == 3


def test_spots_that_are_cut_give_their_surplus_back():
    plan = slotwise.solve(period(*FORTNIGHT), book(line("spots", 3, goal="spots")))
    plan = slotwise.replan(plan, book(line("spots", 1, goal="spots")))
    assert list(positions_by_slot(plan, "spots").values()) == [1] * 3 * len(TIMES)


def test_spots_that_are_sold_in_flight_without_a_start_begin_with_the_next_whole_day():
    lines = book(line("gym", 20_000), line("spots", 1, goal="spots"))
    plan = slotwise.replan(
        slotwise.solve(period(*FORTNIGHT), book(line("gym", 20_000))), lines, as_of="2026-03-09T12:00"
    )
    for one in (plan, slotwise.replan(plan, lines, as_of="2026-03-12")):
        assert (advertisers(one)["spots"]["status"], advertisers(one)["spots"]["positions"]) == (
            "satisfied",
            3 * 6 * 24,
        )


def test_lines_of_one_client_are_not_rivals():
    spots = {"goal": "spots", "separation": "banks", "screens": "N1"}
    ours = [line(name, 1, 2000, client="Bank", **spots) for name in ("loans", "cards")]
    figures = advertisers(slotwise.solve(period(*FORTNIGHT), book(*ours, line("other", 1, client="Fund", **spots))))
    assert [one["delivered"] for one in figures.values()] == [1, 1, 0]


def test_a_back_test_bills_goals_of_positions_in_full():
    lines = [TAKEOVER, line("spots", 1, zone="South", goal="spots"), line("plays", 9000, goal="plays")]
    lines.append(line("share", "20%", zone="South", goal="share"))
    summary = slotwise.backtest(period(*FORTNIGHT, "2026-03-16"), book(*lines), repair_every="3d").summary()
    assert summary["realised_billed"] == 19_000
    assert summary["hindsight_bound"] <= summary["realised_regret"] < 10


@pytest.mark.parametrize("seed", range(5))
def test_spots_are_in_every_open_loop_and_nothing_is_sold_in_a_closed_hour(seed):
    random = np.random.default_rng(seed)
    hours = dict(zip(SCREENS, random.choice(list(OPENINGS), 5).tolist(), strict=True))
    columns = {"opening_hours": list(hours.values()), "live_from": ["", "2026-03-06", "", "", ""]}
    is_open = {
        slot_id(screen, time): (screen, time)
        for screen in SCREENS
        for time in TIMES
        if OPENINGS[hours[screen]](time) and (screen != "N2" or time.day >= 6)
    }

    def spots(name):
        screens = ";".join(random.choice(list(SCREENS), 3, replace=False))
        start = f"2026-03-{random.integers(8, 12):02}"
        return line(name, int(random.integers(1, 3)), 100, "anywhere", goal="spots", screens=screens, start_date=start)

    lines = [spots("early") | {"priority": "guaranteed", "start_date": "2026-03-02"}]
    lines += [line("share", "10%", goal="share"), line("plays", 20_000, zone="South", goal="plays")]
    lines += [line(f"c{at}", int(random.integers(20_000, 70_000)), 3000, "anywhere") for at in range(4)]
    plans = [slotwise.solve(period(*FORTNIGHT, **columns), book(*lines))]
    lines.append(spots("late") | {"priority": "guaranteed"})
    plans.append(slotwise.replan(plans[-1], book(*lines), as_of="2026-03-04"))
    for day in ("2026-03-07", "2026-03-12"):
        plans.append(slotwise.replan(plans[-1], dataset=period(*FORTNIGHT, day, **columns)))
    for plan in plans:
        assert set(plan.allocation().select(pl.col("slot_id").str.replace(r"#\d+$", ""))["slot_id"]) <= set(is_open)
        for one in (one for one in lines if one.get("goal") == "spots" and one["advertiser_id"] in advertisers(plan)):
            assert positions_by_slot(plan, one["advertiser_id"]) == {
                slot: one["demand"]
                for slot, (screen, time) in is_open.items()
                if screen in one["screens"] and str(time.date()) >= one["start_date"]
            }


@pytest.mark.parametrize("seed", range(8))
def test_a_quote_for_any_goal_holds_when_it_is_booked_and_breaks_no_promise(seed):
    random = np.random.default_rng(seed)

    def any_line(name, goal):
        first = int(random.integers(2, 14))
        last = min(first + int(random.integers(1, 2 if goal == "takeover" else 9)), 15)
        days = last - first + 1
        amounts = {"impressions": 3000 * days, "plays": 4000 * days, "spots": 2, "share": "25%", "takeover": None}
        screens = random.choice(["N1", "N2;N3"]) if goal in ("spots", "takeover") else None
        dates = {"start_date": f"2026-03-{first:02}", "end_date": f"2026-03-{last:02}"}
        return line(name, amounts[goal], int(random.integers(100, 400)) * days, goal=goal, screens=screens, **dates)

    goals = ["spots", "takeover", "plays", "share", "impressions"]
    lines = [any_line(f"c{at}", random.choice(goals, p=[0.15, 0.1, 0.15, 0.15, 0.45])) for at in range(8)]
    plan = slotwise.solve(period(*FORTNIGHT), book(*lines), effort=0.1)
    for goal in goals[:4]:
        lines.append(any_line(goal, goal))
        (quote,) = slotwise.quote(plan, book(lines[-1])).summary()["quotes"]
        before, plan = advertisers(plan), slotwise.replan(plan, book(*lines))
        satisfied = {name for name, one in advertisers(plan).items() if one["status"] == "satisfied"}
        assert (quote["status"] == "available") == (goal in satisfied)
        assert {name for name, one in before.items() if one["status"] == "satisfied"} <= satisfied
