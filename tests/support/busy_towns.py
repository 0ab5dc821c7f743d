"""Synthetic towns with books like an owner's: dates, hours, priorities, and heavy tails in size and price."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np

from slotwise.model.audience import Audience, ZoneAudience
from slotwise.model.book import Book
from slotwise.model.clock import Clock, all_starts
from slotwise.model.dataset import Dataset
from slotwise.model.demands import GOALS, Demands
from slotwise.model.influence import ExposureMatrix, own_influence
from slotwise.model.inventory import Billboards, Inventory, Zone
from slotwise.model.terms import Terms

DAYS, HAUNTS, VISITS, PEOPLE_PER_SCREEN = 28, 6, 60, 25
HOURS = DAYS * 24
BY_HOUR = np.array([1, 1, 1, 1, 1, 2, 4, 8, 9, 6, 5, 5, 6, 6, 5, 6, 8, 9, 8, 6, 4, 3, 2, 1.0])
FIRST_DAY = date(2025, 2, 3)


def busy_town(seed, screens, campaigns, zones=5, load=1.3, guaranteed_share=0.7):
    """A dataset of hourly slots for four weeks, and a book.

    Every campaign wants every zone, and all together want `load` times the supply.
    """
    random = np.random.default_rng(seed)
    dataset = _dataset(random, screens, zones)
    supply = np.array([own_influence(zone.exposures).sum() for zone in dataset.audience.zones])
    size = random.lognormal(0, 1.2, campaigns).clip(max=50)
    share, guaranteed = load * size / size.sum(), random.random(campaigns) < guaranteed_share
    payment = share * supply.sum() * random.lognormal(0, 1.1, campaigns)
    spans = [random.integers(low, high + 1, campaigns).tolist() for low, high in ((0, 21), (7, 21), (0, 18), (6, 13))]
    terms = tuple(
        Terms(
            start_date=FIRST_DAY + timedelta(first_day),
            end_date=FIRST_DAY + timedelta(min(first_day + days, DAYS) - 1),
            hours=((60 * first_hour, 60 * min(first_hour + hours, 24)),),
        )
        for first_day, days, first_hour, hours in zip(*spans, strict=True)
    )
    ids = [f"A{number}" for number in range(campaigns)]
    book = Book.plain(ids, payment, Demands.from_grid(share[:, None] * supply, "reach"))
    return dataset, replace(book, guaranteed=guaranteed, terms=terms)


def with_tiny_campaign(dataset, book):
    """The book with one more campaign, which wants one person anywhere, and so ties all zones together."""
    old = book.demands
    demands = Demands(
        advertiser=np.append(old.advertiser, len(book)).astype(np.int32),
        scope=np.append(old.scope, len(old.scopes)).astype(old.scope.dtype),
        goal=np.append(old.goal, GOALS.index("reach")).astype(old.goal.dtype),
        amount=np.append(old.amount, 1.0),
        stake=np.append(old.stake, 0.0),
        scopes=(*old.scopes, tuple(range(len(dataset.inventory.zones)))),
    )
    return Book(
        ids=(*book.ids, "tiny"),
        payment=np.append(book.payment, 0.01),
        guaranteed=np.append(book.guaranteed, False),
        terms=(*book.terms, Terms()),
        demands=demands,
    )


def only_guaranteed(book):
    """The book in which the other campaigns ask for nothing."""
    return replace(book, demands=book.demands.rows(np.flatnonzero(book.guaranteed[book.demands.advertiser])))


def _dataset(random, screens, zones):
    popularity, people = random.lognormal(0, 0.8, screens), screens * PEOPLE_PER_SCREEN
    haunts = random.choice(screens, (people, HAUNTS), p=popularity / popularity.sum())
    person = np.repeat(np.arange(people), VISITS)
    screen = haunts[person, random.integers(HAUNTS, size=len(person))]
    hour = random.integers(DAYS, size=len(person)) * 24 + random.choice(24, len(person), p=BY_HOUR / BY_HOUR.sum())
    slot, person = np.divmod(np.unique((screen * HOURS + hour) * people + person), people)
    probability = random.choice([0.2, 0.4, 0.7], screens)[slot // HOURS]
    clock = Clock("UTC", 3600, True, FIRST_DAY, FIRST_DAY + timedelta(DAYS - 1))
    zone_of = (np.arange(screens) * zones // screens).astype(np.int32)
    audiences = []
    for zone in range(zones):
        here = zone_of[slot // HOURS] == zone
        slots, first = np.unique(slot[here], return_index=True)
        present, column = np.unique(person[here], return_inverse=True)
        indptr = np.append(first, here.sum())
        matrix = ExposureMatrix(indptr, column.astype(np.int32), probability[here], np.ones(len(present)))
        billboard, start = (slots // HOURS).astype(np.int32), all_starts(clock)[slots % HOURS]
        audiences.append(ZoneAudience(matrix, billboard, start, present.astype(np.int32)))
    nowhere = np.full(screens, np.nan)
    billboards = Billboards(tuple(f"S{number:04d}" for number in range(screens)), zone_of, nowhere, nowhere)
    inventory = Inventory(tuple(Zone(f"Z{zone}") for zone in range(zones)), billboards, clock)
    return Dataset(inventory, Audience(tuple(audiences), people))
