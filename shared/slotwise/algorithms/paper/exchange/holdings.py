"""Who holds what in a zone, and an audience that slots can join and leave."""

import math
from typing import NamedTuple

import numpy as np

from slotwise.algorithms.kernels.primitives import regret_at
from slotwise.algorithms.problem import ZoneProblem
from slotwise.arrays import Bools, Bytes, Floats, Ints, Longs
from slotwise.jit import inlined
from slotwise.model.allocation import FREE
from slotwise.model.influence import influence_by_owner
from slotwise.model.regret import MET

LEAST_SAVING = 1e-9
"""An exchange lowers regret if it saves more than this share of what the two advertisers have at stake."""

_LEAST_MISS = 1e-18
"""Stands in for the miss of a slot that is sure to be seen, so that the slot can be divided out again."""


class ExchangeZone(NamedTuple):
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


class MissChances(NamedTuple):
    """By trajectory: the chance that a set of slots all miss it. Its logarithm cannot underflow, so slots can leave."""

    missed: Floats
    log_missed: Floats


def exchange_zone(zone: ZoneProblem) -> ExchangeZone:
    indptr, trajectory, probability, weight = zone.matrix
    seen, miss = weight[trajectory] * probability, np.maximum(1 - probability, _LEAST_MISS)
    return ExchangeZone(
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


def nobody_reached(zone: ZoneProblem) -> MissChances:
    return MissChances(np.ones(len(zone.matrix.weight)), np.zeros(len(zone.matrix.weight)))


def _by_owner(owner: Ints, advertisers: int) -> tuple[Ints, Longs]:
    held = np.flatnonzero(owner >= 0)
    slots = held[np.argsort(owner[held], kind="stable")].astype(np.int32)
    return slots, np.searchsorted(owner[slots], np.arange(advertisers + 1)).astype(np.int64)


@inlined
def tradable(holdings: Holdings, advertiser: int) -> Ints:
    return holdings.slots[holdings.first[advertiser] : holdings.first[advertiser] + holdings.size[advertiser]]


@inlined
def locked_to(exchange: ExchangeZone, advertiser: int) -> Ints:
    return exchange.locked[exchange.locked_from[advertiser] : exchange.locked_from[advertiser + 1]]


@inlined
def gain_of(exchange: ExchangeZone, chances: MissChances, slot: int) -> float:
    """The influence that a slot would add."""
    return _sum_where_missed(exchange.seen, exchange, chances, slot)


@inlined
def loss_of(exchange: ExchangeZone, chances: MissChances, slot: int) -> float:
    """The influence that would go with a slot of this audience."""
    return _sum_where_missed(exchange.seen_over_miss, exchange, chances, slot)


@inlined
def _sum_where_missed(by_entry: Floats, exchange: ExchangeZone, chances: MissChances, slot: int) -> float:
    total = 0.0
    for entry in range(exchange.indptr[slot], exchange.indptr[slot + 1]):
        total += by_entry[entry] * chances.missed[exchange.trajectory[entry]]
    return total


@inlined
def move(exchange: ExchangeZone, chances: MissChances, slot: int, direction: float) -> float:
    """Put a slot in (direction 1) or take it out (-1). Returns the change in influence."""
    change = gain_of(exchange, chances, slot) if direction > 0 else -loss_of(exchange, chances, slot)
    for entry in range(exchange.indptr[slot], exchange.indptr[slot + 1]):
        trajectory = exchange.trajectory[entry]
        chances.log_missed[trajectory] += direction * exchange.log_miss[entry]
        chances.missed[trajectory] = math.exp(chances.log_missed[trajectory])
    return change


@inlined
def add_all(exchange: ExchangeZone, chances: MissChances, slots: Ints) -> float:
    added = 0.0
    for slot in slots:
        added += move(exchange, chances, slot, 1.0)
    return added


@inlined
def reset_slots(exchange: ExchangeZone, chances: MissChances, slots: Ints) -> None:
    """Reset the trajectories of these slots."""
    for slot in slots:
        for entry in range(exchange.indptr[slot], exchange.indptr[slot + 1]):
            chances.missed[exchange.trajectory[entry]] = 1.0
            chances.log_missed[exchange.trajectory[entry]] = 0.0


@inlined
def regret_of(exchange: ExchangeZone, advertiser: int, delivered: float) -> float:
    if exchange.demand[advertiser] == 0:
        return 0.0
    demand, stake = exchange.demand[advertiser], exchange.stake[advertiser]
    return regret_at(delivered, demand, stake, exchange.gamma, exchange.excess_weight)


@inlined
def breaks_guarantee(exchange: ExchangeZone, advertiser: int, before: float, after: float) -> bool:
    return exchange.guaranteed[advertiser] and after < exchange.demand[advertiser] * MET <= before
