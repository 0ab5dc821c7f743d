"""Steady plans: the cost of a pattern against a plain count, and whole plans against the plans as they were dealt."""

from collections import Counter
from dataclasses import replace
from datetime import timedelta
from itertools import pairwise

import numpy as np
import polars as pl
import pytest

import slotwise
from slotwise.algorithms.scheduling import tasks
from slotwise.algorithms.scheduling.steadying.patterns import (
    MOST_DAYS,
    RowCosts,
    costed_shift,
    date_ranges,
    row_count,
)
from slotwise.model.clock import Clock
from tests.support.months import FIRST_DAY, counted_month, forecast_month, hourly_counts, month_book


def plain_ranges(days):
    """Each row is made as long as it can be."""
    count = 0
    while days:
        taken = next(days[:end] for end in range(len(days), 0, -1) if is_one_row(days[:end]))
        count, days = count + 1, days[len(taken) :]
    return count


def is_one_row(days):
    weekdays = {day % 7 for day in days}
    return days == [day for day in range(days[0], days[-1] + 1) if day % 7 in weekdays]


def plain_cost(held, costs):
    """`held` is by hour and day."""
    cost = costs.slot * np.count_nonzero(held)
    for level in range(1, 4):
        by_hour = [tuple(np.flatnonzero(days == level).tolist()) for days in held]
        cost += sum(plain_ranges(list(days)) * costs.by_hours[hours] for days, hours in Counter(by_hour).items())
        cost += costs.edge * sum(one != other for one, other in pairwise(by_hour))
    return cost


def bits(is_set):
    return is_set @ (1 << np.arange(is_set.shape[-1]))


@pytest.mark.parametrize("seed", range(3))
def test_the_rows_of_a_set_of_days_are_those_of_a_plain_count(seed):
    random = np.random.default_rng(seed)
    for _ in range(200):
        is_set = np.resize(random.random(7) < 0.6, MOST_DAYS) ^ (random.random(MOST_DAYS) < random.random() ** 3)
        assert date_ranges(int(bits(is_set))) == plain_ranges(np.flatnonzero(is_set).tolist())


@pytest.mark.parametrize("seed", range(3))
def test_the_rises_of_many_shifts_add_up_to_the_plain_cost(seed):
    random, held, cost = np.random.default_rng(seed), np.zeros((6, 21), np.int64), 0.0
    pattern = np.array([bits(held == level) for level in range(4)])
    costs = RowCosts(np.arange(8) ** 0.3, 0.4, 0.01, 0)
    shapes = [np.ones(21, np.bool_), np.arange(21) % 7 < 5, np.arange(21) < 7, random.random(21) < 0.5]
    for _ in range(60):
        hour, step = int(random.integers(6)), int(random.choice([-1, 1]))
        days = shapes[random.integers(4)] & (held[hour] != (3 if step > 0 else 0))
        held[hour] += step * days
        cost += costed_shift(pattern, hour, int(bits(days)), step, costs)
        assert cost == pytest.approx(plain_cost(held, costs), abs=1e-9)
    assert row_count(pattern) == plain_cost(held, RowCosts(np.ones(8), 0, 0, 0))


def rows_of(result, folder):
    result.export(folder / "playout.csv", playout=True)
    return pl.read_csv(folder / "playout.csv")


def figures(result, key):
    return np.array([demand[key] for one in result.summary()["advertisers"] for demand in one["zones"]])


def dealt_and_steady(monkeypatch, plan, name="steady_plan"):
    steady = plan()
    with monkeypatch.context() as patch:
        patch.setattr(tasks, name, lambda *_: None)
        return plan(), steady


@pytest.mark.parametrize(("seed", "load", "gamma", "rows"), [(0, 0.5, 1, 0.6), (1, 0.8, 0.5, 0.6), (2, 1.2, 1, 0.9)])
def test_a_steady_plan_has_few_rows_and_keeps_every_term_and_promise(seed, load, gamma, rows, monkeypatch, tmp_path):
    counts, zone = hourly_counts(8, 2, 21, seed)
    dataset, book = forecast_month(counts, zone), month_book(counts, zone, 10, load, seed)
    book = [
        row | {"separation": "drinks" if at < 3 else "", "min_screens": 3 if at == 4 else "", "priority": ""}
        for at, row in enumerate(book)
    ]
    book[5]["priority"] = "guaranteed"
    dark = [{"billboard_id": "B0001", "start_date": str(FIRST_DAY + timedelta(9)), "hours": "10:00-14:00"}]
    options = {"gamma": gamma, "unavailable": dark, "effort": 0.5}
    locks = slotwise.solve(dataset, book, **options).allocation().gather_every(400)
    dealt, steady = dealt_and_steady(monkeypatch, lambda: slotwise.solve(dataset, book, locked=locks, **options))
    before, after = dealt.summary(), steady.summary()
    assert len(rows_of(steady, tmp_path)) < rows * len(rows_of(dealt, tmp_path))
    assert after["total_regret"] <= before["total_regret"] + 0.005 * before["at_stake"]
    assert (figures(steady, "chance") >= 0.9)[figures(dealt, "chance") >= 0.9].all()
    assert after["pacing_breaches"] <= before["pacing_breaches"] and not after["min_screens_breaches"]
    scored = slotwise.score(dataset, book, steady.allocation(), gamma=gamma, unavailable=dark, locked=locks)
    assert scored.summary()["total_regret"] == pytest.approx(after["total_regret"])


def test_a_long_known_period_across_a_change_of_the_clocks_is_steadied_at_next_to_no_cost(monkeypatch, tmp_path):
    counts, zone = hourly_counts(4, 1, 70)
    dataset, first = counted_month(counts, zone, loop=4), FIRST_DAY + timedelta(112)
    clock = Clock("Europe/London", 3600, True, first, first + timedelta(69))
    (audience,) = dataset.audience.zones
    audience = replace(audience, start=audience.start + 112 * 86_400 - 3600)
    dataset = replace(
        dataset,
        inventory=replace(dataset.inventory, clock=clock),
        audience=replace(dataset.audience, zones=(audience,)),
    )
    book = [
        {"advertiser_id": name, "zone": "Z00", "demand": round(share * counts.sum()), "cpm": 5, "pacing": "even"}
        for name, share in (("a", 0.3), ("b", 0.2), ("c", 0.13))
    ]
    dealt, steady = dealt_and_steady(monkeypatch, lambda: slotwise.solve(dataset, book))
    assert len(rows_of(steady, tmp_path)) < len(rows_of(dealt, tmp_path))
    assert steady.summary()["satisfied_advertisers"] == 3 and not steady.summary()["pacing_breaches"]
    assert steady.summary()["total_regret"] <= dealt.summary()["total_regret"] + 5e-4 * dealt.summary()["at_stake"]


def test_a_repair_changes_fewer_rows_than_it_would_as_dealt(monkeypatch, tmp_path):
    counts, zone = hourly_counts(8, 2, 21)
    first = slotwise.solve(forecast_month(counts, zone), month_book(counts, zone, 10, 0.6), effort=0.3)
    later = forecast_month(counts * np.where(np.arange(21) < 5, 0.85, 1)[:, None], zone, days_known=5)
    dealt, steady = dealt_and_steady(monkeypatch, lambda: slotwise.replan(first, dataset=later), "steady_repair")
    earlier = rows_of(first, tmp_path).drop("influence")
    new_rows = [len(rows_of(one, tmp_path).join(earlier, on=earlier.columns, how="anti")) for one in (dealt, steady)]
    assert new_rows[1] < 0.9 * new_rows[0]
    assert steady.summary()["satisfied_advertisers"] >= dealt.summary()["satisfied_advertisers"]
