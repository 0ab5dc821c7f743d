"""One step of the search: trial after trial on a market, each from the best plan so far."""

import os
import time
from dataclasses import dataclass

import numpy as np

from slotwise.algorithms.bounds.audience import Curve
from slotwise.algorithms.bounds.bidders import Bidders
from slotwise.algorithms.kernels.primitives import stream
from slotwise.algorithms.search import targets
from slotwise.algorithms.search.holdings import hold
from slotwise.algorithms.search.market import Market, open_market
from slotwise.algorithms.search.score import Score, score
from slotwise.algorithms.search.trial import Softness, Trial
from slotwise.model.arrays import Bools, Floats, Ints, Longs
from slotwise.model.problem import FREE

P = dict(h0=0.01, h1=0.3, sub=0.3, keep=0.35, l0=300, l1=4000, cool=10, jit=0.3, gs=8, r0=10, w1=0.05, fa=0.3, sl=1000)
P.update(eval("dict(" + os.environ.get("P", "") + ")"))
LOG = []
_SECONDS_A_UNIT = 1.5e-7
"""A cautious guess, to fit a trial into what is left of a time limit."""
_OVERHEAD = 60_000
"""The work that setting up a trial is counted as."""


@dataclass(eq=False)
class Lane:
    bidders: Bidders
    rank: Longs
    curve: Curve
    plan: Ints
    """For the whole zone: the best so far."""
    random: np.random.Generator

    def run(self, market: Market, work: float, enough: float, deadline: float) -> Score:
        """Spend the work, or stop once regret has fallen by `enough`. Gives the change in the score."""
        broken, regret = 0, 0.0
        while work > 0 and (regret > -enough or self.rank.any()):
            if (work := min(work, (deadline - time.time()) / _SECONDS_A_UNIT)) <= 0:
                break
            part = self._part_of(market) if self.random.random() < P["sub"] else market
            length = self._between(P["l0"], P["l1"]) * part.movable * part.effort
            length = work if length > 0.7 * work else length
            change = self._try(part, length / part.effort)
            broken, regret, work = broken + change.broken, regret + change.regret, work - length - _OVERHEAD
        return Score(broken, regret)

    def delivered(self, market: Market) -> Floats:
        return hold(market, market.holders(self.plan)).delivered()

    def _part_of(self, market: Market) -> Market:
        """A few of the market's advertisers, mostly those with much regret, with their slots and the free ones."""
        size = int(self._between(3, P["gs"] * 2))
        if size >= len(market.advertisers):
            return market
        held = hold(market, market.holders(self.plan))
        regret = market.regret(held.delivered())
        odds = (
            1 / len(regret)
            + regret / max(regret.sum(), 1e-300)
            + held.delivered() * ~market.met(held.delivered()) / market.demand / 2
        )
        advertisers = np.sort(self.random.choice(market.advertisers, size, replace=False, p=odds / odds.sum()))
        slots = market.slots[: market.movable]
        theirs, free = slots[np.isin(self.plan[slots], advertisers)], slots[self.plan[slots] == FREE]
        slots = np.concatenate([theirs, self.random.permutation(free)[: 50 + 2 * len(theirs)]])
        return open_market(market.zone, advertisers, slots) if len(slots) else market

    def _try(self, market: Market, proposals: float) -> Score:
        trial = Trial(market, market.holders(self.plan), self.rank, stream(int(self.random.integers(2**62))))
        before = score(market.zone, self.rank, market.advertisers, trial.held.delivered())
        heat = self._between(P["h0"], P["h1"])
        soft = Softness(heat, P["r0"], 0.5, 1e4)
        firm = Softness(heat / P["cool"], P["r0"] / 30, P["w1"], 1e3)
        mode = self.random.random() < P["keep"]
        if mode:
            self._vary_targets(trial)
        else:
            trial.targets |= self._possible(market) & (trial.rank > 0)
            for _ in range(3):
                self._choose_targets(trial)
                trial.cool(soft, soft, proposals * P["fa"] / 3, 1)
            self._choose_targets(trial)
        left = proposals * (0.95 - (0 if mode else P["fa"]))
        trial.cool(soft, firm, 0.8 * left, 12)
        trial.cool(firm, Softness(firm.heat / 4, 0.01, 0.003, 3), 0.2 * left, 6)
        trial.settle(0.05 * proposals)

        holders = trial.held.holders()
        after = score(market.zone, self.rank, market.advertisers, hold(market, holders).delivered())
        if (after.broken, after.regret + 1e-10 * market.stake.sum()) >= before:
            return Score(0, 0.0)
        self.plan = market.applied(self.plan, holders)
        return Score(after.broken - before.broken, after.regret - before.regret)

    def _vary_targets(self, trial: Trial) -> None:
        """Those who are met now, perhaps with one more and one fewer."""
        newcomers = np.flatnonzero(self._possible(trial.market) & ~trial.targets)
        if (
            len(leavers := np.flatnonzero(trial.targets & (trial.rank == 0)))
            and len(newcomers)
            and self.random.random() < 0.4
        ):
            trial.targets[self.random.choice(leavers)] = False
        if len(newcomers) and self.random.random() < 0.7:
            trial.targets[self.random.choice(newcomers)] = True

    def _choose_targets(self, trial: Trial) -> None:
        """Those whom the supply seems to suffice for, going by what the present holdings get out of it."""
        market, delivered = trial.market, trial.held.delivered()
        size = market.stock.size
        free = trial.held.holders()[: market.movable] == len(delivered)
        spare = size[free & (size < market.demand.max())].sum() * self.random.uniform(0.3, 1)
        typical = float(np.minimum(market.demand, self.curve.influence[-1]).mean())
        supply = float(self.curve.price_of(delivered).sum() + spare / typical * self.curve.price_of(np.array(typical)))
        supply *= 1 + self.random.normal() * self.random.random() * P["jit"] / len(delivered)
        excess = self.bidders.least_excess[np.searchsorted(self.bidders.advertisers, market.advertisers)]
        bonus = (trial.rank > 0) * 4.0**trial.rank * (market.stake.mean() + market.stake + excess) - excess
        guess = targets.estimate(market, self.curve, supply, bonus)
        trial.targets = targets.choose(
            guess, trial.targets, self._possible(market), 0.1 * market.stake.mean(), trial.random
        )

    def _possible(self, market: Market) -> Bools:
        return self.bidders.can_be_met[np.searchsorted(self.bidders.advertisers, market.advertisers)]

    def _between(self, low: float, high: float) -> float:
        return float(low * (high / low) ** self.random.random())
