"""A seeded week with loops, outages, scopes and goals, both as plain dictionaries and as the model's classes."""

from collections import Counter
from dataclasses import dataclass
from datetime import date, datetime
from zoneinfo import ZoneInfo

import numpy as np

from slotwise.model.allocation import WHOLE_SLOT, Outages
from slotwise.model.brief import PlanningBrief
from slotwise.model.delivery import Delivery
from tests.reporting.hand_plans import ANYWHERE, NORTH, SOUTH, allocation_of, asks, book_of, looped
from tests.support.towns import CALENDAR, start_of, town

SCREENS = {f"{zone[0]}{number}": (zone, "") for zone in ("North", "South") for number in range(5)}
_FIRST, _AFTER_LAST = (start_of(f"2024-11-{day}T00:00", CALENDAR) for day in ("01", "08"))
TIMES = [datetime.fromtimestamp(start, ZoneInfo(CALENDAR.timezone)) for start in range(_FIRST, _AFTER_LAST, 3600)]
SLOTS = {f"{screen}@{time.isoformat(timespec='minutes')}": (screen, time) for screen in SCREENS for time in TIMES}


@dataclass
class Week:
    loop: dict
    """By screen."""
    people: dict
    """By slot: who passes it, and how likely each is to see it."""
    out: dict
    """By slot: an unavailable position, or `WHOLE_SLOT`."""
    orders: dict
    owners: dict
    """By slot: a name or a dot for each position."""

    def demands(self):
        """Each demand's goal and terms, the slots within its scope and terms, and how many positions it has in each."""
        for name, (demands, terms) in self.orders.items():
            for scope, goal, _ in demands:
                slots = [slot for slot in SLOTS if is_within(slot, scope, terms)]
                yield goal, terms, slots, +Counter({slot: self.owners[slot].count(name) for slot in slots})

    def loop_of(self, slot):
        return self.loop[SLOTS[slot][0]]

    def in_service(self, slot):
        return 0 if self.out.get(slot) == WHOLE_SLOT else self.loop_of(slot) - (slot in self.out)

    def size(self, slot):
        """The impressions of one position."""
        return sum(self.people.get(slot, {}).values()) / self.loop_of(slot)

    def modelled(self):
        dataset = looped(town(self.people, CALENDAR, SCREENS), list(self.loop.values()))
        outages = Outages(
            billboard=np.array([list(SCREENS).index(SLOTS[slot][0]) for slot in self.out], np.int32),
            start=np.array([SLOTS[slot][1].timestamp() for slot in self.out], np.int64),
            position=np.array(list(self.out.values()), np.int32),
        )
        allocation = allocation_of(dataset, list(self.orders), self.owners)
        brief = PlanningBrief(book_of(self.orders), outages=outages)
        return Delivery(allocation, dataset.inventory, dataset.audience), brief


def is_within(slot, scope, terms):
    screen, time = SLOTS[slot]
    return (
        "NS".index(screen[0]) in scope
        and screen not in terms.exclude_billboards
        and time.date() >= (terms.start_date or date.min)
        and all(opens <= 60 * time.hour < closes for opens, closes in terms.hours)
    )


def random_week(seed):
    random = np.random.default_rng(seed)
    loop = {screen: int(random.integers(1, 7)) for screen in SCREENS}
    people = {
        slot: {f"p{person}": random.uniform(0.001, 0.02) for person in random.choice(30, 2)}
        for slot in SLOTS
        if random.random() < 0.7
    }
    out = {slot: int(random.integers(WHOLE_SLOT, loop[SLOTS[slot][0]])) for slot in SLOTS if random.random() < 0.1}
    scopes = {"a": [ANYWHERE], "b": [NORTH, SOUTH], "c": [SOUTH], "d": [ANYWHERE]}
    orders = {name: _random_order(random, own) for name, own in scopes.items()}
    # Each advertiser prefers some screens, days and quarters, so that only some parts lie within their bands.
    liking = {
        name: [random.random(size) ** power for size, power in ((len(SCREENS), 6), (8, 2), (4, 2))] for name in orders
    }
    eagerness = random.choice([10, 1000])

    def owner(slot, position):
        (screen, time), name = SLOTS[slot], random.choice(list(orders))
        (by_screen, by_day, by_quarter), (demands, terms) = liking[name], orders[name]
        chance = eagerness * by_screen[list(SCREENS).index(screen)] * by_day[time.day] * by_quarter[time.hour // 6]
        allowed = out.get(slot) not in (WHOLE_SLOT, position) and any(is_within(slot, at, terms) for at, *_ in demands)
        return name if allowed and random.random() < chance else "."

    owners = {slot: "".join(owner(slot, at) for at in range(loop[screen])) for slot, (screen, _) in SLOTS.items()}
    return Week(loop, people, out, orders, owners)


def _random_order(random, scopes):
    terms = {"start_date": date(2024, 11, 3), "hours": ((5 * 60, 20 * 60),), "exclude_billboards": ("N0", "S1")}
    chosen = {name: value for name, value in terms.items() if random.random() < 0.3}
    pacing = "even" if random.random() < 0.8 else "any"
    return asks(
        *((scope, random.choice(["reach", "impressions", "share"]), 0.5) for scope in scopes), pacing=pacing, **chosen
    )
