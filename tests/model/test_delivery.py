"""One allocation on several audiences, with demands of any scope and goal, against the definitions."""

import math

import numpy as np
import pytest

from slotwise.model.allocation import Allocation
from slotwise.model.book import Book
from slotwise.model.delivery import Delivery
from slotwise.model.demands import GOALS, Demands
from tests.model.random_loops import random_week
from tests.support.towns import BILLBOARDS, town

SLOTS = [(board, hour) for board in BILLBOARDS for hour in range(7, 11)]
SCOPES = ((0,), (1,), (0, 1))
ZONE = {board: ["North", "South"].index(zone) for board, (zone, _) in BILLBOARDS.items()}


def random_month(random):
    """By slot: who passes it, and how likely each is to see it. Some slots reach nobody."""
    return {
        slot: {f"p{person}": random.uniform(0.1, 1) for person in random.choice(9, 3, replace=False)}
        for slot in SLOTS
        if random.random() < 0.7
    }


def plainly(month, slots, goal):
    seen = [month.get(slot, {}) for slot in slots]
    if goal == "impressions":
        return sum(sum(people.values()) for people in seen)
    return sum(1 - math.prod(1 - people.get(person, 0) for people in seen) for person in set().union(*seen))


@pytest.mark.parametrize("seed", range(15))
def test_one_allocation_is_evaluated_on_any_audience(seed):
    random = np.random.default_rng(seed)
    owners = {slot: int(random.integers(4)) for slot in SLOTS if random.random() < 0.8}
    allocation = Allocation(
        np.array([list(BILLBOARDS).index(board) for board, _ in owners], np.int32),
        np.array([hour * 3600 for _, hour in owners]),
        np.array(list(owners.values()), np.int32),
    )
    advertiser, scope = np.array([[0, 0, 1, 2, 3], [0, 1, 2, 1, 2]], np.int32)
    demands = Demands(advertiser, scope, random.integers(2, size=5, dtype=np.int32), np.ones(5), np.ones(5), SCOPES)
    book = Book.plain("abcd", np.ones(4), demands)
    for month in (random_month(random), random_month(random)):
        month_town = town({f"{board}@{hour:02}:00": people for (board, hour), people in month.items()})
        expected = [
            plainly(
                month, [slot for slot in owners if owners[slot] == who and ZONE[slot[0]] in SCOPES[at]], GOALS[goal]
            )
            for who, at, goal in zip(advertiser, scope, demands.goal, strict=True)
        ]
        delivery = Delivery(allocation, month_town.inventory, month_town.audience)
        assert delivery.to_demands(book) == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(12))
def test_positions_of_loops_deliver_their_part_of_each_goal(seed, monkeypatch):
    monkeypatch.setattr("slotwise.model.delivery._EXPOSURES_AT_ONCE", [1, 500, 10**6][seed % 3])
    week, expected = random_week(seed), []
    for goal, _, slots, held in week.demands():
        weakened = {
            slot: {person: chance * count / week.loop_of(slot) for person, chance in week.people.get(slot, {}).items()}
            for slot, count in held.items()
        }
        audience = sum(week.size(slot) * held[slot] for slot in slots)
        all_audience = sum(week.size(slot) * week.loop_of(slot) for slot in slots)
        share = min(held.total() / sum(map(week.loop_of, slots)), audience / all_audience / 0.95)
        expected.append(share if goal == "share" else plainly(weakened, held, goal))
    delivery, brief = week.modelled()
    assert delivery.to_demands(brief.book) == pytest.approx(expected)
