"""Synthetic towns with books like an owner's: dates, hours, priorities, and heavy tails in size and price."""

import numpy as np

from slotwise.algorithms.problem import Problem, ZoneProblem
from slotwise.model.allocation import FREE
from slotwise.model.influence import ExposureMatrix, own_influence
from slotwise.model.regret import Rules

DAYS, HAUNTS, VISITS, PEOPLE_PER_SCREEN = 28, 6, 60, 25
BY_HOUR = np.array([1, 1, 1, 1, 1, 2, 4, 8, 9, 6, 5, 5, 6, 6, 5, 6, 8, 9, 8, 6, 4, 3, 2, 1.0])


def busy_town(seed, screens, campaigns, zones=5, load=1.3, guaranteed_share=0.7):
    """Hourly slots for four weeks. Every campaign wants every zone, and all together want `load` times the supply."""
    random = np.random.default_rng(seed)
    popularity, people = random.lognormal(0, 0.8, screens), screens * PEOPLE_PER_SCREEN
    haunts = random.choice(screens, (people, HAUNTS), p=popularity / popularity.sum())
    person = np.repeat(np.arange(people), VISITS)
    screen = haunts[person, random.integers(HAUNTS, size=len(person))]
    hour = random.integers(DAYS, size=len(person)) * 24 + random.choice(24, len(person), p=BY_HOUR / BY_HOUR.sum())
    slot, person = np.divmod(np.unique((screen * DAYS * 24 + hour) * people + person), people)
    probability = random.choice([0.2, 0.4, 0.7], screens)[slot // (DAYS * 24)]

    size = random.lognormal(0, 1.2, campaigns).clip(max=50)
    share, guaranteed = load * size / size.sum(), random.random(campaigns) < guaranteed_share
    payment = share * probability.sum() * random.lognormal(0, 1.1, campaigns)
    first_day, days, first_hour, hours = (
        random.integers(low, high + 1, (campaigns, 1)) for low, high in ((0, 21), (7, 21), (0, 18), (6, 13))
    )
    time = np.arange(DAYS * 24)
    times = (time // 24 >= first_day) & (time // 24 < first_day + days)
    times &= (time % 24 >= first_hour) & (time % 24 < first_hour + hours)
    made = []
    for zone in range(zones):
        here = slot // (DAYS * 24) * zones // screens == zone
        slots, first = np.unique(slot[here], return_index=True)
        present, trajectory = np.unique(person[here], return_inverse=True)
        indptr = np.append(first, here.sum())
        matrix = ExposureMatrix(indptr, trajectory.astype(np.int32), probability[here], np.ones(len(present)))
        allowed = np.array([np.packbits(row[slots % (DAYS * 24)], bitorder="little") for row in times])
        demand, fixed = share * own_influence(matrix).sum(), np.full(len(slots), FREE, np.int32)
        terms = np.arange(campaigns, dtype=np.int32)
        made.append(ZoneProblem(f"Z{zone}", matrix, demand, payment, guaranteed, Rules(), fixed, terms, allowed))
    return Problem(tuple(f"A{number}" for number in range(campaigns)), payment, tuple(made))


def only_guaranteed(problem):
    """The problem of a book from which the other campaigns were struck."""
    kept = problem.zones[0].guaranteed
    zones = (
        ZoneProblem(
            *(zone.name, zone.matrix, zone.demand[kept], zone.stake[kept], kept[kept], zone.rules, zone.fixed),
            *(np.arange(kept.sum(), dtype=np.int32), zone.allowed[zone.terms[kept]]),
        )
        for zone in problem.zones
    )
    return Problem(tuple(np.array(problem.advertiser_ids)[kept].tolist()), problem.payment[kept], tuple(zones))
