"""A synthetic month as owners sell it: hourly counts on a city's screens, and a book with terms of every kind."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np

from slotwise.algorithms.scheduling.market_building import MarketBuilder
from slotwise.algorithms.scheduling.parameters import SchedulingParameters
from slotwise.forecast.datasets import forecast_dataset
from slotwise.model.audience import Audience, ZoneAudience
from slotwise.model.clock import Clock, all_starts
from slotwise.model.dataset import AudienceHistory, Dataset
from slotwise.model.influence import ExposureMatrix
from slotwise.model.inventory import Billboards, Inventory, Zone
from slotwise.model.regret import Rules
from slotwise.planning.inputs import Tables, read_brief
from slotwise.rounds.progress import ignore

FIRST_DAY = date(2026, 6, 1)
_BY_HOUR = np.array([1, 1, 1, 1, 1, 2, 4, 8, 9, 6, 5, 5, 6, 6, 5, 6, 8, 9, 8, 6, 4, 3, 2, 1.0])
_DAYS = {"": range(7), "Mon-Fri": range(5), "Sat;Sun": (5, 6), "Thu-Sun": range(3, 7)}


def hourly_counts(screens, zones, days=28, seed=0):
    """By screen, day and hour. Screens differ in how busy they are, when they peak, and how they fare at weekends."""
    random = np.random.default_rng(seed)
    by_hour = _BY_HOUR * random.lognormal(0, 0.25, (screens, 1, 24))
    by_day = np.where(np.arange(days) % 7 >= 5, random.uniform(0.3, 1.3, (screens, 1)), 1)[:, :, None]
    counts = random.poisson(random.lognormal(3, 0.9, (screens, 1, 1)) * by_hour * by_day)
    return counts.astype(float), (np.arange(screens) * zones // screens).astype(np.int32)


def counted_month(counts, zone, loop=6):
    screens, days, _ = counts.shape
    clock = Clock("UTC", 3600, True, FIRST_DAY, FIRST_DAY + timedelta(days - 1))
    row, column = np.divmod(np.arange(screens), int(np.ceil(screens**0.5)))
    ids = tuple(f"B{screen:04}" for screen in range(screens))
    places = (40.6 + row * 0.003, -74 + column * 0.004)
    billboards = Billboards(ids, zone, *places, {"site": ids}, np.full(screens, loop, np.int32))
    audiences, by_time = [], counts.reshape(screens, -1)
    for number in range(zone.max() + 1):
        screen, time = np.nonzero(by_time * (zone == number)[:, None])
        slots = np.arange(len(screen) + 1)
        matrix = ExposureMatrix(slots, slots[:-1].astype(np.int32), np.ones(len(screen)), by_time[screen, time])
        audiences.append(ZoneAudience(matrix, screen.astype(np.int32), all_starts(clock)[time]))
    zones = tuple(Zone(f"Z{number:02}") for number in range(len(audiences)))
    return Dataset(Inventory(zones, billboards, clock), Audience(tuple(audiences), 0, "impressions", False))


def forecast_month(counts, zone, days_known=0, weeks_before=8, seed=0):
    """`counts` as the month that a forecast is for, after weeks with the same pattern and a weather of their own."""
    random, inventory = np.random.default_rng(seed), counted_month(counts, zone).inventory
    usual = counts[:, : counts.shape[1] // 7 * 7].reshape(len(counts), -1, 7, 24).mean(axis=1)
    weather = random.lognormal(0, 0.08, (zone.max() + 1, 7 * weeks_before, 1))[zone]
    before = random.poisson(np.tile(usual, (1, weeks_before, 1)) * weather)
    clock = replace(inventory.clock, first_day=FIRST_DAY - timedelta(7 * weeks_before))
    observed = np.concatenate([before, counts], axis=1).reshape(len(counts), -1).astype(np.float32)
    history = AudienceHistory(clock, observed, None)
    return forecast_dataset(inventory, history, "impressions", {}, FIRST_DAY + timedelta(days_known))


def month_book(counts, zone, campaigns, load=1.1, seed=0):
    """Rows of a long book that asks for `load` times the supply. A tenth of the campaigns have lists of screens."""
    random, (_, days, _), zones = np.random.default_rng(seed), counts.shape, zone.max() + 1
    rows, eligible = [], []
    for number in range(campaigns):
        scope = np.sort(random.choice(zones, min(random.choice([1, 1, 1, 2, 3, zones]), zones), replace=False))
        length = min(random.choice([7, 7, 10, 14, 14, 21, 28]), days)
        first, weekdays = random.integers(days - length + 1), random.choice(list(_DAYS), p=[0.6, 0.25, 0.1, 0.05])
        opens = random.integers(5, 19)
        hours = (0, 24) if random.random() < 0.4 else (opens, min(opens + random.integers(3, 13), 24))
        screens = np.flatnonzero(np.isin(zone, scope))
        row = {
            "advertiser_id": f"c{number:04}",
            "zone": "anywhere" if len(scope) == zones else "+".join(f"Z{one:02}" for one in scope),
            "start_date": str(FIRST_DAY + timedelta(int(first))),
            "end_date": str(FIRST_DAY + timedelta(int(first + length - 1))),
            "days": str(weekdays),
            "hours": f"{hours[0]:02}:00-{hours[1]:02}:00",
            "pacing": "even",
            "require": "",
            "exclude_billboards": "",
        }
        if number % 10 == 0:
            busy = counts[screens].sum(axis=(1, 2))
            listed = random.choice(screens, max(len(screens) // random.integers(3, 12), 1), False, busy / busy.sum())
            names = [f"B{screen:04}" for screen in listed]
            is_excluded = number % 20 == 0
            row |= {"exclude_billboards": ";".join(names)} if is_excluded else {"require": "site=" + "|".join(names)}
            screens = np.setdiff1d(screens, listed) if is_excluded else listed
        on = [day for day in range(first, first + length) if day % 7 in _DAYS[weekdays]]
        eligible.append(counts[screens][:, on, hours[0] : hours[1]].sum())
        rows.append(row)
    size = np.array(eligible) ** 0.7 * random.lognormal(0, 1, campaigns)
    demand = np.maximum(np.minimum(size * load * counts.sum() / size.sum(), 0.5 * np.array(eligible)).round(), 1)
    prices = random.lognormal(2, 0.4, campaigns).round(2)
    return [row | {"demand": amount, "cpm": price} for row, amount, price in zip(rows, demand, prices, strict=True)]


def market_of(dataset, book, rules=None):
    """The scheduler's first market for these rows of a book."""
    brief = read_brief(dataset, Tables(advertisers=book), rules or Rules(), ignore)
    return MarketBuilder(dataset, brief, SchedulingParameters()).market(0)
