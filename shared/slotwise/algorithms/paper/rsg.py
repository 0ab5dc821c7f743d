"""Randomized synchronous greedy, the paper's Algorithm 3: run `rg`, and release advertisers while two are unsatisfied.

The paper runs `rg` again after each release. That gives the same slots to everyone whose turn comes before the released
advertiser's, and changes nothing in a zone where that advertiser had no slot. Only the rest is repeated here.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from slotwise.algorithms.options import Options
from slotwise.algorithms.paper import rg
from slotwise.algorithms.paper.greedy.filling import ZoneFiller, guaranteed, turn_order
from slotwise.algorithms.paper.greedy.zone_by_zone import owner_key, owners_in
from slotwise.algorithms.problem import Problem, Solution
from slotwise.arrays import Arrays, Bools, Ints
from slotwise.model.allocation import FREE
from slotwise.model.regret import is_met
from slotwise.rounds.progress import Progress
from slotwise.rounds.work import Round

SLOTS_PER_STEP = 50_000_000
"""A step stops releasing once its turns have looked through this many slots, which takes about a second."""


class SynchronousGreedy:
    """The round of `rg`, and then rounds of releases.

    Their state has each zone's plan, who is `released`, and who is `short` in each zone.
    """

    def __init__(self, problem: Problem, options: Options) -> None:
        self._problem = problem
        self._options = options
        self._first_round = rg.algorithm(problem, options)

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
        released, waiting = int(state["released"].sum()), int(state["short"].any(axis=0).sum()) - 1
        return Round(("all zones",), state, Progress("releasing advertisers", released / (released + waiting)))

    def _state_after(self, start: Solution) -> Arrays:
        state: Arrays = {owner_key(index): owner for index, owner in enumerate(start.owners)}
        state["released"] = np.zeros(len(self._order), np.bool_)
        state["short"] = np.zeros((len(start.owners), len(self._order)), np.bool_)
        for index, zone in enumerate(self._problem.zones):
            state["short"][index] = ~is_met(zone.delivered(start.owners[index]), zone.demand)
        return state

    def _turn_to_release(self, state: Arrays) -> int | None:
        """The turn of the last unsatisfied advertiser, if there are two. A guaranteed one is never released."""
        unsatisfied = np.flatnonzero(state["short"][:, self._order].any(axis=0))
        if len(unsatisfied) < 2 or self._guaranteed[self._order[unsatisfied[-1]]]:
            return None
        return int(unsatisfied[-1])

    def _release(self, state: Arrays, turn: int) -> int:
        """Release one advertiser, and repeat the later turns. Returns how many slots those looked through."""
        advertiser, behind = self._order[turn], self._order[turn + 1 :]
        behind = behind[~state["released"][behind]]
        state["released"][advertiser] = True
        state["short"][:, advertiser] = False
        work = 0
        for index, zone in enumerate(self._problem.zones):
            owner, movable = state[owner_key(index)], zone.fixed == FREE
            if (movable & (owner == advertiser)).any():
                owner[movable & np.isin(owner, self._order[turn:])] = FREE
                state["short"][index, behind] = self._fillers[index].serve(owner, behind)
                work += zone.slots * (1 + len(behind))
        return work

    @cached_property
    def _order(self) -> Ints:
        return turn_order(self._problem)

    @cached_property
    def _guaranteed(self) -> Bools:
        return guaranteed(self._problem)

    @cached_property
    def _fillers(self) -> list[ZoneFiller]:
        fill, zones = rg.sampling(self._options), range(len(self._problem.zones))
        return [ZoneFiller(self._problem, index, fill, self._options.seed) for index in zones]
