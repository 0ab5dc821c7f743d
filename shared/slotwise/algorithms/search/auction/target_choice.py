"""Choosing the demands that an auction is to meet: a knapsack with one constraint for each of Hall's conditions."""

import numpy as np

from slotwise.algorithms.bounds.highs import add_sparse, new_model, solve_integer
from slotwise.algorithms.bounds.pooled.zone_shares import ZoneShares
from slotwise.algorithms.search.auction.parameters import AUCTION
from slotwise.arrays import Bools, Floats

_WHOLE = 1 - 1e-7
"""A choice of at least this is not fractional."""
_LEAST_WEIGHT = 1e-100
"""Stands in for 0 in a divisor, and is large enough that two such divisions do not overflow."""


def choose_targets(shares: ZoneShares, usage: Floats) -> Bools:
    """The most guaranteed demands, then their least regret, and then the least in all.

    `usage` is the own influence that each demand takes for a unit of influence.
    """
    residual, limit, count = shares.residual, shares.limits(None), len(usage)
    used = np.array([residual.need * usage * residual.can_be_met, residual.room * usage])
    saving = np.array([residual.idle_regret - residual.least_excess, residual.rate * residual.room])
    saving[0] += (2 * np.abs(saving[:, shares.guaranteed]).sum() or 1) * shares.guaranteed
    saving[0] *= residual.can_be_met
    negligible = AUCTION.negligible_saving * float(residual.idle_regret.sum())
    cuts = shares.flow(limit, usage).cuts
    for _ in range(AUCTION.cut_rounds):
        members, left = np.array([cut.members for cut in cuts]), np.array([cut.supply for cut in cuts])
        chosen = np.zeros((2, count))
        for among in (shares.guaranteed, ~shares.guaranteed):
            weight = members[:, None, among] * used[:, among]
            chosen[:, among] = _knapsack(weight, saving[:, among], left, negligible)
            left = np.maximum(left - (weight * chosen[:, among]).sum(axis=(1, 2)), 0)
        if not (broken := shares.broken_cuts((chosen * used).sum(axis=0), limit)):
            break
        cuts += broken
    return chosen[0] > _WHOLE


def _knapsack(weight: Floats, saving: Floats, room: Floats, negligible: float) -> Floats:
    """For each demand: whether it is met, and otherwise the share that it gets of the most that leaves it short.

    `saving` is laid out in the same two rows, and `weight` has two such rows for each constraint.
    """
    count, is_useful = saving.shape[1], saving > 0
    chosen = np.array([is_useful[0], is_useful[1] & ~is_useful[0]], np.float64)
    if ((weight * chosen).sum(axis=(1, 2)) <= room).all():
        return chosen
    scale = np.maximum(weight.max(axis=(1, 2)), _LEAST_WEIGHT)
    weight, room = weight.reshape(len(room), -1) / scale[:, None], room / scale
    unit, columns = float(saving[is_useful].mean()), np.arange(2 * count)
    model = new_model(np.full(len(room) + count, -np.inf), np.concatenate([room, np.ones(count)]))
    row, column = np.nonzero(weight > 1 - _WHOLE)
    entries = [(column, row, weight[row, column]), (columns, len(room) + columns % count, np.ones(2 * count))]
    add_sparse(model, -saving.ravel() / unit, is_useful.ravel(), entries)
    model.run()
    relaxed = np.array(model.getSolution().col_value).reshape(2, count)

    # Round down, and fill what that frees with the demands that save most for their weight.
    chosen = np.array([relaxed[0] > _WHOLE, np.zeros(count)])
    left, density = (
        room - (weight * chosen.ravel()).sum(axis=1),
        saving.ravel() / np.maximum(weight.max(axis=0), _LEAST_WEIGHT),
    )
    for option in np.argsort(-density, kind="stable").tolist():
        is_short, demand = divmod(option, count)
        if is_useful[is_short, demand] and not chosen[:, demand].any():
            share = float(np.clip((left / np.maximum(weight[:, option], _LEAST_WEIGHT)).min(), 0, 1))
            chosen[is_short, demand] = share if is_short else share >= _WHOLE
            left -= chosen[is_short, demand] * weight[:, option]
    if (saving * (relaxed - chosen)).sum() <= negligible:
        return chosen
    nodes = max(int(AUCTION.node_work / count**2), 1)
    _, better = solve_integer(model, count, negligible / unit, nodes, start=chosen.ravel())
    return chosen if better is None else better.reshape(2, count).round(6)
