"""What the book expects: who has some screens and days, what a line will have had, and what an outage costs."""

from collections.abc import Iterable
from datetime import date
from typing import NamedTuple

import numpy as np

from slotwise.arrays import TINY, Floats
from slotwise.model.clock import day_number, day_of, local_times
from slotwise.model.events import ScreenHours
from slotwise.model.terms import Terms
from slotwise.network.lines import Contract
from slotwise.network.state import Network

_NOTICEABLE = 0.005
"""A chance that falls by less than this has not fallen."""


class Harm(NamedTuple):
    """What an outage does to one line."""

    contract: Contract
    positions: int
    """Those that it has, or had, in the dark hours of days that are published or have aired."""
    chance_before: float
    chance_after: float


def holders(network: Network, zones: tuple[str, ...], terms: Terms) -> list[tuple[Contract, float]]:
    """The lines on the terms' screens and dates, from the largest, with the impressions that are set aside for them.

    A share is taken to be even over its own screens.
    """
    assert terms.start_date and terms.end_date
    capacity, horizon = network.capacity, network.capacity.horizon
    days = range(day_number(terms.start_date), day_number(terms.end_date) + 1)
    place = horizon.grid.footprint_within(zones, terms, days, capacity.first_open)
    claims = capacity.claims
    shares_screens = claims.screen_sets[:, place.screens].max(axis=1, initial=False)
    rows = np.flatnonzero(claims.on_days(place.days) & shares_screens[claims.screen_set])
    patterns, pattern = np.unique(claims.pattern[rows], return_inverse=True)
    by_pattern = claims.patterns[patterns, place.times].astype(np.float32) @ horizon.size[:, place.times].T
    audience = by_pattern[pattern] * claims.screen_sets[claims.screen_set[rows]]
    within = audience[:, place.screens].sum(axis=1) / np.maximum(audience.sum(axis=1), TINY)
    planned = claims.plan[rows, place.days.start : place.days.stop].sum(axis=1)
    unit = np.where(claims.is_reservation[rows], claims.position_size[rows], 1 / np.maximum(claims.firm[rows], TINY))
    impressions = planned * unit * within
    return [
        (capacity.contract_at(rows[at]), float(impressions[at]))
        for at in np.argsort(-impressions)
        if impressions[at] > 0
    ]


def parts_expected(network: Network, contracts: Iterable[Contract], stop: date) -> Floats:
    """For each: the part of its goal that it should have had before this day."""
    claims, days = network.capacity.claims, max((stop - network.today).days, 0)
    covered = np.minimum(claims.plan[:, :days].sum(axis=1) / np.maximum(claims.need, TINY), 1)
    by_number = dict(zip(claims.number.tolist(), covered.tolist(), strict=True))
    parts = []
    for contract in contracts:
        had = contract.part_of_goal(
            contract.before(day_number(stop)).toward(contract.line.goal) if days == 0 else contract.delivered
        )
        flight, live = contract.line.flight, contract.live_days
        today = max(day_number(network.today), flight.start)
        still_wanted = max(live.stop - today, 0) / max(flight.stop - today, 1)
        parts.append(had + (1 - had) * still_wanted * by_number.get(contract.number, 0.0))
    return np.array(parts)


def harm_of(before: Network, after: Network, outage: ScreenHours) -> list[Harm]:
    """`after` is the network with the outage. The lines whose chance falls most come first."""
    first, last = local_times(before.inventory.clock, np.array([outage.start, outage.stop - 1]))[0].tolist()
    known = [*before.aired, *(one.day for one in before.published)]
    lost: dict[int, int] = {}
    for schedule in (before.schedule(day_of(day)) for day in known if first <= day <= last):
        assert schedule and before.inventory.clock
        ends = schedule.starts + before.inventory.clock.slot_seconds
        is_dark = (ends > outage.start) & (schedule.starts < outage.stop)
        for screen in (one for one in outage.screens if one < len(schedule.loop)):
            owners = schedule.owner[slice(*schedule.first_cell[screen : screen + 2])].reshape(len(ends), -1)[is_dark]
            for number, count in zip(*(part.tolist() for part in np.unique(owners, return_counts=True)), strict=True):
                lost[number] = lost.get(number, 0) + count
    old, new = (
        dict(zip(one.capacity.claims.number.tolist(), one.capacity.claims.chance.tolist(), strict=True))
        for one in (before, after)
    )
    harms = []
    for number, contract in before.capacity.contracts.items():
        if number in lost or old.get(number, 0) > new.get(number, 0) + _NOTICEABLE:
            chance = old[number] if number in old else before.capacity.chance_of(contract)
            harms.append(Harm(contract, lost.get(number, 0), chance, new[number] if number in new else float(chance)))
    return sorted(harms, key=lambda one: (one.chance_after - one.chance_before, -one.positions))
