"""Randomized synchronous greedy, the paper's Algorithm 3: run `rg`, and release advertisers while two are unsatisfied.

The paper runs `rg` again after each release. That gives the same slots to everyone whose turn comes before the released
advertiser's, and changes nothing in a zone where that advertiser had no slot. Only the rest is repeated here.
"""

from collections.abc import Sequence
from functools import cache, cached_property

import numpy as np

from slotwise.algorithms.options import Options
from slotwise.algorithms.paper import rg
from slotwise.algorithms.paper.greedy.filling import ZoneFiller, owner_key, owners_in, turn_order
from slotwise.algorithms.problem import Problem, Solution
from slotwise.arrays import Arrays
from slotwise.model.allocation import FREE
from slotwise.model.regret import is_met
from slotwise.rounds.progress import Progress
from slotwise.rounds.work import Round

SLOTS_PER_STEP = 50_000_000
"""A step stops releasing once its turns have looked through this many slots, which takes about a second."""
_TURN_SETUP_SLOTS = 1000
"""Setting up a turn takes about as long as looking through this many slots."""


class SynchronousGreedy:
    """The round of `rg`, and then rounds of releases.

    Their state has each zone's plan, who is `released`, which demands are `short`, and for each turn the number of
    `short_zones` of its advertiser.
    """

    def __init__(self, problem: Problem, options: Options) -> None:
        self._problem = problem
        self._first_round = rg.algorithm(problem, options)
        self._filler = cache(lambda zone: ZoneFiller(problem, zone, rg.sampling(options), options.seed))

    def begin(self) -> Round:
        return self._first_round.begin()

    def step(self, state: Arrays, index: int) -> Arrays:
        if not state:
            return self._first_round.step(state, index)
        state = {name: array.copy() for name, array in state.items()}
        work = 0
        while work < SLOTS_PER_STEP and (turn := self._turn_to_release(state)) is not None:
            work += self._release(state, turn)
        return state

    def merge(self, state: Arrays, outputs: Sequence[Arrays], elapsed: float) -> Round | Solution:
        state = outputs[0] if state else self._state_after(self._first_round.merge(state, outputs, elapsed))
        if self._turn_to_release(state) is None:
            return Solution(owners_in(state, self._problem), tuple(np.flatnonzero(state["released"]).tolist()))
        released = int(state["released"].sum())
        waiting = np.count_nonzero(state["short_zones"]) - 1
        return Round(("all zones",), state, Progress("releasing advertisers", float(released / (released + waiting))))

    def _state_after(self, start: Solution) -> Arrays:
        zones, count = self._problem.zones, len(self._turns.order)
        state: Arrays = {owner_key(index): owner for index, owner in enumerate(start.owners)}
        short = [~is_met(zone.delivered(owner), zone.demand) for zone, owner in zip(zones, start.owners, strict=True)]
        state["released"] = np.zeros(count, np.bool_)
        state["short"] = np.concatenate([np.zeros(0, np.bool_), *short])
        state["short_zones"] = np.bincount(self._turns.turn[state["short"]], minlength=count).astype(np.int32)
        return state

    def _turn_to_release(self, state: Arrays) -> int | None:
        """The turn of the last unsatisfied advertiser, if there are two. A guaranteed one is never released."""
        unsatisfied = state["short_zones"] > 0
        if np.count_nonzero(unsatisfied) < 2:
            return None
        turn = unsatisfied.tobytes().rindex(True)  # Unlike NumPy, this searches from the end.
        return None if self._problem.guaranteed[self._turns.order[turn]] else turn

    def _release(self, state: Arrays, turn: int) -> int:
        """Release one advertiser, and repeat the later turns. Returns how many slots those looked through."""
        turns, work = self._turns, 0
        state["released"][turns.order[turn]] = True
        state["short_zones"][turn] = 0
        for index, advertiser in turns.places_of(turn):
            zone, owner = self._problem.zones[index], state[owner_key(index)]
            entries = turns.entries_of(index)
            short, turn_of = state["short"][entries], turns.turn[entries]
            movable = zone.fixed == FREE
            short[advertiser] = False
            if (movable & (owner == advertiser)).any():
                owner[movable & (turn_of[owner] >= turn)] = FREE
                later = np.flatnonzero((turn_of > turn) & ~state["released"][zone.book_numbers])
                behind = later[np.argsort(turn_of[later])].astype(np.int32)
                state["short_zones"][turn_of[behind]] -= short[behind]
                short[behind] = self._filler(index).serve(owner, behind)
                state["short_zones"][turn_of[behind]] += short[behind]
                work += (zone.slots + _TURN_SETUP_SLOTS) * (1 + len(behind))
        return work

    @cached_property
    def _turns(self) -> "_TurnTable":
        return _TurnTable(self._problem)


class _TurnTable:
    """An entry for each advertiser of each zone, zone after zone."""

    def __init__(self, problem: Problem) -> None:
        self.order = turn_order(problem)
        numbers = [zone.book_numbers for zone in problem.zones]
        self.turn = np.argsort(self.order)[np.concatenate([np.zeros(0, np.int32), *numbers])]
        """By entry: its advertiser's place in the book's order of turns."""
        self._first_of_zone = np.cumsum([0, *map(len, numbers)])
        self._by_turn = np.argsort(self.turn, kind="stable")
        self._first_of_turn = self.turn[self._by_turn].searchsorted(np.arange(len(self.order) + 1))

    def entries_of(self, zone: int) -> slice:
        return slice(self._first_of_zone[zone], self._first_of_zone[zone + 1])

    def places_of(self, turn: int) -> list[tuple[int, int]]:
        """The zones that have this turn's advertiser, each with its number there."""
        entries = self._by_turn[self._first_of_turn[turn] : self._first_of_turn[turn + 1]]
        zones = self._first_of_zone.searchsorted(entries, side="right") - 1
        return list(zip(zones.tolist(), (entries - self._first_of_zone[zones]).tolist(), strict=True))
