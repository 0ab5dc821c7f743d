"""A goal and a payment belong to the whole flight, however the months are cut."""

from datetime import date, timedelta
from itertools import pairwise

import numpy as np
import pytest

import slotwise
from slotwise.errors import InputError
from tests.support.contracts import advertisers, book, line, period

MARCH, APRIL = ("2026-03-01", "2026-03-31"), ("2026-04-01", "2026-04-30")
SPRING = line("spring", 100_000, 7000, start_date="2026-03-15", end_date="2026-04-20")


def final_account(plan, first, last):
    return slotwise.replan(plan, dataset=period(first, last, date.fromisoformat(str(last)) + timedelta(1)))


def test_months_that_are_planned_apart_each_have_their_part_by_the_usual_week():
    march, april = (advertisers(slotwise.solve(period(*month), book(SPRING)))["spring"] for month in (MARCH, APRIL))
    # March has 12 weekdays and 5 days of a weekend, which count half, and April 14 and 6.
    assert march["demand"] == pytest.approx(100_000 * 14.5 / 31.5, rel=0.01)
    assert march["demand"] + april["demand"] == pytest.approx(100_000, rel=0.005)
    assert march["payment"] + april["payment"] == pytest.approx(7000, rel=0.005)


def test_a_later_period_plans_only_what_is_left_and_bills_the_rest():
    dark = {"billboard_id": ["N1", "N2", "N3"], "start_date": ["2026-03-24"] * 3, "end_date": ["2026-03-31"] * 3}
    plan = slotwise.replan(slotwise.solve(period(*MARCH), book(SPRING)), as_of="2026-04-01", add_unavailable=dark)
    closed = final_account(plan, *MARCH)
    march = advertisers(closed)["spring"]
    assert march["delivered"] < 0.7 * march["demand"]
    april = advertisers(slotwise.replan(closed, dataset=period(*APRIL)))["spring"]
    assert april["demand"] == pytest.approx(100_000 - march["delivered"])
    assert april["payment"] == pytest.approx(7000 - march["billed"])


def test_counts_that_came_after_the_earlier_plan_correct_what_is_carried():
    plan = slotwise.solve(period(*MARCH), book(SPRING))
    april = slotwise.replan(plan, dataset=period(*APRIL))
    delivered = advertisers(slotwise.replan(plan, dataset=period(*MARCH, "2026-04-01")))["spring"]["delivered"]
    assert delivered != pytest.approx(advertisers(plan)["spring"]["delivered"], rel=1e-3)
    assert advertisers(april)["spring"]["demand"] == pytest.approx(100_000 - delivered)
    assert any("not a final account" in warning for warning in april.warnings)


@pytest.mark.parametrize(("change", "left"), [({"demand": 150_000}, 150_000), ({"zone": "South"}, 100_000)])
def test_an_order_that_is_amended_in_a_later_period_keeps_what_it_has_had(change, left):
    closed = final_account(slotwise.solve(period(*MARCH), book(SPRING)), *MARCH)
    march = advertisers(closed)["spring"]
    april = advertisers(slotwise.replan(closed, book(SPRING | change), dataset=period(*APRIL)))["spring"]
    assert april["demand"] == pytest.approx(left - march["delivered"])
    assert april["payment"] == pytest.approx(7000 - march["billed"])


def test_a_campaign_without_dates_is_not_sold_again_in_the_next_period():
    orders = book(line("always", 50_000), line("spot", 1, goal="spots"), SPRING)
    closed = final_account(slotwise.solve(period(*MARCH), orders), *MARCH)
    april = slotwise.replan(closed, orders, dataset=period(*APRIL))
    for plan in (april, slotwise.replan(april, orders)):
        assert set(plan.allocation()["advertiser_id"]) == {"spring"}
        assert plan.summary()["payments"] == pytest.approx(7000 - advertisers(closed)["spring"]["billed"])


def test_an_order_for_a_later_period_waits_in_the_book():
    later = line("later", 30_000, start_date="2026-04-10", end_date="2026-04-20")
    march = slotwise.solve(period(*MARCH), book(SPRING, later))
    assert (march.summary()["satisfied_advertisers"], march.summary()["advertiser_count"]) == (1, 1)
    april = advertisers(slotwise.replan(march, dataset=period(*APRIL)))["later"]
    assert (april["demand"], april["payment"], april["status"]) == (30_000, 1000, "satisfied")


def test_a_period_that_rolls_on_keeps_the_days_that_it_has_left_behind():
    plan = slotwise.solve(period(*MARCH), book(SPRING))
    aired = advertisers(slotwise.replan(plan, dataset=period(*MARCH, "2026-03-22")))["spring"]["delivered_to_date"]
    rolled = advertisers(slotwise.replan(plan, dataset=period("2026-03-22", "2026-04-21")))["spring"]
    assert rolled["demand"] == pytest.approx(100_000 - aired)
    assert rolled["status"] == "satisfied"


def test_a_plan_that_carries_deliveries_cannot_go_back_over_their_days():
    april = slotwise.replan(slotwise.solve(period(*MARCH), book(SPRING)), dataset=period(*APRIL))
    with pytest.raises(InputError, match="carries forward what was delivered before 2026-04-01"):
        slotwise.replan(april, dataset=period(*MARCH))


def test_a_quote_checks_the_periods_part_and_its_most_can_be_booked():
    plan = slotwise.solve(period(*MARCH), book(SPRING))
    weeks = line("weeks", 400_000, start_date="2026-03-26", end_date="2026-05-20")
    (quote,) = slotwise.quote(plan, book(weeks)).summary()["quotes"]
    (zone,) = quote["zones"]
    assert (quote["status"], zone["demand"]) == ("available", 400_000)
    assert zone["period_demand"] == pytest.approx(400_000 * 5 / 48, rel=0.02)
    booked = slotwise.replan(plan, book(SPRING, weeks | {"demand": zone["most"]}))
    assert advertisers(booked)["weeks"]["status"] == "satisfied"
    (too_much,) = slotwise.quote(plan, book(weeks | {"demand": 1.05 * zone["most"]})).summary()["quotes"]
    assert too_much["status"] == "partly available"


def test_a_quote_for_other_months_is_not_called_available():
    plan = slotwise.solve(period(*MARCH), book(SPRING))
    (quote,) = slotwise.quote(plan, book(line("may", 10, start_date="2026-05-01"))).summary()["quotes"]
    assert quote["status"] == "unavailable"


@pytest.mark.parametrize("is_carried", [True, False])
@pytest.mark.parametrize("seed", range(4))
def test_a_quarter_that_is_cut_at_any_dates_delivers_and_bills_each_campaign_once(seed, is_carried):
    random, first = np.random.default_rng(seed), date(2026, 4, 1)
    lines = []
    for number, goal in enumerate(["impressions"] * 5 + ["plays", "spots", "share"]):
        start = int(random.integers(80))
        days = int(random.integers(7, 92 - start))
        amount = {"impressions": 600 * days, "plays": 200 * days, "spots": 1, "share": "10%"}[goal]
        dates = {"start_date": first + timedelta(start), "end_date": first + timedelta(start + days - 1)}
        terms = {"days": random.choice([None, "Mon-Fri"]), "hours": random.choice([None, "06:00-20:00"])}
        lines.append(
            line(f"c{number}", amount, 1000, random.choice(["North", "anywhere"]), goal=goal, **dates, **terms)
        )
    cuts = [0, *sorted(random.choice(np.arange(1, 91), random.integers(1, 5), replace=False).tolist()), 91]
    delivered, billed, plan = np.zeros(len(lines)), np.zeros(len(lines)), None
    for start, stop in pairwise(cuts):
        days = first + timedelta(start), first + timedelta(stop - 1)
        if plan and is_carried:
            plan = slotwise.replan(plan, dataset=period(*days))
        else:
            plan = slotwise.solve(period(*days), book(*lines))
        plan = final_account(plan, *days)
        figures = advertisers(plan)
        delivered += [figures[one["advertiser_id"]]["delivered"] for one in lines]
        billed += [figures[one["advertiser_id"]]["billed"] for one in lines]
    part = delivered[:6] / [one["demand"] for one in lines[:6]]
    assert (part > 0.93).all() and (part < 1.2).all()
    assert billed[6:] == pytest.approx(1000, rel=1e-9 if is_carried else 0.01)
    if is_carried:
        assert billed[:6] == pytest.approx(1000 * np.minimum(part, 1))
    else:
        assert (billed > 930).all() and (billed < 1020).all()
