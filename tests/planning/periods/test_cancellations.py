"""What leaves a book in flight is billed for what aired, and costs nobody else anything."""

from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest

import slotwise
from slotwise.errors import InputError
from tests.support.contracts import advertisers, book, line, period

MARCH = "2026-03-01", "2026-03-31"
BANK = line("bank", 100_000, 5000, priority="guaranteed", start_date="2026-03-01", end_date="2026-03-31")
GYM = line("gym", 60_000)


@pytest.fixture(scope="module")
def in_flight():
    return slotwise.replan(slotwise.solve(period(*MARCH), book(BANK, GYM)), dataset=period(*MARCH, "2026-03-11"))


def days_of(plan, name):
    return set(plan.allocation().filter(pl.col("advertiser_id") == name)["start"].cast(pl.String).str.slice(0, 10))


@pytest.mark.parametrize(
    ("lines", "options"),
    [
        ([BANK | {"cancelled_from": "2026-03-11"}, GYM], {}),
        ([BANK | {"end_date": "2026-03-10"}, GYM], {}),
        ([GYM], {"replace": True}),
    ],
    ids=["cancelled_from", "end_date moved", "row deleted"],
)
@pytest.mark.parametrize("gamma", [1, 0.5])
def test_a_cancelled_campaign_is_billed_for_what_aired_and_breaks_no_promise(in_flight, lines, options, gamma):
    aired = advertisers(in_flight)["bank"]["delivered_to_date"]
    cancelled = slotwise.replan(in_flight, book(*lines), gamma=gamma, **options)
    last_night = slotwise.replan(cancelled, book(*lines), dataset=period(*MARCH, "2026-04-01"))
    for plan in (cancelled, last_night):
        bank = advertisers(plan)["bank"]
        assert (bank["status"], bank["regret"]) == ("cancelled", 0)
        assert bank["billed"] == pytest.approx(5000 * aired / 100_000)
        assert max(days_of(plan, "bank")) == "2026-03-10"
    assert cancelled.summary()["satisfied_advertisers"] == cancelled.summary()["advertiser_count"] == 1
    assert cancelled.summary()["unbilled"] < 20


def test_a_cancellation_with_notice_airs_until_its_date(in_flight):
    lines = book(BANK | {"cancelled_from": "2026-03-21"}, GYM)
    noticed = slotwise.replan(in_flight, lines)
    assert max(days_of(noticed, "bank")) == "2026-03-20"
    bank = advertisers(slotwise.replan(noticed, dataset=period(*MARCH, "2026-04-01")))["bank"]
    assert 0.55 < bank["delivered"] / 100_000 < 0.8
    assert bank["billed"] == pytest.approx(5000 * bank["delivered"] / 100_000)


def test_cancelled_spots_are_billed_by_the_positions_that_aired():
    spots = line("spots", 2, 3000, goal="spots", start_date="2026-03-02", end_date="2026-04-30")
    plan = slotwise.solve(period(*MARCH), book(spots, GYM))
    plan = slotwise.replan(plan, book(spots | {"cancelled_from": "2026-03-08"}, GYM), as_of="2026-03-09")
    assert advertisers(plan)["spots"]["billed"] == pytest.approx(3000 * 6 / 60)


def test_a_cancellation_takes_the_locks_after_its_date_with_it():
    locks = {"slot_id": ["N1@2026-03-05T08:00+00:00", "N1@2026-03-25T08:00+00:00"], "advertiser_id": ["bank"] * 2}
    plan = slotwise.solve(period(*MARCH), book(BANK, GYM), locked=locks)
    plan = slotwise.replan(plan, book(BANK | {"cancelled_from": "2026-03-20"}, GYM))
    assert max(days_of(plan, "bank")) == "2026-03-19"


def test_a_cancellation_is_quoted_as_available(in_flight):
    (quote,) = slotwise.quote(in_flight, book(BANK | {"cancelled_from": "2026-03-11"})).summary()["quotes"]
    assert (quote["status"], quote["zones"][0]["reason"]) == ("available", "it is cancelled")


def test_tables_that_would_drop_something_are_refused_unless_they_replace():
    lock, other = ({"slot_id": [f"N1@2026-03-0{day}T08:00+00:00#1"], "advertiser_id": ["bank"]} for day in (5, 6))
    plan = slotwise.solve(period(*MARCH), book(BANK, GYM), locked=lock, unavailable={"billboard_id": ["N3"]})
    for table, named in [
        ({"advertisers": book(BANK)}, "campaigns of the earlier plan: gym"),
        ({"locked": other}, "locks of the earlier plan: N1@2026-03-05T08:00.00:00#1 of bank"),
        ({"unavailable": {"billboard_id": ["N2"]}}, "outages of the earlier plan: N3"),
    ]:
        with pytest.raises(InputError, match=f"would drop {named}.*replace=True"):
            slotwise.replan(plan, **table)
        assert advertisers(slotwise.replan(plan, replace=True, **table))["bank"]["status"] == "satisfied"


def test_an_option_is_not_billed_and_is_gone_once_it_has_lapsed():
    option = line("option", 20_000, 900, hold_until="2026-03-05")
    plan = slotwise.solve(period(*MARCH), book(GYM, option))
    assert (plan.summary()["payments"], plan.summary()["option_payments"]) == (1000, 900)
    assert plan.summary()["billed"] == pytest.approx(advertisers(plan)["gym"]["billed"])
    lapsed = slotwise.replan(plan, as_of="2026-03-06")
    later = slotwise.replan(lapsed, book(GYM), as_of="2026-03-07")
    assert [len(one.summary()["lapsed_options"]) for one in (lapsed, later)] == [1, 0]
    for one in (lapsed, later):
        assert list(advertisers(one)) == ["gym"]
        assert one.summary()["satisfied_advertisers"] == one.summary()["advertiser_count"] == 1


@pytest.mark.parametrize("seed", range(6))
def test_freeing_inventory_breaks_no_promise(seed):
    random, first = np.random.default_rng(seed), date(2026, 3, 1)
    lines = []
    for number in range(12):
        goal = random.choice(["impressions"] * 5 + ["spots", "share"])
        start = int(random.integers(10))
        days = int(random.integers(5, 15 - start))
        amount = {"impressions": int(days * random.uniform(1500, 4500)), "spots": 1, "share": "15%"}[goal]
        terms = {
            "start_date": first + timedelta(start),
            "end_date": first + timedelta(start + days - 1),
            "priority": random.choice([None, "guaranteed"]),
            "hours": random.choice([None, "06:00-20:00"]),
        }
        zone = random.choice(["North", "South", "anywhere"])
        lines.append(line(f"c{number}", amount, int(random.integers(300, 2000)), zone, goal=goal, **terms))
    plan = slotwise.solve(period(first, "2026-03-14"), book(*lines), unavailable={"billboard_id": ["N3"]})
    plan = slotwise.replan(plan, dataset=period(first, "2026-03-14", "2026-03-04"))
    for step in range(4):
        before, one = advertisers(plan), int(random.integers(len(lines)))
        tables = {}
        if step == 0:
            lines[one] |= {"cancelled_from": first + timedelta(int(random.integers(3, 10)))}
        elif step == 1:
            del lines[one]
        elif step == 2:
            lines[one] |= {"cancelled_from": "2026-03-04"}
        else:
            tables = {"unavailable": {"billboard_id": ["N3"], "start_date": [str(first)], "end_date": ["2026-03-03"]}}
        plan = slotwise.replan(plan, book(*lines), replace=True, **tables)
        for name, now in advertisers(plan).items():
            if before[name]["status"] == "satisfied":
                assert now["status"] in ("satisfied", "cancelled"), (step, name)
