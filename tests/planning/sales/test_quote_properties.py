"""Quotes against their bookings, on known audiences and on forecasts."""

from dataclasses import replace

import numpy as np
import pytest

import slotwise
from tests.algorithms.scheduling.plain_month import random_month
from tests.support.months import forecast_month, hourly_counts, month_book
from tests.support.towns import CALENDAR, met_demands, town

KINDS = ("whole slots", "scheduled", "forecast")


def plain_case(seed):
    random = np.random.default_rng(seed)
    people = [f"p{number}" for number in range(40)]
    slots = {
        f"{board}@2024-11-04T{hour:02}:00": dict.fromkeys(random.choice(people, 3).tolist(), random.choice([0.5, 1]))
        for board in ("N1", "N2", "S1")
        for hour in range(6, 9 if seed % 2 else 20)
    }
    book = [
        {"advertiser_id": f"c{number}", "payment": random.uniform(20, 90), "zone": random.choice(["North", "South"])}
        | {"demand": random.uniform(0.1, 0.5) * len(slots), "hours": random.choice(["", "07:00-13:00"])}
        for number in range(6)
    ]
    return town(slots, CALENDAR), book, {"gamma": 0.5}


def case(kind, seed):
    """A plan without its book's last campaign, the rest of the book, and that campaign's first demand."""
    if kind == "forecast":
        counts, zone = hourly_counts(8, 2, 14, seed)
        dataset, book = forecast_month(counts, zone), month_book(counts, zone, 8, 1.0 + seed % 3 / 4, seed)
        rules = {"zone_payment": "prorated", "excess_weight": 0.2}
    elif kind == "scheduled":
        month = replace(
            random_month(seed, screens=6, days=3, hours=3, longest_loop=3, campaigns=6, load=1.2), locked={}
        )
        dataset, book, rules = month.dataset(), month.book, month.rules | month.tables()
    else:
        dataset, book, rules = plain_case(seed)
    new = next(row for row in book if row["advertiser_id"] == book[-1]["advertiser_id"]) | {"priority": None}
    old = [row for row in book if row["advertiser_id"] != new["advertiser_id"]]
    return slotwise.solve(dataset, old, effort=0.05, **rules), old, new


def quoted(plan, *rows):
    return slotwise.quote(plan, list(rows)).summary()["quotes"][0]


def regret_of_others(result, name):
    return sum(one["regret"] for one in result.summary()["advertisers"] if one["advertiser_id"] != name)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("kind", KINDS)
def test_the_most_does_not_depend_on_the_request_and_can_be_booked(kind, seed):
    plan, old, new = case(kind, seed)
    new |= {"priority": "guaranteed" if seed == 3 else None}
    ceiling = 1 if new.get("goal") == "share" else np.inf
    most = quoted(plan, new | {"demand": min(100 * new["demand"], ceiling)})["zones"][0]["most"]
    amounts = [min(share * most, ceiling) for share in (0.5, 1, 1.1, 3)] if most else [new["demand"]]
    zones = [quoted(plan, new | {"demand": amount})["zones"][0] for amount in amounts]
    assert [zone["most"] for zone in zones] == pytest.approx([most] * len(zones))
    assert all(zone["status"] != "available" for zone in zones if zone["demand"] > most)
    assert np.diff([zone["by_reshuffling"] for zone in zones if "coarse" not in zone["reason"]]).min(initial=0) >= 0
    if most:
        assert zones[1]["status"] == "available"
        after = met_demands(slotwise.replan(plan, [*old, new | {"demand": most}]).summary())
        signed = {row["advertiser_id"] for row in old if not new["priority"] or row.get("priority") == "guaranteed"}
        assert {one for one in met_demands(plan.summary()) if one[0] in signed} <= after
        assert new["advertiser_id"] in dict(after)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("kind", KINDS)
def test_booking_changes_the_others_regret_by_the_floor_price(kind, seed):
    plan, old, new = case(kind, seed)
    first = old[0]["advertiser_id"]
    changes = [
        [row | {"demand": min(row["demand"] * factor, 1 if row.get("goal") == "share" else np.inf)} for row in old]
        for factor in (0.4, 1.3)
    ]
    books = {new["advertiser_id"]: [[*old, new | {"demand": new["demand"] / 2, "priority": "guaranteed"}], [*old, new]]}
    books[first] = [
        [edited if row["advertiser_id"] == first else row for row, edited in zip(old, one, strict=True)]
        for one in changes
    ]
    for name, book in ((name, book) for name, own in books.items() for book in own):
        quote, booked = quoted(plan, *book), slotwise.replan(plan, book)
        assert quote["advertiser_id"] == name and quote["is_change"] == (name == first)
        rise = regret_of_others(booked, name) - regret_of_others(plan, name)
        assert quote["floor_price"] == pytest.approx(rise, abs=1e-6)
        change = booked.summary()["total_regret"] - plan.summary()["total_regret"]
        assert quote["regret_change"] == pytest.approx(change, abs=1e-6)
        available = {(name, zone["zone"]) for zone in quote["zones"] if zone["status"] == "available"}
        assert available == {one for one in met_demands(booked.summary()) if one[0] == name}


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("kind", KINDS)
def test_every_alternative_is_available(kind, seed):
    plan, _, new = case(kind, seed)
    new |= {"hours": "08:00-09:00", "goal": None, "demand": 1e6}
    new["demand"] = 1.5 * quoted(plan, new)["zones"][0]["most"] or 1
    quote = quoted(plan, new)
    assert quote["status"] != "available"
    for offer in quote["alternatives"]:
        terms = {name: offer[name] for name in ("start_date", "end_date", "hours")}
        assert quoted(plan, new | terms | {"demand": sum(offer["demands"].values())})["status"] == "available"
