"""A planner's day at random: a tiny town with campaigns, terms, locks and outages, and a plain reading of each rule."""

import itertools
import math
import random
from datetime import datetime

from tests.support import reference
from tests.support.towns import BILLBOARDS, CALENDAR, town

DAYS = {"Mon-Fri": {0, 1, 2, 3, 4}, "Sat;Sun": {5, 6}, "Sun-Tue": {6, 0, 1}}
HOURS = {
    "07:00-10:00;16:00-19:00": {7, 8, 9, 16, 17, 18},
    "22:00-02:00": {22, 23, 0, 1},
    "06:30-17:30": {*range(7, 17)},
}
CHOICES = {
    "start_date": ["2024-11-02", "2024-11-04"],
    "end_date": ["2024-11-04", "2024-11-06"],
    "days": list(DAYS),
    "hours": list(HOURS),
    "exclude_billboards": ["N1", "N2;S1"],
    "require": ["media=Poster"],
    "exclude": ["media=digital"],
    "priority": ["guaranteed"],
}


def obeys(campaign, slot):
    billboard, start = slot.split("@")
    moment, (zone, media) = datetime.fromisoformat(start), BILLBOARDS[billboard]
    is_last_night = campaign.get("hours") == "22:00-02:00" and moment.hour < 2
    return (
        campaign[zone] > 0
        and campaign.get("start_date", "0") <= start[:10] <= campaign.get("end_date", "9")
        and (moment.weekday() - is_last_night) % 7 in DAYS.get(campaign.get("days"), range(7))
        and moment.hour in HOURS.get(campaign.get("hours"), range(24))
        and billboard not in campaign.get("exclude_billboards", "")
        and ("require" not in campaign or media == "Poster")
        and ("exclude" not in campaign or media != "Digital")
    )


class Day:
    def __init__(self, seed):
        draw = random.Random(seed)
        self.slots = {}
        for billboard in ["N1", "N2", "S1", "S2"] * 3:
            day, hour = draw.randrange(1, 8), draw.choice([0, 1, 6, 7, 9, 10, 16, 17, 22])
            start = f"2024-11-{day:02d}T{hour:02d}:00-0{4 if (day, hour) < (3, 2) else 5}:00"
            people = draw.sample(range(6), draw.randint(1, 3))
            self.slots[f"{billboard}@{start}"] = {f"p{person}": draw.choice([0.3, 0.5, 1.0]) for person in people}
        self.weights = {f"p{person}": draw.choice([1.0, 2.5]) for person in range(6)}
        self.campaigns = {
            name: {"advertiser_id": name, "payment": draw.randint(5, 30)}
            | {zone: draw.choice([0, 1, 1.5, 2.5, 4]) for zone in ("North", "South")}
            | {term: draw.choice(cells) for term, cells in CHOICES.items() if draw.random() < 0.2}
            for name in "abc"
        }
        self.out = [draw.choice([*self.slots, "S2"])]
        wishes = [(slot, draw.choice("abc")) for slot in draw.sample(sorted(self.slots), 3)]
        self.locks = {slot: name for slot, name in wishes if self.is_on(slot) and obeys(self.campaigns[name], slot)}
        self.rules = {"gamma": draw.choice([0, 0.5, 1]), "excess_weight": draw.choice([1, 0.25])}
        self.rules["zone_payment"] = draw.choice(["whole", "prorated"])

    def is_on(self, slot):
        return slot not in self.out and slot.split("@")[0] not in self.out

    def call(self, function, *tables, **options):
        locked = {"slot_id": list(self.locks), "advertiser_id": list(self.locks.values())}
        dataset, campaigns = town(self.slots, CALENDAR, weights=self.weights), list(self.campaigns.values())
        return function(
            dataset, campaigns, *tables, locked=locked, unavailable={"id": self.out}, **self.rules | options
        )

    def possible_owners(self, slot):
        if slot in self.locks:
            return [self.locks[slot]]
        return [None, *(name for name, one in self.campaigns.items() if self.is_on(slot) and obeys(one, slot))]

    def reach(self, slots):
        unseen = {who: math.prod(1 - self.slots[slot].get(who, 0) for slot in slots) for who in self.weights}
        return sum(self.weights[who] * (1 - chance) for who, chance in unseen.items())

    def regret(self, zone, owners):
        total = 0
        for name, one in self.campaigns.items():
            if one[zone]:
                share = one[zone] / (one["North"] + one["South"]) if self.rules["zone_payment"] == "prorated" else 1
                reach = self.reach([slot for slot, owner in owners.items() if owner == name and slot[0] == zone[0]])
                rules = self.rules["gamma"], self.rules["excess_weight"]
                total += reference.regret(reach, one[zone], one["payment"] * share, *rules)
        return total

    def optimum(self, zone):
        slots = [slot for slot in self.slots if slot[0] == zone[0]]
        plans = itertools.product(*map(self.possible_owners, slots))
        return min(self.regret(zone, dict(zip(slots, plan, strict=True))) for plan in plans)
