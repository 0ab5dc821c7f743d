"""Cuts that capture the indivisibility of slots, by putting a price on each size of slot.

A bundle's influence is at most the sum of its slots' own influence, and at least what they would give if they
overlapped as much as any slots can. A knapsack over rounded-up sizes finds each demand's cheapest bundle, and column
generation finds the prices. The cut's validity rests on the knapsack alone, whatever the prices are.
"""

from typing import NamedTuple

import numpy as np

from slotwise.algorithms.compact import entries_of
from slotwise.algorithms.highs import add_bundles, new_model, use_primal_simplex
from slotwise.algorithms.problem import ZoneProblem
from slotwise.algorithms.search.bounds.residual import SLACK, Cut, ResidualDemands
from slotwise.arrays import Floats, Longs
from slotwise.compilation.jit import kernel
from slotwise.model.regret import excess_rate

_CELLS = 2048
"""The knapsack measures the largest demand in this many cells. More would be tighter, and slower in proportion."""
_MOST_SIZES = 160
"""Each size is a row of the LP and a pass of the knapsack."""
_ROUNDS = 60
"""The most rounds of column generation. It ends sooner when it is close enough to the best prices."""
_PIVOTS = 2.5e6
"""The most simplex iterations, times rows, to spend on the prices. It limits the time without reading a clock."""

_UNMEETABLE = 1e3
"""The cost, in total stakes, of a demand that no bundle meets: prohibitive, but finite for the solver."""
_FINEST_SIZE_STEP, _SIZE_STEP_GROWTH = 1e-6, 1.25
"""Sizes within this share of each other count as one, and the share grows slowly until they are few enough."""
_NEARLY_CERTAIN = 0.999
"""Stands in for a probability of 1, whose logarithm of a miss is infinite. A lower probability only weakens the cut."""


class SizeKnapsack(NamedTuple):
    """The sizes of slots and the demands, as the knapsack's kernels take them."""

    cell: float
    cells: Longs
    """By size, ascending: the cells that cover its largest slot."""
    smallest: Floats
    """By size: its smallest slot."""
    floor: Floats
    """By number of cells: the least influence of a bundle that covers exactly so many."""
    need: Floats
    """By demand, ascending, like the fields below."""
    demand: Floats
    idle_regret: Floats
    rate: Floats
    excess_rate: Floats


class SizeCuts:
    """Makes the cuts. Only demands without locked slots are priced, and the others get their slots for nothing."""

    def __init__(self, zone: ZoneProblem, residual: ResidualDemands) -> None:
        self._residual = residual
        priced = np.flatnonzero((residual.locked == 0) & residual.can_be_met)
        self._priced = priced[np.argsort(residual.need[priced], kind="stable")]
        demand, stake = (values[residual.advertisers[self._priced]] for values in (zone.demand, zone.stake))
        cell = demand.max(initial=residual.need.min()) / _CELLS

        own = np.sort(zone.own_influence[residual.slots])
        first = _first_of_each_size(own)
        self._count = np.diff(first, append=len(own))
        cells = np.ceil(np.minimum(own[first + self._count - 1] * (1 + SLACK) / cell, _CELLS)).astype(np.int64)
        smallest = own[first] * (1 - SLACK)
        floor = _after_overlap(zone, residual.slots, _cheapest(cells, smallest))
        need, idle_regret, rate = (
            values[self._priced] for values in (residual.need, residual.idle_regret, residual.rate)
        )
        over = excess_rate(stake, demand, zone.rules.excess_weight)
        self._knapsack = SizeKnapsack(cell, cells, smallest, floor, need, demand, idle_regret, rate, over)

    def cut(self, prices: Floats) -> Cut:
        return self._cut(prices)[0]

    def fit(self, gap: float) -> Floats:
        """Prices whose cut is within `gap` of the best, or the best that are found within the limits on work."""
        demands, sizes = len(self._priced), len(self._count)
        best = np.zeros(sizes)
        if not demands:
            return best
        best_value = np.minimum(*self.cut(best)[:2])[self._priced].sum()
        idle_regret, unit = self._knapsack.idle_regret, float(self._residual.idle_regret.mean())
        model = new_model(np.full(sizes + demands, -np.inf), np.concatenate([self._count, np.ones(demands)]))
        use_primal_simplex(model)
        prices = (
            np.minimum(self._knapsack.smallest * np.median(idle_regret / self._knapsack.need), idle_regret.max()) / 2
        )
        duals, pivots = prices, 0
        for _ in range(_ROUNDS):
            cut, bundles = self._cut(prices)
            cost = np.minimum(cut.met, cut.short)[self._priced]
            if (value := cost.sum() - cut.supply) > best_value:
                best, best_value = prices, value
            saved = cost - (bundles * prices).sum(axis=1) - idle_regret
            add_bundles(model, saved / unit, bundles, np.arange(demands))
            model.run()
            pivots += model.getInfo().simplex_iteration_count * (sizes + demands)
            if (
                idle_regret.sum() + model.getInfo().objective_function_value * unit - best_value <= gap
                or pivots > _PIVOTS
            ):
                break
            duals, last = np.maximum(-np.array(model.getSolution().row_dual[:sizes]), 0) * unit, duals
            # Duals swing from round to round, so stay near the best prices unless that has stopped finding bundles.
            prices = duals if np.array_equal(duals, last) else (best + duals) / 2
        return best

    def _cut(self, prices: Floats) -> tuple[Cut, Longs]:
        free = self._residual.free_cut()
        met, short = free.met.copy(), free.short.copy()
        least_met, least_short, bundles = _best_bundles(self._knapsack, prices)
        ceiling = _UNMEETABLE * self._residual.idle_regret.sum()
        met[self._priced] = np.maximum(np.minimum(least_met, ceiling), met[self._priced])
        short[self._priced] = np.maximum(least_short, short[self._priced])
        return Cut(met, short, float((prices * self._count).sum()) * (1 + SLACK)), bundles


def _first_of_each_size(own: Floats) -> Longs:
    """Where each size starts in the sorted slots. Slots count as one size if they differ by a small enough share."""
    step = _FINEST_SIZE_STEP
    while len(first := np.flatnonzero(np.diff(np.floor(np.log(own) / step), prepend=-np.inf))) > _MOST_SIZES:
        step *= _SIZE_STEP_GROWTH
    return first


def _after_overlap(zone: ZoneProblem, slots: Longs, total: Floats) -> Floats:
    """The least influence of slots whose own influence adds up to `total`: as if all fell on one light trajectory."""
    _, entries = entries_of(zone.matrix, slots)
    trajectory = zone.matrix.trajectory[entries]
    shared = np.bincount(trajectory)[trajectory] > 1
    if not shared.any():
        return total
    weight = zone.matrix.weight[trajectory[shared]].min()
    probability = min(zone.matrix.probability[entries[shared]].min(), _NEARLY_CERTAIN)
    return np.minimum(total, -weight * np.expm1(np.log1p(-probability) * total / (weight * probability)) * (1 - SLACK))


@kernel
def _add_size(price: Floats, last: Longs, size: int, cells: int, cost: float) -> None:
    """Let bundles hold any number of slots of one more size."""
    for total in range(cells, len(price)):
        if price[total - cells] + cost < price[total]:
            price[total] = price[total - cells] + cost
            last[total] = size


@kernel
def _empty_table() -> tuple[Floats, Longs]:
    price = np.full(2 * _CELLS + 1, np.inf)
    price[0] = 0.0
    return price, np.zeros(len(price), np.int64)


@kernel
def _cheapest(cells: Longs, prices: Floats) -> Floats:
    """The least price of a bundle of each number of cells."""
    price, last = _empty_table()
    for size in range(len(cells)):
        _add_size(price, last, size, cells[size], prices[size])
    return price


@kernel
def _best_bundles(knapsack: SizeKnapsack, prices: Floats) -> tuple[Floats, Floats, Longs]:
    """For each demand: the least regret plus price if met and if short, and the cheaper of the two bundles.

    A bundle is given as a count of each size.
    """
    demands, sizes = len(knapsack.need), len(prices)
    met, short, bundles = np.empty(demands), np.empty(demands), np.zeros((demands, sizes), np.int64)
    price, last = _empty_table()
    added = 0
    for demand_row in range(demands):
        # A slot that meets the demand alone is best taken alone, so the table holds only the smaller ones.
        while added < sizes and knapsack.smallest[added] < knapsack.demand[demand_row]:
            _add_size(price, last, added, knapsack.cells[added], prices[added])
            added += 1
        met[demand_row], short[demand_row], total = _scan(
            knapsack, demand_row, price, knapsack.cells[added - 1] if added else 0
        )
        alone = -1
        for size in range(added, sizes):
            cost = prices[size] + knapsack.excess_rate[demand_row] * (
                knapsack.smallest[size] - knapsack.demand[demand_row]
            )
            if cost < met[demand_row]:
                met[demand_row], alone = cost, size
        if alone >= 0 and met[demand_row] < short[demand_row]:
            bundles[demand_row, alone], total = 1, 0
        while total:
            bundles[demand_row, last[total]] += 1
            total -= knapsack.cells[last[total]]
    return met, short, bundles


@kernel
def _scan(knapsack: SizeKnapsack, demand_row: int, price: Floats, widest: int) -> tuple[float, float, int]:
    """One demand's least cost if met and if short, and the cells of the cheaper bundle.

    Bundles that exceed the demand by more than the largest slot are skipped: each contains a cheaper one that meets it.
    """
    demand = knapsack.demand[demand_row]
    met, short, met_at, short_at = np.inf, np.inf, 0, 0
    for total in range(min(int(demand / knapsack.cell) + widest + 2, len(price))):
        most, least = total * knapsack.cell, knapsack.floor[total]
        if least < demand:
            cost = price[total] + knapsack.idle_regret[demand_row] - knapsack.rate[demand_row] * min(most, demand)
            if cost < short:
                short, short_at = cost, total
        if most >= knapsack.need[demand_row] and price[total] < met:
            cost = price[total] + knapsack.excess_rate[demand_row] * max(least - demand, 0.0)
            if cost < met:
                met, met_at = cost, total
    return met, short, met_at if met < short else short_at
