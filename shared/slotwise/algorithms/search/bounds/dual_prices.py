"""Finding good price lists: the dual values of a linear program that shares the audience among clusters of demands.

The program is a coarse approximation, so that it is quick. That can weaken a bound, but never make it invalid.
"""

from typing import NamedTuple

import numpy as np

from slotwise.algorithms.compact import fingerprints
from slotwise.algorithms.highs import add_sparse, new_model
from slotwise.algorithms.search.bounds.cuts.reach import ExposureGroups, GroupPrices, Segments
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
    """Demands of similar size or value on the same range of slots, which the LP treats as one."""

    range: int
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

        ranges = (exposures.ranges.T @ (1 << np.arange(len(exposures.ranges))))[exposures.slot]
        lots, lot = np.unique(_mixes(exposures)[exposures.slot] ^ ranges, return_inverse=True)
        if len(lots) > _MOST_LOTS:
            lots, lot = np.unique(ranges * exposures.groups + exposures.group, return_inverse=True)
        self._lot_ranges = np.zeros(len(lots), np.int64)
        self._lot_ranges[lot] = ranges
        pairs, pair = np.unique(lot * exposures.groups + exposures.group, return_inverse=True)
        self._lot, self._group = np.divmod(pairs, exposures.groups)
        self._amount = np.bincount(pair, exposures.amount) / self._unit

    def price_lists(self, met: Bools) -> list[GroupPrices]:
        """A price list for each cluster, for plans that meet exactly these demands."""
        clusters, segments, groups = self._clusters(met), self._segments, self._exposures.groups
        if not clusters:
            return []
        lots, rate = len(self._lot_ranges), max(cluster.worth for cluster in clusters)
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
            add_sparse(model, np.zeros(lots), 2.0 * (self._lot_ranges >> cluster.range & 1), entries)
        model.run()
        duals = np.array(model.getSolution().row_dual[: len(clusters) * groups]).reshape(len(clusters), groups)
        prices = np.maximum(-np.nan_to_num(duals), 0) * rate / _MET_PREMIUM
        return [
            GroupPrices(cluster.range, cluster_prices) for cluster, cluster_prices in zip(clusters, prices, strict=True)
        ]

    def _clusters(self, met: Bools) -> list[_DemandCluster]:
        residual, ranges = self._residual, self._exposures.range
        met_worth = np.full(len(met), _MET_PREMIUM * residual.idle_regret.sum() / residual.need.sum())
        sides = [(met, residual.need, met_worth, residual.need, _CLUSTERS)]
        sides.append(
            (~met & (residual.rate * residual.room > 0), residual.room, residual.rate, residual.rate, _CLUSTERS // 2)
        )
        clusters = []
        for side, most, worth, likeness, count in sides:
            for slots in np.unique(ranges[side]):
                alike = np.flatnonzero(side & (ranges == slots))
                parts = min(max(count * len(alike) // side.sum(), 1), len(alike))
                for cluster in np.array_split(alike[np.argsort(likeness[alike], kind="stable")], parts):
                    clusters.append(
                        _DemandCluster(int(slots), len(cluster), most[cluster].sum(), worth[cluster].mean())
                    )
        return clusters


def _mixes(exposures: ExposureGroups) -> Longs:
    """By slot: a hash of the shares of its own influence that fall on each group."""
    pairs, pair = np.unique(exposures.slot * exposures.groups + exposures.group, return_inverse=True)
    slot, group = np.divmod(pairs, exposures.groups)
    share: Floats = np.bincount(pair, exposures.amount) / np.bincount(exposures.slot, exposures.amount)[slot]
    return fingerprints(slot, group, np.round(share, 6), exposures.ranges.shape[1])
