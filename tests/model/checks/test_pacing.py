"""Breaches of even pacing, against the definition."""

from collections import defaultdict

import pytest

from slotwise.model.checks.pacing import find_breaches, screens_held
from tests.model.random_loops import SCREENS, SLOTS, random_week

PARTS = {
    "day": lambda screen, time: time.day - 1,
    "quarter": lambda screen, time: time.hour // 6,
    "screen": lambda screen, time: list(SCREENS).index(screen),
}


def plain_breaches(week, slots, held):
    supply = {slot: week.size(slot) * week.in_service(slot) for slot in slots}
    total = sum(week.size(slot) * count for slot, count in held.items())
    for kind, part_of in PARTS.items():
        parts = defaultdict(list)
        for slot in slots:
            parts[part_of(*SLOTS[slot])].append(slot)
        for part, inside in sorted(parts.items()):
            fair = sum(supply[slot] for slot in inside) / sum(supply.values())
            least, most = (0, max(0.25, 3 * fair)) if kind == "screen" else (fair / 2, 2 * fair)
            given = sum(week.size(slot) * held[slot] for slot in inside)
            position = max(week.size(slot) * bool(week.in_service(slot)) for slot in inside)
            if not least * total - position <= given <= most * total + position:
                yield kind, part, given / total, least, min(most, 1)


@pytest.mark.parametrize("seed", range(12))
def test_the_breaches_are_those_of_the_definition(seed):
    week = random_week(seed)
    expected = [
        pytest.approx((row, *breach))
        for row, (_, terms, slots, held) in enumerate(week.demands())
        if terms.pacing == "even"
        for breach in plain_breaches(week, slots, held)
    ]
    assert [tuple(vars(breach).values()) for breach in find_breaches(*week.modelled())] == expected


@pytest.mark.parametrize("seed", range(3))
def test_screens_are_counted_once(seed):
    week = random_week(seed)
    expected = [len({SLOTS[slot][0] for slot, owners in week.owners.items() if name in owners}) for name in week.orders]
    assert screens_held(week.modelled()[0], len(expected)).tolist() == expected
