"""The state of exchanges in a zone: who holds which slots, and the reach of a holding as slots join and leave it."""

from typing import NamedTuple

import numpy as np

from slotwise.algorithms.kernels.demands import falls_short, regret_at
from slotwise.algorithms.kernels.reach import marginal_reach, shift_log_missed
from slotwise.algorithms.problem import ZoneProblem
from slotwise.arrays import Bools, Bytes, Floats, Ints, Longs
from slotwise.compilation.jit import inlined
from slotwise.model.allocation import FREE

LEAST_SAVING = 1e-9
"""An exchange is kept if it saves more than this share of the two stakes. Less could be rounding, and never end."""

_LEAST_MISS = 1e-18
"""Stands in for a chance of 0 that an exposure is missed, so that the slot can be removed again."""


class ExchangeZone(NamedTuple):
    """A zone's problem as the exchange kernels take it. Exchanges do not change it."""

    indptr: Longs
    trajectory: Ints
    seen: Floats
    """By entry: weight times probability."""
    seen_over_miss: Floats
    """By entry: `seen` divided by the chance of a miss."""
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
    """By trajectory: the chance that it sees none of a set of slots, and the logarithm of that chance."""

    missed: Floats
    log_missed: Floats


def exchange_zone(zone: ZoneProblem) -> ExchangeZone:
    indptr, trajectory, probability, weight = zone.matrix
    seen = weight[trajectory] * probability
    miss = np.maximum(1 - probability, _LEAST_MISS)
    locked, locked_from = _by_owner(zone.fixed, len(zone.demand))
    return ExchangeZone(
        indptr=indptr,
        trajectory=trajectory,
        seen=seen,
        seen_over_miss=seen / miss,
        log_miss=np.log(miss),
        demand=zone.demand,
        stake=zone.stake,
        guaranteed=zone.guaranteed,
        terms=zone.terms,
        allowed=zone.allowed,
        locked=locked,
        locked_from=locked_from,
        gamma=float(zone.rules.gamma),
        excess_weight=float(zone.rules.excess_weight),
    )


def holdings_of(zone: ZoneProblem, owner: Ints) -> Holdings:
    slots, bounds = _by_owner(np.where(zone.fixed == FREE, owner, FREE), len(zone.demand))
    return Holdings(slots, first=bounds[:-1].copy(), size=np.diff(bounds), delivered=zone.delivered(owner))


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
    """The influence that the set would gain with a slot."""
    return marginal_reach(exchange.indptr, exchange.trajectory, slot, exchange.seen, chances.missed, 0.0)


@inlined
def loss_of(exchange: ExchangeZone, chances: MissChances, slot: int) -> float:
    """The influence that the set would lose without one of its slots."""
    return marginal_reach(exchange.indptr, exchange.trajectory, slot, exchange.seen_over_miss, chances.missed, 0.0)


@inlined
def move(exchange: ExchangeZone, chances: MissChances, slot: int, direction: float) -> float:
    """Put a slot in (direction 1) or take it out (-1). Returns the change in influence."""
    change = gain_of(exchange, chances, slot) if direction > 0 else -loss_of(exchange, chances, slot)
    missed, log_missed = chances
    shift_log_missed(exchange.indptr, exchange.trajectory, slot, exchange.log_miss, direction, log_missed, missed)
    return change


@inlined
def add_all(exchange: ExchangeZone, chances: MissChances, slots: Ints) -> float:
    added = 0.0
    for slot in slots:
        added += move(exchange, chances, slot, 1.0)
    return added


@inlined
def reset_slots(exchange: ExchangeZone, chances: MissChances, slots: Ints) -> None:
    """Mark the trajectories of these slots as not reached, which is quicker than clearing all trajectories."""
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
    """Whether a change in influence would leave a guaranteed advertiser short that was met."""
    demand = exchange.demand[advertiser]
    return exchange.guaranteed[advertiser] and falls_short(after, demand) and not falls_short(before, demand)
