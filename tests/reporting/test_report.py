import json

import pytest

import slotwise
from tests.support.towns import CALENDAR, busy_town, town


def scored(dataset, advertisers, owners, **options):
    allocation = {"slot_id": list(owners), "advertiser_id": list(owners.values())}
    return slotwise.score(dataset, advertisers, allocation, **options).summary()


def campaign(name, **columns):
    return {"advertiser_id": name, "payment": 100} | columns


@pytest.mark.parametrize(
    ("rules", "at_stake", "unsatisfied", "excessive", "billed"),
    [
        ({}, 200, 100 * (1 - 0.5 * 10 / 32), 25, 20 + 80 * 0.5 * 10 / 32),
        ({"zone_payment": "prorated"}, 100, 80 * (1 - 0.5 * 10 / 32), 5, 20 + 80 * 0.5 * 10 / 32),
        ({"excess_weight": 0.2, "gamma": 0}, 200, 100, 5, 20),
    ],
)
def test_regret_and_money_under_each_rule(rules, at_stake, unsatisfied, excessive, billed):
    summary = scored(busy_town(), [campaign("a", North=8, South=32)], {"N1@07:00": "a", "S1@07:00": "a"}, **rules)
    keys = ("at_stake", "unsatisfied_regret", "excessive_regret", "billed")
    assert [summary[key] for key in keys] == pytest.approx([at_stake, unsatisfied, excessive, billed])
    assert json.loads(json.dumps(summary)) == summary


@pytest.mark.parametrize(("measure", "delivered"), [("reach", 2 * (0.75 + 0.5)), ("impressions", 2 * 1.5)])
def test_somebody_seen_in_two_zones_is_reached_once(measure, delivered):
    slots = {slot: {"commuter": 0.5} for slot in ("N1@07:00", "N2@08:00", "S1@09:00")}
    dataset = town(slots, weights={"commuter": 2}, measure=measure)
    (found,) = scored(dataset, [campaign("a", North=1, South=1)], dict.fromkeys(slots, "a"))["advertisers"]
    assert (found["delivered"], found["reach"], found["impressions"]) == pytest.approx((delivered, 1.75, 3))
    assert found["frequency"] == pytest.approx(3 / 1.75)


SOLD_OUT = {f"S1@{hour:02d}:00": "rival" for hour in range(7, 11)}


@pytest.mark.parametrize(
    ("asks", "owners", "reason", "withheld"),
    [
        ({"South": 41}, {}, "beyond the zone's reach", False),
        ({"South": 30, "hours": "07:00-09:00"}, {}, "its own terms", False),
        ({"South": 10, "hours": "07:00-08:00"}, {"S1@07:00": "rival"}, "its own terms", False),
        ({"South": 4}, {}, "slots too coarse", True),
        ({"South": 4}, SOLD_OUT, "slots too coarse", False),
        ({"South": 11}, {"S1@07:00": "a"}, "slots too coarse", False),
        ({"South": 10}, SOLD_OUT, "out of supply", False),
        ({"South": 20}, {}, "left unfilled", False),
    ],
)
def test_why_an_advertiser_is_short(asks, owners, reason, withheld):
    summary = scored(busy_town(), [campaign("a", **asks), campaign("rival", South=40)], owners)
    shortfall = summary["advertisers"][0]["zones"][0]["shortfall"]
    assert (shortfall["reason"], shortfall["withheld"]) == (reason, withheld)


def test_released_advertisers_count_in_total_regret_alone():
    book = [campaign(name, North=10, South=30, payment=payment) for name, payment in zip("abc", (9, 8, 7), strict=True)]
    summary = slotwise.solve(busy_town(), book, algorithm="rsg").summary()
    assert summary["released_advertisers"] == 1
    assert summary["total_regret"] - summary["retained_regret"] == pytest.approx(14)
    released = summary["advertisers"][2]
    assert released["status"] == "released"
    assert [zone["shortfall"]["reason"] for zone in released["zones"]] == ["released", "out of supply"]


def test_likely_mistakes_are_warned_of(caplog):
    book = [
        campaign("late", North=1, start_date="2025-01-01"),
        campaign("idle"),
        campaign("typo", exclude="media=Postr"),
    ]
    scored(busy_town(CALENDAR), book, {})
    assert "the dates of late lie outside the dataset's" in caplog.text
    assert "nothing is allocated to idle and typo" in caplog.text
    assert "no billboard has media=Postr" in caplog.text
