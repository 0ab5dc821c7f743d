"""Finding good price lists: the dual values of a linear program that shares the audience among clusters of demands.

The program is a coarse approximation, so that it is quick. That can weaken a bound, but never make it invalid.
"""

from typing import NamedTuple

import numpy as np

from slotwise.algorithms.compact import fingerprints
from slotwise.algorithms.highs import add_sparse, new_model
from slotwise.algorithms.search.bounds.cuts.reach import ExposureGroups, Segments
from slotwise.algorithms.search.bounds.residual import ResidualDemands
from slotwise.arrays import Bools, Floats, Longs

_YIELD_STEP = 0.15
"""Segments are merged if their reach per unit is within about this share, which keeps the LP small."""
_LEAST_YIELD = 1e-3
"""Segments with less reach per unit are left out, because no demand would buy them."""
_MOST_LOTS = 500
"""Each lot is a row of the LP, and a column for each cluster."""
_CLUSTERS = 4
"""For the demands that are to be met, and half as many for the others. The LP grows with each."""
_MET_PREMIUM = 100
"""Influence is worth this many times its share of the stake to a demand that is to be met, so those come first."""
_ITERATIONS = 20_000
"""The most simplex iterations. The dual values are usable even if it stops early."""


class _DemandCluster(NamedTuple):
    """Demands of similar size or value, which the LP treats as one."""

    members: int
    most: float
    """The influence that they have a use for."""
    worth: float
    """The value of a unit of influence to them."""


class DualPriceProgram:
    """The linear program. It sells the supply in *lots*.

    A lot is all slots that have the same mix of groups of trajectories or, if such lots are too many, one group.
    """

    def __init__(self, exposures: ExposureGroups, residual: ResidualDemands) -> None:
        self._exposures, self._residual = exposures, residual
        self._unit = float(exposures.amount.sum()) / exposures.groups
        segments = exposures.segments
        useful = segments.reach > _LEAST_YIELD * segments.amount
        segments = Segments(segments.group[useful], segments.amount[useful], segments.reach[useful])
        self._segments = segments.pooled(np.round(np.log(segments.amount / segments.reach) / _YIELD_STEP))

        lots, lot = np.unique(_mixes(exposures)[exposures.slot], return_inverse=True)
        if len(lots) > _MOST_LOTS:
            lots, lot = np.unique(exposures.group, return_inverse=True)
        self._lots = len(lots)
        pairs, pair = np.unique(lot * exposures.groups + exposures.group, return_inverse=True)
        self._lot, self._group = np.divmod(pairs, exposures.groups)
        self._amount = np.bincount(pair, exposures.amount) / self._unit

    def price_lists(self, met: Bools) -> list[Floats]:
        """A price list for each cluster, for plans that meet exactly these demands."""
        clusters, segments, groups = self._clusters(met), self._segments, self._exposures.groups
        if not clusters:
            return []
        lots, rate = self._lots, max(cluster.worth for cluster in clusters)
        # Rows: each cluster's use of each group, then each cluster's influence, then each lot.
        upper = [
            np.zeros(len(clusters) * groups),
            np.array([cluster.most for cluster in clusters]) / self._unit,
            np.ones(lots),
        ]
        model = new_model(np.full(len(clusters) * (groups + 1) + lots, -np.inf), np.concatenate(upper))
        model.setOptionValue("simplex_iteration_limit", _ITERATIONS)
        segment, gain = np.arange(len(segments.group)), segments.reach / segments.amount
        for number, cluster in enumerate(clusters):
            use, influence = number * groups, np.full(len(segment), len(clusters) * groups + number)
            entries = [(segment, use + segments.group, np.ones(len(segment))), (segment, influence, gain)]
            add_sparse(
                model,
                -gain * cluster.worth / rate * _MET_PREMIUM,
                cluster.members * segments.amount / self._unit,
                entries,
            )
            lot = np.arange(lots)
            entries = [
                (self._lot, use + self._group, -self._amount),
                (lot, len(clusters) * (groups + 1) + lot, np.ones(lots)),
            ]
            add_sparse(model, np.zeros(lots), 2.0, entries)
        model.run()
        duals = np.array(model.getSolution().row_dual[: len(clusters) * groups]).reshape(len(clusters), groups)
        return list(np.maximum(-np.nan_to_num(duals), 0) * rate / _MET_PREMIUM)

    def _clusters(self, met: Bools) -> list[_DemandCluster]:
        residual = self._residual
        met_worth = _MET_PREMIUM * residual.idle_regret.sum() / residual.need.sum()
        to_meet = _split(met, residual.need, _CLUSTERS)
        to_leave_short = _split(~met & (residual.rate * residual.room > 0), residual.rate, _CLUSTERS // 2)
        return [_DemandCluster(len(rows), residual.need[rows].sum(), met_worth) for rows in to_meet] + [
            _DemandCluster(len(rows), residual.room[rows].sum(), residual.rate[rows].mean()) for rows in to_leave_short
        ]


def _split(chosen: Bools, likeness: Floats, count: int) -> list[Longs]:
    """The chosen demands, in up to so many clusters of equal size in which they are alike."""
    rows = np.flatnonzero(chosen)
    return np.array_split(rows[np.argsort(likeness[rows], kind="stable")], min(count, len(rows))) if len(rows) else []


def _mixes(exposures: ExposureGroups) -> Longs:
    """By slot: a hash of the shares of its own influence that fall on each group."""
    pairs, pair = np.unique(exposures.slot * exposures.groups + exposures.group, return_inverse=True)
    slot, group = np.divmod(pairs, exposures.groups)
    share: Floats = np.bincount(pair, exposures.amount) / np.bincount(exposures.slot, exposures.amount)[slot]
    return fingerprints(slot, group, np.round(share, 6), exposures.slots)
