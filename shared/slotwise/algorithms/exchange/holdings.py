"""Who holds what in a zone, and an audience that slots can join and leave."""

import math
from typing import NamedTuple

import numpy as np

from slotwise.algorithms.kernels.primitives import regret_at
from slotwise.jit import inlined
from slotwise.model.arrays import Bools, Bytes, Floats, Ints, Longs
from slotwise.model.influence import influence_by_owner
from slotwise.model.problem import FREE, ZoneProblem
from slotwise.model.regret import MET

LEAST_SAVING = 1e-9
"""An exchange lowers regret if it saves more than this share of what the two advertisers have at stake."""

_LEAST_MISS = 1e-18
"""Stands in for the miss of a slot that is sure to be seen, so that the slot can be divided out again."""


class Market(NamedTuple):
    """What exchanges leave unchanged in a zone."""

    indptr: Longs
    trajectory: Ints
    seen: Floats
    """By entry: weight times probability."""
    seen_over_miss: Floats
    log_miss: Floats
    demand: Floats
    stake: Floats
    guaranteed: Bools
    terms: Ints
    allowed: Bytes
    locked: Ints
    """Advertiser `a` has the locked slots `locked[locked_from[a]:locked_from[a + 1]]`."""
    locked_from: Longs
    gamma: float
    excess_weight: float


class Holdings(NamedTuple):
    """Advertiser `a` may trade `slots[first[a]:first[a] + size[a]]`."""

    slots: Ints
    first: Longs
    size: Longs
    delivered: Floats
    """By advertiser, locked slots included."""


class Audience(NamedTuple):
    """By trajectory: the chance that a set of slots all miss it. Its logarithm cannot underflow, so slots can leave."""

    missed: Floats
    log_missed: Floats


def market_of(zone: ZoneProblem) -> Market:
    indptr, trajectory, probability, weight = zone.matrix
    seen, miss = weight[trajectory] * probability, np.maximum(1 - probability, _LEAST_MISS)
    return Market(
        *(indptr, trajectory, seen, seen / miss, np.log(miss)),
        *(zone.demand, zone.stake, zone.guaranteed, zone.terms, zone.allowed),
        *_by_owner(zone.fixed, len(zone.demand)),
        gamma=float(zone.rules.gamma),
        excess_weight=float(zone.rules.excess_weight),
    )


def holdings_of(zone: ZoneProblem, owner: Ints) -> Holdings:
    slots, bounds = _by_owner(np.where(zone.fixed == FREE, owner, FREE), len(zone.demand))
    return Holdings(
        slots, bounds[:-1].copy(), np.diff(bounds), influence_by_owner(zone.matrix, owner, len(zone.demand))
    )


def plan_of(zone: ZoneProblem, holdings: Holdings) -> Ints:
    owner = zone.locked_plan()
    for advertiser in np.flatnonzero(holdings.size):
        first = holdings.first[advertiser]
        owner[holdings.slots[first : first + holdings.size[advertiser]]] = advertiser
    return owner


def empty_audience(zone: ZoneProblem) -> Audience:
    return Audience(np.ones(len(zone.matrix.weight)), np.zeros(len(zone.matrix.weight)))


def _by_owner(owner: Ints, advertisers: int) -> tuple[Ints, Longs]:
    held = np.flatnonzero(owner >= 0)
    slots = held[np.argsort(owner[held], kind="stable")].astype(np.int32)
    return slots, np.searchsorted(owner[slots], np.arange(advertisers + 1)).astype(np.int64)


@inlined
def tradable(holdings: Holdings, advertiser: int) -> Ints:
    return holdings.slots[holdings.first[advertiser] : holdings.first[advertiser] + holdings.size[advertiser]]


@inlined
def locked_to(market: Market, advertiser: int) -> Ints:
    return market.locked[market.locked_from[advertiser] : market.locked_from[advertiser + 1]]


@inlined
def gain_of(market: Market, audience: Audience, slot: int) -> float:
    """The influence that a slot would add."""
    return _sum_where_missed(market.seen, market, audience, slot)


@inlined
def loss_of(market: Market, audience: Audience, slot: int) -> float:
    """The influence that would go with a slot of this audience."""
    return _sum_where_missed(market.seen_over_miss, market, audience, slot)


@inlined
def _sum_where_missed(by_entry: Floats, market: Market, audience: Audience, slot: int) -> float:
    total = 0.0
    for entry in range(market.indptr[slot], market.indptr[slot + 1]):
        total += by_entry[entry] * audience.missed[market.trajectory[entry]]
    return total


@inlined
def move(market: Market, audience: Audience, slot: int, direction: float) -> float:
    """Put a slot in (direction 1) or take it out (-1). Returns the change in influence."""
    change = gain_of(market, audience, slot) if direction > 0 else -loss_of(market, audience, slot)
    for entry in range(market.indptr[slot], market.indptr[slot + 1]):
        trajectory = market.trajectory[entry]
        audience.log_missed[trajectory] += direction * market.log_miss[entry]
        audience.missed[trajectory] = math.exp(audience.log_missed[trajectory])
    return change


@inlined
def add_all(market: Market, audience: Audience, slots: Ints) -> float:
    added = 0.0
    for slot in slots:
        added += move(market, audience, slot, 1.0)
    return added


@inlined
def forget(market: Market, audience: Audience, slots: Ints) -> None:
    """Reset the trajectories of these slots."""
    for slot in slots:
        for entry in range(market.indptr[slot], market.indptr[slot + 1]):
            audience.missed[market.trajectory[entry]] = 1.0
            audience.log_missed[market.trajectory[entry]] = 0.0


@inlined
def regret_of(market: Market, advertiser: int, delivered: float) -> float:
    if market.demand[advertiser] == 0:
        return 0.0
    demand, stake = market.demand[advertiser], market.stake[advertiser]
    return regret_at(delivered, demand, stake, market.gamma, market.excess_weight)


@inlined
def breaks_guarantee(market: Market, advertiser: int, before: float, after: float) -> bool:
    return market.guaranteed[advertiser] and after < market.demand[advertiser] * MET <= before
