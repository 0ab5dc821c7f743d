"""Synthetic networks with a history of hourly counts, and short ways to run their nights and to write their lines."""

from dataclasses import replace
from datetime import date, timedelta
from decimal import Decimal

import numpy as np

from slotwise.model.clock import Clock, all_starts, day_number, instants_of, local_times, weekday_of
from slotwise.model.dataset import AudienceHistory
from slotwise.model.events import ScreenHours
from slotwise.model.inventory import Billboards, Inventory, Zone
from slotwise.model.terms import Terms
from slotwise.network.avails import avails
from slotwise.network.lines import Line
from slotwise.network.night import Night, NightInput
from slotwise.network.sales import sell
from slotwise.network.settings import NetworkSettings
from slotwise.planning.jobs.stored_network import StoredNetwork, pack_network, unpack_network
from slotwise.rounds.work import Round
from slotwise.storage.packing import pack, unpack

TODAY = date(2026, 3, 2)
"""A Monday. The clocks of London go forward four weeks later."""
FORMATS = ("street", "rail", "mall", "roadside")


class City:
    """Screens in zones, with counts from `history_days` before `TODAY` until `future_days` after it."""

    def __init__(self, screens=6, zones=2, history_days=70, future_days=60, loop=4, seed=0, noise=0.08, **settings):
        random = np.random.default_rng(seed)
        first, last = TODAY - timedelta(history_days), TODAY + timedelta(future_days)
        clock = Clock("Europe/London", 3600, True, first, last)
        zone = (np.arange(screens) * zones // screens).astype(np.int32)
        billboards = Billboards(
            ids=tuple(f"S{number}" for number in range(screens)),
            zone=zone,
            latitude=51.4 + 0.03 * (zone // 5 + random.random(screens)),
            longitude=-0.2 + 0.05 * (zone % 5 + random.random(screens)),
            attributes={"format": tuple(FORMATS[number % len(FORMATS)] for number in range(screens))},
            loop=np.broadcast_to(np.asarray(loop, np.int32), screens).copy(),
        )
        self.inventory = Inventory(tuple(Zone(f"Z{number:02}") for number in range(zones)), billboards, clock)
        self.history = AudienceHistory(clock, _counts(clock, zone, noise, random), None)
        self.settings = NetworkSettings(**settings)

    def change_screens(self, **fields):
        self.inventory = replace(self.inventory, billboards=replace(self.inventory.billboards, **fields))

    def times_of(self, first, last):
        """The columns of the history for these days after `TODAY`."""
        day = local_times(self.history.clock, all_starts(self.history.clock))[0] - day_number(TODAY)
        return (day >= first) & (day <= last)

    def scale_counts(self, factor, first, last, screens=slice(None)):
        counts = self.history.counts.copy()
        counts[screens, self.times_of(first, last)] *= factor
        self.history = replace(self.history, counts=counts)

    def night_input(self, earlier=None, days=1, **changes):
        today = earlier.today + timedelta(days) if earlier else TODAY
        outages = earlier.capacity.horizon.outages if earlier else ()
        given = NightInput(
            today=today,
            inventory=self.inventory,
            history=self.history,
            settings=self.settings,
            earlier=earlier,
            outages=outages,
        )
        return replace(given, **changes)

    def night(self, earlier=None, days=1, **changes):
        return in_turn(Night(self.night_input(earlier, days, **changes)))

    def opened(self):
        return self.night().network

    def after(self, network, nights):
        for _ in range(nights):
            network = self.night(network).network
        return network


def in_turn(work):
    """Run rounds on this thread alone."""
    current = work.begin()
    while isinstance(current, Round):
        outputs = [work.step(current.state, index) for index in range(len(current.steps))]
        current = work.merge(current.state, outputs, 0.0)
    return current


def fingerprint(network):
    """All of a network, as bytes that can be compared."""
    record, arrays = pack_network(network)
    return b"".join(pack(record, arrays))


def reloaded(network):
    return unpack_network(*unpack(StoredNetwork, bytearray(fingerprint(network)), "a network"))


def outage(city, screens, first, last, hours=(0, 24)):
    """From an hour of one day to an hour of another. Both days are counted from `TODAY`."""
    wall = np.array(
        [(day_number(TODAY) + day) * 86400 + hour * 3600 for day, hour in zip((first, last), hours, strict=True)]
    )
    return ScreenHours(tuple(screens), *instants_of(city.inventory.clock.timezone, wall).tolist())


def line(name, amount, first, last, goal="impressions", price=1000, zones=(), guaranteed=True, **terms):
    """`first` and `last` are days after `TODAY`."""
    flight = Terms(start_date=TODAY + timedelta(first), end_date=TODAY + timedelta(last), **terms)
    return Line(name, goal, amount, flight, Decimal(price), zones, guaranteed)


def _counts(clock, zone, noise, random):
    day, minute = local_times(clock, all_starts(clock))
    hour, is_weekend, days = minute // 60, weekday_of(day) >= 5, int(day[-1] - day[0]) + 1
    daytime = 0.04 + np.exp(-(((hour - 14) / 4.5) ** 2))
    rush = 0.04 + (np.exp(-(((hour - 8) / 1.5) ** 2)) + np.exp(-(((hour - 17.5) / 2) ** 2))) * (1 - 0.7 * is_weekend)
    swing = np.convolve(random.normal(0, 1, days + 29), np.ones(30) / 30**0.5, "valid")
    level = np.exp(noise * (0.5 * swing + random.normal(0, 1, days) + np.sin((day[0] + np.arange(days)) / 58.1)))
    by_zone = level * np.exp(random.normal(0, noise / 2, (zone.max() + 1, days)))
    counts = np.empty((len(zone), len(day)), np.float32)
    for screen, (size, mix) in enumerate(
        zip(random.lognormal(6.5, 0.5, len(zone)), random.random(len(zone)), strict=True)
    ):
        counts[screen] = random.poisson(size * (mix * rush + (1 - mix) * daytime) * by_zone[zone[screen], day - day[0]])
    return counts


def supply(network, first, last, zones=(), **terms):
    """The expected impressions of these days after `TODAY`."""
    flight = line("", 1, first, last, **terms).terms
    return avails(network, (), zones, flight).rows()[0].supply


def booked(network, *lines):
    for one in lines:
        sale = sell(network, [one])
        assert sale.is_taken, sale.quotes
        network = sale.network
    return network


def positions(network, name, day):
    """By screen and time of a day after `TODAY`: the positions that a line has."""
    schedule = network.schedule(TODAY + timedelta(day))
    is_own = schedule.owner == network.contracts[name].number
    return np.bincount(schedule.slots(), is_own).reshape(len(schedule.loop), -1).astype(int)
