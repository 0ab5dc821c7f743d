"""Reach on a calendar, with synthetic commuters."""

from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np
import pytest

from slotwise.network.answers import Obstacle
from slotwise.network.offers import most
from slotwise.network.sales import quote
from slotwise_ingestion import ingest
from tests.network import plain
from tests.support.networks import TODAY, City, booked, fingerprint, line, reloaded

PEOPLE, SCREENS, CHANCE = 1500, 6, 0.5


@pytest.fixture(scope="module")
def passes():
    """Each person has a usual screen and hour, passes on some days, and now and then is somewhere else."""
    random = np.random.default_rng(0)
    habit, home, hour = (
        random.beta(0.6, 2, PEOPLE),
        random.integers(SCREENS, size=PEOPLE),
        random.integers(6, 22, PEOPLE),
    )
    day, person = np.nonzero(random.random((85, PEOPLE)) < habit)
    screen = np.where(random.random(len(day)) < 0.8, home[person], random.integers(SCREENS, size=len(day)))
    times = [
        datetime(2026, 3, 2) + timedelta(int(at) - 63, hours=int(hour[who]))
        for at, who in zip(day, person, strict=True)
    ]
    return person, screen, times


@pytest.fixture(scope="module")
def city(passes):
    person, screen, times = passes
    dataset = ingest(
        trajectories={
            "trajectory_id": person,
            "latitude": 51 + 0.01 * screen,
            "longitude": 0.1 + 0 * screen,
            "time": times,
        },
        billboards={
            "billboard_id": [f"S{at}" for at in range(SCREENS)],
            "latitude": 51 + 0.01 * np.arange(SCREENS),
            "longitude": [0.1] * SCREENS,
            "zone": ["Z00"] * 3 + ["Z01"] * 3,
        },
        timezone="Europe/London",
        slot="1h",
        loop=4,
        probability=CHANCE,
        forecast=(TODAY, TODAY + timedelta(20)),
    )
    town = City(horizon_days=60, published_days=7)
    town.inventory, town.history = dataset.inventory, dataset.forecast.history
    return town


def test_a_reach_is_delivered_and_counts_each_person_once(city, passes):
    network = city.opened()
    lines = [
        line("wide", 450, 2, 15, "reach"),
        line("local", 120, 0, 9, "reach", zones=("Z00",)),
        line("other", 300, 0, 13),
    ]
    network = city.after(booked(network, *lines), 16)
    held = {
        (screen, plain.local(start)): counts
        for day in range(16)
        for screen, start, counts in plain.slots_of(network.schedule(TODAY + timedelta(day)))
    }
    for name in ("wide", "local"):
        contract, missed = network.contracts[name], np.ones(PEOPLE)
        for person, screen, time in zip(*passes, strict=True):
            missed[person] *= 1 - CHANCE * held.get((screen, time), {}).get(contract.number, 0) / 4
        assert contract.delivered == pytest.approx((1 - missed).sum())
        assert 1 <= contract.delivered / contract.promised < 1.3
        assert contract.so_far.impressions > 1.1 * contract.delivered


def test_no_more_people_are_promised_than_there_are(city):
    network = city.opened()
    wanted = line("a", PEOPLE, 7, 48, "reach")
    assert quote(network, [wanted])[0].obstacle is Obstacle.SUPPLY
    assert most(network, wanted.with_terms(end_date=TODAY + timedelta(13))) < most(network, wanted) < PEOPLE
    assert quote(reloaded(network), [replace(wanted, amount=500)]) == quote(network, [replace(wanted, amount=500)])
    assert fingerprint(reloaded(network)) == fingerprint(network)
