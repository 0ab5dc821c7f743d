"""Randomized advertiser exchange, the paper's Algorithm 4: start from `rsg`, then let retained advertisers trade."""

from collections.abc import Sequence

import numpy as np

from slotwise.algorithms.options import Options
from slotwise.algorithms.paper import rsg
from slotwise.algorithms.paper.exchange.across_zones import AcrossZones
from slotwise.algorithms.paper.exchange.within_zones import WithinZones
from slotwise.algorithms.paper.greedy.filling import owner_key, owners_in, turn_order
from slotwise.algorithms.problem import Problem, Solution
from slotwise.arrays import Arrays
from slotwise.rounds.progress import Progress
from slotwise.rounds.work import Round

EXCHANGING = "exchanging slots"


class AdvertiserExchange:
    """The rounds of `rsg`, and then rounds of exchanges.

    Their state has who is `released`, and lists the `retained` advertisers in turn order.
    """

    def __init__(self, problem: Problem, options: Options) -> None:
        self._problem = problem
        self._start = rsg.SynchronousGreedy(problem, options)
        self._exchanges = AcrossZones(problem) if options.exchange == "whole" else WithinZones(problem, options.seed)

    def begin(self) -> Round:
        return self._start.begin()

    def step(self, state: Arrays, index: int) -> Arrays:
        work = self._exchanges if _is_exchanging(state) else self._start
        return work.step(state, index)

    def merge(self, state: Arrays, outputs: Sequence[Arrays], elapsed: float) -> Round | Solution:
        if _is_exchanging(state):
            state = self._exchanges.next_state(state, outputs)
        elif isinstance(start := self._start.merge(state, outputs, elapsed), Round):
            return start
        else:
            order = turn_order(self._problem).astype(np.int64)
            plans = {owner_key(index): owner for index, owner in enumerate(start.owners)}
            released = np.isin(np.arange(len(order)), start.released)
            state = self._exchanges.first_state(plans | {"retained": order[~released[order]], "released": released})
        if labels := self._exchanges.labels(state):
            return Round(labels, state, Progress(EXCHANGING, self._exchanges.share_done(state)))
        return Solution(owners_in(state, self._problem), tuple(np.flatnonzero(state["released"]).tolist()))


def _is_exchanging(state: Arrays) -> bool:
    return "retained" in state
