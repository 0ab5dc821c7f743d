"""Small synthetic zones of whole slots, as a dataset and a book, and their best plans by trying them all."""

import itertools

import numpy as np

import slotwise
from tests.support.towns import town


def zone_of(slots):
    """One zone, `Z`, without times. Each slot is {person: probability}, or a count of people whom it alone reaches."""
    named = {f"s{number:04}": who for number, who in enumerate(slots)}
    return town(named, None, dict.fromkeys(named, ("Z", "")))


def random_slots(random, slots, people):
    def audience():
        seen_by = random.choice(people, random.integers(1, 5), replace=False)
        return dict.fromkeys((f"p{person}" for person in seen_by), float(random.choice([0.5, 1.0])))

    return [audience() for _ in range(slots)]


def book_of(demands, payments=None, guaranteed=()):
    return [
        {"advertiser_id": f"a{number}", "payment": payments[number] if payments else 9, "Z": demand}
        | {"priority": "guaranteed" if number in guaranteed else ""}
        for number, demand in enumerate(demands)
    ]


def random_case(seed, slots, people, campaigns, load):
    """The slots, and a book that wants about `load` times their supply."""
    random = np.random.default_rng(seed)
    made = random_slots(random, slots, people)
    supply = sum(sum(slot.values()) for slot in made)
    demands = random.uniform(0.5, 1.5, campaigns) * load * supply / campaigns
    return made, book_of(demands.tolist(), random.uniform(5, 30, campaigns).tolist())


def reach(slots):
    people = {person for slot in slots for person in slot}
    return sum(1 - np.prod([1 - slot.get(person, 0) for slot in slots]) for person in people)


def every_delivery(slots, campaigns):
    """For each way to give out all the slots: every campaign's reach."""
    subsets = itertools.product((False, True), repeat=len(slots))
    of_subset = {chosen: reach(list(itertools.compress(slots, chosen))) for chosen in subsets}
    for owners in itertools.product(range(campaigns), repeat=len(slots)):
        yield np.array([of_subset[tuple(owner == who for owner in owners)] for who in range(campaigns)])


def owners_of(result):
    return dict(result.allocation().select("slot_id", "advertiser_id").iter_rows())


def quoted(plan, *rows):
    return slotwise.quote(plan, list(rows)).summary()["quotes"]
