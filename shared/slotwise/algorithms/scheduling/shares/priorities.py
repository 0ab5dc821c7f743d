"""The master problem among the plans that serve the guaranteed as well as a given plan does."""

from typing import NamedTuple

import numpy as np

from slotwise.algorithms.scheduling.parameters import SchedulingParameters
from slotwise.algorithms.scheduling.shares.curves import Curves
from slotwise.algorithms.scheduling.shares.master import ShareProblem, Shares
from slotwise.arrays import Bools, Floats

_SLACK = 1e-7
"""Both conditions are relaxed by this much, in units of the largest term, so that the given plan always keeps them."""
_SMALLEST_COEFFICIENT = 1e-8
"""HiGHS drops smaller ones, so they are left out, and the condition is relaxed by all that they could add."""


class GuaranteedService(NamedTuple):
    """How well a plan serves the guaranteed demands."""

    guaranteed: Bools
    """By demand, as is the next."""
    countable: Bools
    """The guaranteed demands that some plans may meet, and others leave short."""
    met: int
    """How many of those it meets."""
    saving: float
    """How much less regret the guaranteed have than with their locked slots alone."""


class PriorityShareProblem(ShareProblem):
    """Its solutions meet at least as many guaranteed demands, and save them at least as much regret."""

    def __init__(self, curves: Curves, service: GuaranteedService, parameters: SchedulingParameters) -> None:
        super().__init__(curves, len(service.guaranteed), parameters)
        saved = curves.saving * service.guaranteed[curves.demand]
        unit = float(np.abs(saved).max(initial=0)) or 1.0
        met = (curves.is_met & service.countable[curves.demand]).astype(np.float64)
        self._conditions: list[tuple[Floats, float]] = []
        for by_point, wanted in ((saved / unit, service.saving / unit), (met, float(service.met))):
            kept = np.abs(by_point) > _SMALLEST_COEFFICIENT
            least = wanted - _SLACK - float(np.abs(by_point[~kept]).sum())
            columns = (3 * self._demands + np.flatnonzero(kept)).astype(np.int32)
            self._model.addRow(least, np.inf, len(columns), columns, by_point[kept])
            self._conditions.append((by_point * kept, least))

    def bound_and_shares(self) -> tuple[float, Shares]:
        """The least regret that is proved, and the best solution that was found on the way."""
        return self.bound(), self._shares()

    def _dual_bound(self) -> float:
        duals = np.nan_to_num(self._model.getSolution().row_dual)[4 * self._demands :]
        rewards, prices = np.maximum(duals[:2], 0).tolist(), np.maximum(-duals[2:], 0).tolist()
        curves = self._curves
        cost, total = -curves.saving / self._scale, 0.0
        for reward, (by_point, least) in zip(rewards, self._conditions, strict=True):
            cost, total = cost - reward * by_point, total + reward * least
        for price, (kind, cut) in zip(prices, self._cuts, strict=True):
            used = (curves.impressions, curves.positions)[kind] * cut.members[curves.demand] / cut.supply
            cost, total = cost + price * used, total - price * (1 + _SLACK)
        best = np.zeros(self._demands)
        np.minimum.at(best, curves.demand, cost)
        return float(best.sum() + total)
