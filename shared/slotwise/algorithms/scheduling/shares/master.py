"""The master problem: where each demand stands on its regret curve, subject to the Hall cuts that are known.

Whether a demand is met is the only whole-number choice. With optimistic curves, the optimum is a lower bound.
"""

from typing import NamedTuple

import highspy
import numpy as np

from slotwise.algorithms import highs
from slotwise.algorithms.scheduling.parameters import SchedulingParameters
from slotwise.algorithms.scheduling.shares.curves import Curves
from slotwise.algorithms.scheduling.shares.hall_cuts import HallCut
from slotwise.arrays import TINY, Bools, Floats

_WHOLE = 1e-6
"""A choice that is this close to 0 or 1 is not fractional."""
_SETTLED_SLACK = _WHOLE / 2
"""What is settled may give way by this much, against the solver's tolerance. A whole choice must stay whole."""
_SMALLEST_COEFFICIENT = 1e-8
"""HiGHS drops smaller ones with a warning. Leaving one out only relaxes a cut."""
_SPARE = 1e-10
"""Added to every cut, as a share of its supply, so that rounding cannot cut off a plan that uses all of it."""


class Shares(NamedTuple):
    """A solution. Each field is by demand."""

    impressions: Floats
    positions: Floats
    is_met: Bools


class ShareProblem:
    """The columns are: whether each demand is met, its impressions, its positions, and a weight for each point.

    Impressions and positions are scaled by the most that the demand can use, and costs by the largest saving.
    """

    def __init__(self, curves: Curves, demands: int, parameters: SchedulingParameters) -> None:
        self._curves, self._demands, self._parameters = curves, demands, parameters
        self._units = np.full((2, demands), TINY)
        for unit, used in zip(self._units, (curves.impressions, curves.positions), strict=True):
            np.maximum.at(unit, curves.demand, used)
        self._scale = max(float(np.abs(curves.saving).max(initial=0)), TINY)
        self._usual_gap = self._parameters.mip_gap * curves.idle_regret / self._scale
        links, point = np.arange(3 * demands), 3 * demands + np.arange(len(curves.demand))
        uses: list[Floats] = [curves.is_met.astype(np.float64), curves.impressions / self._units[0, curves.demand]]
        uses += [curves.positions / self._units[1, curves.demand], np.ones(len(point))]
        entries = [(links, links, -np.ones(len(links)))]
        for block, used in enumerate(uses):
            kept = used > _SMALLEST_COEFFICIENT
            entries.append((point[kept], block * demands + curves.demand[kept], used[kept]))
        self._model = highs.new_model(np.zeros(4 * demands), np.repeat([0, 0, 0, 1], demands))
        highs.add_sparse(self._model, np.zeros(len(links) + len(point)), 1.0, entries)
        self._columns = np.arange(len(links) + len(point), dtype=np.int32)
        self._values = np.zeros(len(self._columns))
        self._lowest = np.zeros(demands)
        """By demand: 1 if it has been settled that it is met."""
        self._cuts: list[tuple[int, HallCut]] = []

    def add_cuts(self, kind: int, cuts: list[HallCut]) -> None:
        """`kind` is 0 for cuts on impressions, and 1 for cuts on positions."""
        for cut in cuts:
            self._cuts.append((kind, cut))
            coefficient = self._units[kind] * cut.members / cut.supply
            members = np.flatnonzero(coefficient > _SMALLEST_COEFFICIENT)
            columns = ((1 + kind) * self._demands + members).astype(np.int32)
            self._model.addRow(-np.inf, 1 + _SPARE, len(columns), columns, coefficient[members])

    def relaxed(self) -> Shares:
        """The least regret if a demand can be met in part."""
        self._aim(self._curves.saving / self._scale, self._usual_gap)
        self._solve()
        return self._shares()

    def bound(self) -> float:
        """The least regret that is proved, by branch and bound. No choice can be made afterwards."""
        self.relaxed()
        least = self._dual_bound()
        if self._is_worth_rounding():
            self._dive()
            least = max(least, self._branch_and_bound() - highs.TOLERANCE * (1 + self._demands / 100))
        return max(self._curves.idle_regret + least * self._scale, 0.0)

    def _dual_bound(self) -> float:
        """The Lagrangian bound at the cuts' dual prices, which is exact whatever the solver's tolerances."""
        prices = np.maximum(-np.array(self._model.getSolution().row_dual)[4 * self._demands :], 0)
        curves, unit_price = self._curves, np.zeros((2, self._demands))
        for price, (kind, cut) in zip(prices.tolist(), self._cuts, strict=True):
            unit_price[kind] += cut.members * (price / cut.supply)
        cost = unit_price[0, curves.demand] * curves.impressions + unit_price[1, curves.demand] * curves.positions
        best = np.zeros(self._demands)
        np.minimum.at(best, curves.demand, cost - curves.saving / self._scale)
        return float(best.sum() - prices.sum() * (1 + _SPARE))

    def chosen(self, guaranteed: Bools, promised: Bools | None = None) -> Shares:
        """Whole-number choices: the most guaranteed demands, then their least regret, and then the least in all.

        Before the last, the promises that are worth most are kept.
        """
        curves, is_guaranteed = self._curves, guaranteed[self._curves.demand]
        self._model.changeColsBounds(len(self._columns), self._columns, 0 * self._values, np.ones(len(self._values)))
        self._lowest[:] = 0
        if is_guaranteed.any():
            own = np.where(is_guaranteed, curves.saving, 0) / max(np.abs(curves.saving[is_guaranteed]).max(), TINY)
            most = np.zeros(self._demands)
            np.maximum.at(most, curves.demand, np.abs(own))
            self._choose(own + (2 * most.sum() + 1) * (curves.is_met & is_guaranteed), _WHOLE)
            kept = self._columns[3 * self._demands :][is_guaranteed]
            least = np.maximum(self._values[kept] - _SETTLED_SLACK, 0)
            self._model.changeColsBounds(len(kept), kept, least, np.ones(len(kept)))
        if promised is not None and (is_kept := curves.is_met & (promised & ~guaranteed)[curves.demand]).any():
            most = np.zeros(self._demands)
            np.maximum.at(most, curves.demand, curves.saving / self._scale)
            self._choose((most[curves.demand] + _WHOLE**0.5) * is_kept, self._usual_gap)
            kept = np.flatnonzero(promised & (self._values[: self._demands] > 1 - _WHOLE)).astype(np.int32)
            self._lowest[kept] = self._values[kept]
            self._model.changeColsBounds(len(kept), kept, self._lowest[kept], np.ones(len(kept)))
        self._choose(curves.saving / self._scale, self._usual_gap)
        return self._shares()

    def _choose(self, saving: Floats, negligible: float) -> None:
        self._aim(saving, negligible)
        self._solve()
        if self._is_worth_rounding():
            self._dive()
            if self._parameters.node_work >= self._demands**2 * 10:
                self._branch_and_bound()

    def _dive(self) -> None:
        """Round the fractional choices one at a time, each in its better direction, and then free them again."""
        while self._is_worth_rounding():
            demand = int(np.argmax(self._fractional_saving()))
            nearer = float(round(self._values[demand]))
            costs = []
            for value in (1 - nearer, nearer):
                self._model.changeColBounds(demand, value, value)
                costs.append(self._solve())
            if costs[0] < costs[1]:
                self._model.changeColBounds(demand, 1 - nearer, 1 - nearer)
                self._solve()
            elif not np.isfinite(costs[1]):
                break
        choices = self._columns[: self._demands]
        self._model.changeColsBounds(len(choices), choices, self._lowest, np.ones(len(choices)))

    def _branch_and_bound(self) -> float:
        """Improve on the present solution, and return the proven least cost."""
        model = highs.copy_of(self._model)
        nodes = int(np.clip(self._parameters.node_work / self._demands**2, 1, self._parameters.most_nodes))
        least, values = highs.solve_integer(model, self._demands, self._negligible, nodes, start=self._values)
        self._values = self._values if values is None else values
        return least

    def _aim(self, saving: Floats, negligible: float) -> None:
        self._saving, self._negligible = saving, negligible
        self._model.changeColsCost(len(saving), self._columns[3 * self._demands :], -saving)

    def _solve(self) -> float:
        """The least cost of the linear programme, or infinity if it has no solution."""
        self._model.run()
        if self._model.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return np.inf
        self._values = np.array(self._model.getSolution().col_value)
        return self._model.getInfo().objective_function_value

    def _fractional_saving(self) -> Floats:
        """By demand: what it saves by being met in part, which it would lose if that were rounded down."""
        curves, is_fractional = self._curves, np.abs(self._values[: self._demands] - 0.5) < 0.5 - _WHOLE
        saved = self._saving * self._values[3 * self._demands :] * curves.is_met
        return np.bincount(curves.demand, saved, self._demands).astype(np.float64) * is_fractional

    def _is_worth_rounding(self) -> bool:
        return bool(self._fractional_saving().sum() > self._negligible)

    def _shares(self) -> Shares:
        met, impressions, positions = self._values[: 3 * self._demands].reshape(3, -1).clip(0, 1)
        used = np.where(np.array([impressions, positions]) > _WHOLE, [impressions, positions] * self._units, 0)
        return Shares(used[0], used[1], met > 1 - _WHOLE)
