"""The scheduler against the plain rules, through the Python API and the exported rows."""

from dataclasses import replace

import numpy as np
import pytest

import slotwise
from tests.algorithms.scheduling.plain_month import plan_of, random_month

QUICK = 0.3


def tiny(seed):
    return random_month(seed, screens=3, days=1, hours=12, longest_loop=2, campaigns=2 + seed % 2)


def middling(seed, load=1.0):
    return random_month(seed, screens=6, days=4, hours=3, longest_loop=3, campaigns=7, load=load)


def check(month, result):
    """The plan breaks nothing, and its report says what the plain rules say."""
    plan, summary = plan_of(result), result.summary()
    assert month.faults(plan) == []
    reported = [demand for one in summary["advertisers"] for demand in one["zones"]]
    assert [one["delivered"] for one in reported] == pytest.approx([month.delivered(row, plan) for row in month.book])
    assert [bool(one["breaches"]) for one in reported] == [month.breaches_pacing(row, plan) for row in month.book]
    assert summary["total_regret"] == pytest.approx(sum(month.regret(row, plan) for row in month.book), abs=1e-6)
    assert summary["lower_bound"] <= summary["total_regret"]
    return plan


@pytest.mark.parametrize("seed", range(30))
def test_the_bound_is_below_the_optimum_and_the_plan_is_not(seed):
    month = tiny(seed)
    result = month.solve(effort=QUICK)
    check(month, result)
    optimum = month.least_regret()
    scored = slotwise.score(month.dataset(), month.book, [], **month.rules, **month.tables())
    assert scored.summary()["lower_bound"] <= optimum + 1e-6
    assert result.summary()["lower_bound"] - 1e-6 <= optimum <= result.summary()["total_regret"] + 1e-6


def test_tiny_problems_are_nearly_always_solved_in_the_order_of_the_priorities():
    def standing(month, plan):
        guaranteed = [row for row in month.book if row["priority"]]
        regrets = (sum(month.regret(row, plan) for row in rows) for rows in (guaranteed, month.book))
        return sum(not month.is_met(row, plan) for row in guaranteed), *(round(regret, 6) for regret in regrets)

    as_good = []
    for month in [month for month in map(tiny, range(100, 140)) if len(month.positions) <= 8]:
        best, found = min(standing(month, plan) for plan in month.all_plans()), standing(month, plan_of(month.solve()))
        assert found[0] == best[0]
        as_good.append(found[2] <= best[2] + 0.02 * sum(row["payment"] for row in month.book))
    assert np.mean(as_good) >= 0.9


@pytest.mark.parametrize("seed", range(12))
def test_plans_keep_every_rule_and_score_as_they_were_reported(seed):
    month = middling(seed, load=1 + seed % 2)
    result = month.solve(effort=QUICK, seed=seed)
    check(month, result)
    for merge in (False, True):
        scored = slotwise.score(
            month.dataset(), month.book, result.allocation(merge=merge), **month.rules, **month.tables()
        )
        assert scored.summary()["total_regret"] == pytest.approx(result.summary()["total_regret"])
    assert month.solve(effort=QUICK, seed=seed).allocation().equals(result.allocation())


@pytest.mark.parametrize("seed", range(8))
def test_with_supply_to_spare_every_demand_is_met_within_its_bands(seed):
    month = replace(middling(seed, load=0.25), distance=None)
    month.rules["excess_weight"] = 0
    plan = check(month, month.solve(effort=QUICK))
    possible = [row for row in month.book if any(month.is_within(row, one) for one in month.positions)]
    assert [row for row in possible if not month.is_met(row, plan) or month.breaches_pacing(row, plan)] == []


@pytest.mark.parametrize("seed", range(12))
def test_a_quote_holds_when_it_is_booked_and_breaks_no_promise(seed):
    month = middling(seed, load=1 + seed % 3 / 2)
    new = [row | {"priority": None} for row in month.book if row["advertiser_id"] == "c6"]
    old = replace(
        month, book=month.book[: -len(new)], locked={at: who for at, who in month.locked.items() if who != "c6"}
    )
    month, first = replace(old, book=old.book + new), old.solve(effort=QUICK)
    assert slotwise.replan(first).allocation().equals(first.allocation())
    quoted, booked = slotwise.quote(first, new).summary(), slotwise.replan(first, month.book)
    before, after = plan_of(first), check(month, booked)
    assert all(month.is_met(row, after) for row in old.book if month.is_met(row, before))
    answers = [zone["status"] == "available" for zone in quoted["quotes"][0]["zones"]]
    assert answers == [month.is_met(row, after) for row in new]
    change = booked.summary()["total_regret"] - first.summary()["total_regret"]
    assert quoted["regret_change"] == pytest.approx(change, abs=1e-6)


@pytest.mark.parametrize("seed", range(10))
def test_after_an_outage_the_plan_is_valid_and_every_broken_promise_is_named(seed):
    month = middling(seed, load=0.4 + seed % 3 / 2)
    first = month.solve(effort=QUICK)
    later = replace(
        month, out=month.out | {one for one in month.positions if one[0] == "N2" and one not in month.locked}
    )
    again = slotwise.replan(first, unavailable=later.tables()["unavailable"])
    before, after = plan_of(first), check(later, again)
    broken = [
        (row["advertiser_id"], row["zone"])
        for row in month.book
        if month.is_met(row, before) > later.is_met(row, after)
    ]
    assert [(one["advertiser_id"], one["zone"]) for one in again.summary()["changes"]["broken_promises"]] == broken


@pytest.mark.parametrize("seed", range(4))
def test_a_start_is_never_made_worse(seed):
    month = middling(seed, load=2)
    month.book = [row | {"priority": None, "pacing": None} for row in month.book]
    good = month.solve(effort=2)
    started = month.solve(effort=0.01, seed=1, start=good.allocation())
    check(month, started)
    assert started.summary()["total_regret"] <= good.summary()["total_regret"] + 1e-6
