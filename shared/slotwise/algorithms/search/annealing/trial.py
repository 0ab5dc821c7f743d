"""A trial: one run of simulated annealing on a neighbourhood."""

import numpy as np

from slotwise.algorithms.kernels.random_streams import Stream
from slotwise.algorithms.search.annealing.assignment import assign
from slotwise.algorithms.search.annealing.metropolis import SmoothedCosts, TemperatureLevel, anneal
from slotwise.algorithms.search.annealing.neighbourhood import Neighbourhood
from slotwise.algorithms.search.parameters import Smoothing
from slotwise.arrays import Bools, Floats, Ints
from slotwise.model.regret import MET, excess_rate, is_met, regret_drop, shortfall_rate


class Trial:
    """The state of one run. A cooling schedule sets its `targets`, calls `cool` a few times, and ends with `descend`.

    A target's cost keeps rising the further it is from its demand. For any other advertiser, the smoothed cost of a
    shortfall is never more than the true one, so nothing pulls it towards a demand that it is far from.
    """

    def __init__(self, neighbourhood: Neighbourhood, holders: Ints, random: Stream, move_cost: float = 0.0) -> None:
        """Each slot that is not with its first holder costs `move_cost` times the regret that a typical slot saves."""
        self.neighbourhood = neighbourhood
        self.parameters = neighbourhood.parameters
        self.random = random
        self.assignment = assign(neighbourhood, holders)
        self.demand = neighbourhood.demand
        self.stake = neighbourhood.stake
        self._first_holders = holders
        self._move_cost = move_cost
        self.guaranteed = neighbourhood.guaranteed
        self.targets: Bools = self.met()
        """By advertiser: whether the trial tries to meet its demand."""
        self.is_sparing: Bools = np.zeros(len(self.demand), np.bool_)
        """By advertiser: whether it is charged for the audience that it holds, so that it takes slots that add much."""
        self.proposals = 0.0
        """How many have been made."""
        zone, advertisers, size = neighbourhood.zone, neighbourhood.advertisers, neighbourhood.arrays.size
        typical_size = float(min(np.minimum(size, np.median(self.demand)).mean(), np.median(self.demand)))
        self._typical_rate = float(np.median(self.stake / self.demand) or 1 / np.median(self.demand))
        self._slot_value = self._typical_rate * typical_size
        self._rounding_unit = np.minimum(typical_size, self.parameters.rounding_unit_share * self.demand)
        self._slots_per_rounding_unit = float(np.median(self._rounding_unit)) / typical_size
        self._excess_rate = excess_rate(self.stake, self.demand, zone.rules.excess_weight)
        self.count_shortfall_of(None)
        # Breaking a guarantee must cost more than any regret that keeping it can cause.
        most_regret = self.stake.sum() + (self._excess_rate * size[-1]).max()
        self._guarantee_cost = self.guaranteed * self.parameters.guarantee_value * most_regret
        is_unique = np.isin(advertisers, zone.fixed[neighbourhood.slots[neighbourhood.movable :]]) | bool(move_cost)
        self._kind = np.where(is_unique, -1 - np.arange(len(advertisers)), zone.terms[advertisers]).astype(np.int32)
        free = len(advertisers)
        bundles = np.minimum(np.arange(free + 1 + free // self.parameters.advertisers_per_free_target), free)
        self._all_moves = np.arange(neighbourhood.movable, dtype=np.int32), bundles.astype(np.int32)

    def count_shortfall_of(self, favourites: Bools | None) -> None:
        """Charge only these advertisers for being short, all at one rate. With None, charge as the rules say."""
        gamma = self.neighbourhood.zone.rules.gamma
        if favourites is None:
            self._shortfall_rate, self._drop = (
                shortfall_rate(self.stake, self.demand, gamma),
                regret_drop(self.stake, gamma),
            )
        else:
            self._shortfall_rate = favourites * self._typical_rate * self.parameters.favourite_rate
            self._drop = regret_drop(self.stake, gamma) * (favourites & self.targets)

    def met(self) -> Bools:
        return is_met(self.assignment.delivered(), self.demand)

    def cool(self, start: Smoothing, end: Smoothing, proposals: float, levels: int, lift: float | None = 0.0) -> None:
        """Anneal from one smoothing to another, in `levels` geometric steps.

        Where supply is scarce, a rounded cost leaves targets a little short. To make up for that, each aims above its
        demand by `lift` times the rounding or, if `lift` is None, by an amount that adapts after each level.
        """
        lifts = (lift or 0.0) * self.targets
        for smoothing in map(Smoothing._make, np.geomspace(start, end, levels)):
            rounding = smoothing.rounding * self._rounding_unit
            self._anneal(self._costs(smoothing, lifts * rounding), smoothing, proposals / levels, self._all_moves)
            if lift is None:
                change = self.parameters.lift_gain * (self.demand - self.assignment.delivered()) / rounding
                lifts = np.clip(lifts + change, 0, 1) * self.targets

    def descend(self, proposals: float) -> None:
        """Improve the true regret. Targets that stay short are given up, the furthest first, to free their slots."""
        for _ in range(self.parameters.descent_passes):
            self._descent_pass(proposals * self.parameters.descent_pass_share)
            short = np.flatnonzero(self.targets & ~self.met())
            if not len(short):
                return
            if not self.guaranteed[short].all():
                short = short[~self.guaranteed[short]]
            furthest = short[np.argsort(self.assignment.delivered()[short] / self.demand[short], kind="stable")]
            self.targets[furthest[: 1 + len(short) // self.parameters.give_up_divisor]] = False
        self.targets &= self.met()
        self._descent_pass(proposals * self.parameters.descent_pass_share)

    def _descent_pass(self, proposals: float) -> None:
        """Half of the proposals are among the free slots and those of short advertisers, and half among all."""
        exact = self.parameters.exact
        costs = self._costs(exact, 0.0)
        short_or_free = np.append(~self.met(), True)[self.assignment.holder]
        slots = np.flatnonzero(short_or_free[self.assignment.bundle[: self.neighbourhood.movable]]).astype(np.int32)
        if len(slots) and short_or_free.sum() > 1:
            self._anneal(costs, exact, proposals / 2, (slots, np.flatnonzero(short_or_free).astype(np.int32)))
        self._anneal(costs, exact, proposals / 2, self._all_moves)

    def _anneal(self, costs: SmoothedCosts, smoothing: Smoothing, proposals: float, moves: tuple[Ints, Ints]) -> None:
        """`moves` holds the slots that may be moved, and the bundles that they may go to."""
        is_rounded = smoothing.rounding * self._slots_per_rounding_unit > self.parameters.well_rounded
        swaps = self.parameters.swap_shares[0 if is_rounded else 1]
        level = TemperatureLevel(int(proposals), smoothing.temperature * self._slot_value, swaps, *moves)
        anneal(self.neighbourhood.arrays, self.assignment, costs, level, self.random)
        self.proposals += proposals

    def _costs(self, smoothing: Smoothing, lift: Floats | float) -> SmoothedCosts:
        demand = self.demand
        height = np.maximum(self._drop, self.targets * self.parameters.target_pull * self.stake)
        guaranteed_height = self.parameters.guarantee_pull * np.maximum(self.stake, self._typical_rate * demand)
        height = np.where(self.guaranteed, guaranteed_height, height)
        drop = self._drop + self._guarantee_cost if smoothing is self.parameters.exact else self._drop
        audience_share = min(self.parameters.audience_cost * smoothing.temperature, self.parameters.most_audience_cost)
        return SmoothedCosts(
            # Halfway into the tolerance for being met, so that rounding cannot put a holder on the wrong side.
            demand=_with_free(demand * (1 + MET) / 2 + lift),
            excess_rate=_with_free(self._excess_rate),
            shortfall_rate=_with_free(self._shortfall_rate),
            rounding=_with_free(smoothing.rounding * self._rounding_unit, 1.0),
            jump=_with_free(drop / smoothing.jump_divisor),
            ramp=_with_free(height / (smoothing.ramp_width * demand)),
            most_penalty=_with_free(np.where(self.targets, np.inf, drop)),
            audience_rate=_with_free(self.is_sparing * audience_share * self.stake / demand),
            kind=self._kind,
            first_holder=self._first_holders,
            move_cost=self._move_cost * self._slot_value,
        )


def _with_free(values: Floats, free: float = 0.0) -> Floats:
    """Add a value for the last holder, who holds the free slots at no cost."""
    return np.concatenate([values, [free]])
