"""Seeded random problems, and the paper's worked example."""

from dataclasses import replace

import numpy as np

from slotwise.algorithms.problem import UNAVAILABLE, Problem, ZoneProblem
from slotwise.algorithms.registry import open_algorithm
from slotwise.model.allocation import FREE
from slotwise.model.influence import ExposureMatrix, own_influence
from slotwise.model.regret import Rules
from slotwise.rounds.in_memory import run_in_memory

SWITCHES = ("weights", "certain", "terms", "locks", "outages", "priorities", "empty_zone", "unmeetable")


def random_problem(seed, *, slots=12, trajectories=10, advertisers=4, zones=2, rules=None, load=1.0, **switches):
    """A problem whose zones have `slots` slots each, and a demand of about `load` times their supply.

    Switches: `weights`; `certain` (every probability is 1); `terms`; `locks`; `outages`; `priorities`;
    `empty_zone` (one more zone, with demand and no slots); `unmeetable` (one demand exceeds the supply).
    """
    assert set(switches) <= set(SWITCHES), switches
    on = {name for name, value in switches.items() if value}
    random = np.random.default_rng(seed)
    payment = random.integers(1, 30, advertisers).astype(float)
    guaranteed = (random.random(advertisers) < 0.4) & ("priorities" in on)
    made = []
    for index, size in enumerate([slots] * zones + [0] * ("empty_zone" in on)):
        matrix = random_matrix(random, size, trajectories, weights="weights" in on, certain="certain" in on)
        supply = own_influence(matrix).sum() or 1.0
        demand = random.uniform(0.3, 1.7, advertisers) * load * supply / advertisers
        if random.random() < 0.5:
            demand = np.ceil(demand) if "certain" in on else np.ceil(demand * 4) / 4
        demand[random.random(advertisers) < (0.15 if size else 0.6)] = 0
        if "unmeetable" in on:
            demand[random.integers(advertisers)] = 2 * supply
        zone = ZoneProblem.unrestricted(f"zone {index}", matrix, demand, payment, rules or Rules())
        made.append(_restricted(random, replace(zone, guaranteed=guaranteed), on))
    return Problem(tuple(f"a{number}" for number in range(advertisers)), payment, tuple(made))


def varied_problem(seed, *, plain=False, **sizes):
    """A `random_problem` whose switches, load and rules come from the seed too. `plain` keeps to the paper's model."""
    random = np.random.default_rng([seed, 1])
    beyond_the_paper = ("terms", "locks", "outages", "priorities") if plain else ()
    switches = {name: random.random() < 0.35 and name not in beyond_the_paper for name in SWITCHES}
    rules = Rules(gamma=(0.0, 0.5, 1.0)[seed % 3], excess_weight=1.0 if plain else random.choice([1.0, 1.0, 0.3, 0.0]))
    return random_problem(seed, **({"rules": rules, "load": random.choice([0.4, 0.8, 1.2])} | switches | sizes))


def random_matrix(random, slots, trajectories, *, weights=False, certain=False, most=4):
    """Slots that reach 1 to `most` trajectories each. Half of the matrices have few probabilities, so many ties."""
    rows = [
        np.sort(random.choice(trajectories, random.integers(1, min(most, trajectories) + 1), replace=False))
        for _ in range(slots)
    ]
    indptr = np.cumsum([0, *map(len, rows)], dtype=np.int64)
    if certain:
        probability = np.ones(indptr[-1])
    elif random.random() < 0.5:
        probability = np.repeat(random.choice([0.25, 0.5, 1.0], slots), np.diff(indptr))
    else:
        probability = random.uniform(0.05, 0.95, indptr[-1])
    weight = random.choice([0.5, 1.0, 2.0, 7.0], trajectories) if weights else np.ones(trajectories)
    return ExposureMatrix(indptr, np.concatenate([np.zeros(0, int), *rows]).astype(np.int32), probability, weight)


def _restricted(random, zone, on):
    advertisers = len(zone.demand)
    if "terms" in on:
        rows = np.vstack([np.ones(zone.slots, bool), random.random((2, zone.slots)) < 0.65])
        allowed = np.packbits(rows, axis=1, bitorder="little")
        zone = replace(zone, allowed=allowed, terms=random.integers(3, size=advertisers, dtype=np.int32))
    fixed = np.full(zone.slots, FREE, np.int32)
    for slot in range(zone.slots):
        advertiser, draw = random.integers(advertisers), random.random()
        if "locks" in on and draw < 0.2 and zone.demand[advertiser] > 0 and zone.open_to(advertiser)[slot]:
            fixed[slot] = advertiser
        elif "outages" in on and draw > 0.85:
            fixed[slot] = UNAVAILABLE
    return replace(zone, fixed=fixed)


def separate_slots(influences):
    """A matrix of slots with these influences, and no audience in common."""
    count = len(influences)
    indices = np.arange(count + 1, dtype=np.int64)
    return ExposureMatrix(indices, indices[:-1].astype(np.int32), np.ones(count), np.array(influences, float))


def hand_made(payments, zones, rules=None):
    """A problem from `{zone name: (influence of each separate slot, demand of each advertiser)}`."""
    payment = np.array(payments, float)
    made = tuple(
        ZoneProblem.unrestricted(name, separate_slots(slots), np.array(demand, float), payment, rules or Rules())
        for name, (slots, demand) in zones.items()
    )
    return Problem(tuple(f"a{number + 1}" for number in range(len(payment))), payment, made)


def solve_in_one_thread(algorithm, problem, options):
    return run_in_memory(open_algorithm(algorithm, problem, options), threads=1)
