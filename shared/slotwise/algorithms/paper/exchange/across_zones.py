"""The paper's Algorithm 4 as its pseudocode has it: two advertisers swap their holdings in all zones at once."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from slotwise.algorithms.paper.exchange import holdings
from slotwise.algorithms.paper.exchange.swaps import add_savings, swap_holdings
from slotwise.algorithms.paper.greedy.filling import owner_key
from slotwise.algorithms.problem import Problem, ZoneProblem
from slotwise.arrays import Arrays, Floats, Ints, Longs

PAIRS_PER_STEP = 50_000
"""A step starts no further pass once it has tried this many pairs, so that a lost step is cheap to repeat."""


class AcrossZones:
    """Passes over all pairs. The state has each zone's plan, and whether the last pass `kept` a swap."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem

    def first_state(self, start: Arrays) -> Arrays:
        return start | {"kept": np.array([len(start["retained"]) > 1])}

    def labels(self, state: Arrays) -> tuple[str, ...]:
        return ("all zones",) if state["kept"][0] else ()

    def share_done(self, state: Arrays) -> None:
        """None, because there is no sign of how near the end is."""

    def step(self, state: Arrays, index: int) -> Arrays:
        problem, retained = self._problem, state["retained"]
        zones = [_ZoneHoldings(zone, state[owner_key(number)]) for number, zone in enumerate(problem.zones)]
        stake = problem.sum_over_zones([zone.stake for zone in problem.zones])
        tried, kept = 0, True
        while kept and tried < PAIRS_PER_STEP:
            kept = sum(_try_swaps(zones, stake, int(one), retained[retained != one]) for one in retained) > 0
            tried += len(retained) ** 2
        return {owner_key(number): zone.plan() for number, zone in enumerate(zones)} | {"kept": np.array([kept])}

    def next_state(self, state: Arrays, outputs: Sequence[Arrays]) -> Arrays:
        return state | outputs[0]


class _ZoneHoldings:
    """Everybody's holdings in one zone. Its methods take the book's numbers."""

    def __init__(self, zone: ZoneProblem, owner: Ints) -> None:
        self._present = zone.book_numbers.astype(np.int64)
        # A last advertiser without demand stands for all those that a sparse zone leaves out.
        pad = partial(np.pad, pad_width=(0, 1))
        self._zone = replace(
            zone,
            demand=pad(zone.demand),
            stake=pad(zone.stake),
            guaranteed=pad(zone.guaranteed),
            terms=pad(zone.terms),
            advertisers=None,
        )
        self._exchange = holdings.exchange_zone(self._zone)
        self._holdings = holdings.holdings_of(self._zone, owner)
        self._scratch = holdings.nobody_reached(zone)

    def add_savings(self, one_and_others: Longs, savings: Floats) -> None:
        numbers = self._own_numbers(one_and_others)
        add_savings(self._exchange, self._holdings, numbers[0], numbers[1:], self._scratch, savings)

    def swap(self, pair: Longs) -> None:
        one, other = self._own_numbers(pair)
        swap_holdings(self._exchange, self._holdings, one, other, self._scratch)

    def plan(self) -> Ints:
        return holdings.plan_of(self._zone, self._holdings)

    def _own_numbers(self, advertisers: Longs) -> Longs:
        place = self._present.searchsorted(advertisers)
        return np.where(self._present.take(place, mode="clip") == advertisers, place, len(self._present))


def _try_swaps(zones: Sequence[_ZoneHoldings], stake: Floats, one: int, others: Longs) -> int:
    """Go through `others` in order, keeping each swap that lowers total regret. Returns how many were kept."""
    kept = 0
    while len(others):
        one_and_others = np.append(one, others)
        savings = np.zeros(len(others))
        for zone in zones:
            zone.add_savings(one_and_others, savings)
        lowering = np.flatnonzero(savings > holdings.LEAST_SAVING * (stake[one] + stake[others]))
        if not len(lowering):
            break
        pair = np.array([one, others[lowering[0]]])
        for zone in zones:
            zone.swap(pair)
        others = others[lowering[0] + 1 :]
        kept += 1
    return kept
