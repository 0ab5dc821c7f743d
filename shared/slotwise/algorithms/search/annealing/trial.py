"""One attempt at a better plan for a market: soften the regret, anneal, and harden it again."""

from typing import NamedTuple

import numpy as np

from slotwise.algorithms.kernels.primitives import Stream
from slotwise.algorithms.search.annealing.assignment import assign
from slotwise.algorithms.search.annealing.metropolis import Proposals, SmoothedCosts, anneal
from slotwise.algorithms.search.annealing.neighbourhood import Neighbourhood
from slotwise.arrays import Bools, Floats, Ints, Longs
from slotwise.model.regret import MET, is_met


class Smoothing(NamedTuple):
    """How far the annealed cost is from the regret. All four are above 0, and fall geometrically."""

    heat: float
    """The temperature, in units of what a typical slot is worth."""
    rounding: float
    """In typical slots."""
    width: float
    """The share of the demand over which the cliff is spread."""
    give: float
    """The cliff over the part of it that is due for any shortfall."""


HARD = Smoothing(1e-4, 1e-6, 1e-3, 1.0)
_STEER = 0.3


class Trial:
    """The annealer aims to meet the demands in `targets`. For the others, the ramp ends at the height of the cliff."""

    def __init__(self, neighbourhood: Neighbourhood, holders: Ints, rank: Longs, random: Stream) -> None:
        self.neighbourhood, self.random = neighbourhood, random
        self.assignment = assign(neighbourhood, holders)
        self.demand, self.stake, self.rank = neighbourhood.demand, neighbourhood.stake, rank[neighbourhood.advertisers]
        self.targets: Bools = self.met()
        self.home, self.toll = holders, 0.0
        self.proposals = 0.0
        """How many have been made."""

        size, rules = neighbourhood.stock.size, neighbourhood.zone.rules
        self._rate = float(np.median(self.stake / self.demand) or 1 / np.median(self.demand))
        unit = float(min(np.minimum(size, np.median(self.demand)).mean(), np.median(self.demand)))
        self._grain = np.minimum(unit, 0.01 * self.demand)
        self._fineness = float(np.median(self._grain)) / unit
        self._worth = self._rate * unit
        self._over = rules.excess_weight * self.stake / self.demand
        self.serve(None)
        # A promise is worth more than any excess that keeping it can take.
        self._promise = (self.rank > 0) * 4.0**self.rank * (self.stake.sum() + (self._over * size[-1]).max())
        locked = np.isin(
            neighbourhood.advertisers, neighbourhood.zone.fixed[neighbourhood.slots[neighbourhood.movable :]]
        )
        self._kind = np.where(
            locked, -1 - np.arange(len(locked)), neighbourhood.zone.terms[neighbourhood.advertisers]
        ).astype(np.int32)
        free = len(locked)
        bundles = np.minimum(np.arange(free + 1 + free // 8), free)
        self._everything = np.arange(neighbourhood.movable, dtype=np.int32), bundles.astype(np.int32)

    def serve(self, favourites: Bools | None) -> None:
        """Let influence count for these holders alone while they are short, or with None as the rules say."""
        gamma = self.neighbourhood.zone.rules.gamma
        self._under = gamma * self.stake / self.demand if favourites is None else favourites * self._rate / 2
        self._cliff = (1 - gamma) * self.stake * (favourites is None or favourites & self.targets)

    def met(self) -> Bools:
        return is_met(self.assignment.delivered(), self.demand)

    def cool(self, start: Smoothing, end: Smoothing, proposals: float, levels: int, lift: float | None = 0.0) -> None:
        """Anneal from one softness to another.

        Where supply is scarce, a rounded cost leaves targets short. To make up for it, their aims are raised by `lift`
        times the rounding or, with None, by as much as each turns out to need.
        """
        lifts = (lift or 0.0) * self.targets
        for smoothing in map(Smoothing._make, np.geomspace(start, end, levels)):
            rounding = smoothing.rounding * self._grain
            self._run(self._costs(smoothing, lifts * rounding), smoothing, proposals / levels, self._everything)
            if lift is None:
                lifts = (
                    np.clip(lifts + _STEER * (self.demand - self.assignment.delivered()) / rounding, 0, 1)
                    * self.targets
                )

    def settle(self, proposals: float) -> None:
        """Give up the targets that are still short, the furthest first, so that others can have their slots."""
        for _ in range(6):
            self._mend(proposals / 4)
            short = np.flatnonzero(self.targets & ~self.met())
            if not len(short):
                return
            short = short[self.rank[short] == self.rank[short].min()]
            furthest = short[np.argsort(self.assignment.delivered()[short] / self.demand[short], kind="stable")]
            self.targets[furthest[: 1 + len(short) // 3]] = False
        self.targets &= self.met()
        self._mend(proposals / 4)

    def _mend(self, proposals: float) -> None:
        """Descend on the true regret, first among the free slots and those of holders who are short."""
        costs = self._costs(HARD, 0.0)
        loose = np.append(~self.met(), True)[self.assignment.holder]
        slots = np.flatnonzero(loose[self.assignment.bundle[: self.neighbourhood.movable]]).astype(np.int32)
        if len(slots) and loose.sum() > 1:
            self._run(costs, HARD, proposals / 2, (slots, np.flatnonzero(loose).astype(np.int32)))
        self._run(costs, HARD, proposals / 2, self._everything)

    def _run(self, costs: SmoothedCosts, soft: Smoothing, proposals: float, focus: tuple[Ints, Ints]) -> None:
        # While a move of one slot hardly bends the cost, moves do the work of swaps for less.
        swaps = 0.15 if soft.rounding * self._fineness > 2 else 0.67
        pace = Proposals(int(proposals), soft.heat * self._worth, swaps, *focus)
        anneal(self.neighbourhood.stock, self.assignment, costs, pace, self.random)
        self.proposals += proposals

    def _costs(self, soft: Smoothing, lift: Floats | float) -> SmoothedCosts:
        demand, rank = self.demand, self.rank
        pull = np.maximum(self._cliff, self.targets * 0.3 * self.stake)
        pull = np.where(rank > 0, 2.0**rank * np.maximum(self.stake, self._rate * demand), pull)
        cliff = self._cliff + self._promise if soft is HARD else self._cliff
        return SmoothedCosts(
            demand=_with_free(demand * (1 + MET) / 2 + lift),
            over=_with_free(self._over),
            under=_with_free(self._under),
            rounding=_with_free(soft.rounding * self._grain, 1.0),
            step=_with_free(cliff / soft.give),
            ramp=_with_free(pull / (soft.width * demand)),
            cliff=_with_free(np.where(self.targets, np.inf, cliff)),
            kind=np.arange(len(demand), dtype=np.int32) if self.toll else self._kind,
            home=self.home,
            toll=self.toll * self._worth,
        )


def _with_free(values: Floats, free: float = 0.0) -> Floats:
    """With a value for the last holder, whose slots are free and cost nothing."""
    return np.concatenate([values, [free]])
