"""The paper's Algorithm 4 as its pseudocode has it: two advertisers swap their holdings in all zones at once."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from slotwise.algorithms.paper.exchange.holding_swaps import add_savings, swap_holdings
from slotwise.algorithms.paper.exchange.holdings import (
    LEAST_SAVING,
    ExchangeZone,
    Holdings,
    MissChances,
    exchange_zone,
    holdings_of,
    nobody_reached,
    plan_of,
)
from slotwise.algorithms.paper.greedy.zone_by_zone import owner_key, owners_in
from slotwise.algorithms.problem import Problem, ZoneProblem
from slotwise.arrays import Arrays, Ints, Longs

PAIRS_PER_STEP = 50_000
"""A step starts no further pass once it has tried this many pairs, so that a lost step is cheap to repeat."""


class AcrossZones:
    """Passes over all pairs, one step at a time.

    The state has each zone's plan, and whether the last pass `kept` a swap.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem = problem

    def first_state(self, start: Arrays) -> Arrays:
        return start | {"kept": np.array([len(start["retained"]) > 1])}

    def labels(self, state: Arrays) -> tuple[str, ...]:
        return ("all zones",) if state["kept"][0] else ()

    def share_done(self, state: Arrays) -> None:
        """None, because there is no sign of how near the end is."""

    def step(self, state: Arrays, index: int) -> Arrays:
        holdings = _AllHoldings(self._problem, owners_in(state, self._problem))
        retained, tried, kept = state["retained"], 0, True
        while kept and tried < PAIRS_PER_STEP:
            kept = sum(holdings.try_swaps(int(one), retained[retained != one]) for one in retained) > 0
            tried += len(retained) ** 2
        return {owner_key(zone): plan for zone, plan in enumerate(holdings.plans())} | {"kept": np.array([kept])}

    def next_state(self, state: Arrays, outputs: Sequence[Arrays]) -> Arrays:
        return state | outputs[0]


class _AllHoldings:
    """Everybody's holdings in every zone. Its methods take the book's numbers."""

    def __init__(self, problem: Problem, owners: Sequence[Ints]) -> None:
        self._zones = [_with_outsider(zone) for zone in problem.zones]
        self._numbers = [zone.book_numbers.astype(np.int64) for zone in problem.zones]
        self._stake = problem.sum_over_zones([zone.stake for zone in problem.zones])
        self._per_zone = [
            (exchange_zone(zone), holdings_of(zone, owner), nobody_reached(zone))
            for zone, owner in zip(self._zones, owners, strict=True)
        ]

    def try_swaps(self, one: int, others: Longs) -> int:
        """Go through `others` in order, keeping each swap that lowers total regret. Returns how many were kept."""
        kept = 0
        while len(others):
            savings = np.zeros(len(others))
            for (exchange, holdings, scratch), numbers in self._in_zones(np.append(one, others)):
                add_savings(exchange, holdings, numbers[0], numbers[1:], scratch, savings)
            lowering = np.flatnonzero(savings > LEAST_SAVING * (self._stake[one] + self._stake[others]))
            if not len(lowering):
                break
            for (exchange, holdings, scratch), numbers in self._in_zones(np.array([one, others[lowering[0]]])):
                swap_holdings(exchange, holdings, numbers[0], numbers[1], scratch)
            others = others[lowering[0] + 1 :]
            kept += 1
        return kept

    def plans(self) -> list[Ints]:
        return [plan_of(zone, holdings) for zone, (_, holdings, _) in zip(self._zones, self._per_zone, strict=True)]

    def _in_zones(self, advertisers: Longs) -> Iterator[tuple[tuple[ExchangeZone, Holdings, MissChances], Longs]]:
        """Each zone's holdings, with these advertisers' numbers there. Those that it lacks are its outsider."""
        for state, present in zip(self._per_zone, self._numbers, strict=True):
            place = present.searchsorted(advertisers)
            yield state, np.where(present.take(place, mode="clip") == advertisers, place, len(present))


def _with_outsider(zone: ZoneProblem) -> ZoneProblem:
    """The zone with a last advertiser without demand, who stands for all those that a sparse zone leaves out."""
    pad = partial(np.pad, pad_width=(0, 1))
    demand, stake, guaranteed, terms = pad(zone.demand), pad(zone.stake), pad(zone.guaranteed), pad(zone.terms)
    return replace(zone, demand=demand, stake=stake, guaranteed=guaranteed, terms=terms, advertisers=None)
