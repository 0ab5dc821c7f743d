"""Finding good tariffs: the duals of a linear program that shares the audience out among a few teams of like bidders.

The program is rough, to be quick. That can cost a bound some strength, but never its validity.
"""

from typing import NamedTuple

import numpy as np

from slotwise.algorithms.bounds.audience import Audience, Pieces, Tariff
from slotwise.algorithms.bounds.bidders import Bidders
from slotwise.algorithms.bounds.solver import add_sparse, new_model
from slotwise.algorithms.compact import fingerprints
from slotwise.model.arrays import Bools, Floats, Longs

_YIELD_STEP = 0.15
_LEAST_YIELD = 1e-3
_MOST_LOTS = 500
_TEAMS = 4
"""For those who are met; half as many for those who are not."""
_URGENCY = 100
"""How many times its share of the stake a unit of influence is worth to a bidder who is to be met."""
_ITERATIONS = 20_000


class _Team(NamedTuple):
    range: int
    members: int
    most: float
    """The influence that it has a use for."""
    worth: float
    """Of a unit of it."""


class Clearing:
    """Supply comes in lots: slots with the same mix of groups, or if those are too many, each group by itself."""

    def __init__(self, audience: Audience, bidders: Bidders) -> None:
        self._audience, self._bidders = audience, bidders
        self._unit = float(audience.amount.sum()) / audience.groups
        pieces = audience.pieces
        useful = pieces.reach > _LEAST_YIELD * pieces.amount
        pieces = Pieces(pieces.group[useful], pieces.amount[useful], pieces.reach[useful])
        self._pieces = pieces.pooled(np.round(np.log(pieces.amount / pieces.reach) / _YIELD_STEP))

        ranges = (audience.ranges.T @ (1 << np.arange(len(audience.ranges))))[audience.slot]
        lots, lot = np.unique(_mixes(audience)[audience.slot] ^ ranges, return_inverse=True)
        if len(lots) > _MOST_LOTS:
            lots, lot = np.unique(ranges * audience.groups + audience.group, return_inverse=True)
        self._lot_ranges = np.zeros(len(lots), np.int64)
        self._lot_ranges[lot] = ranges
        pairs, pair = np.unique(lot * audience.groups + audience.group, return_inverse=True)
        self._lot, self._group = np.divmod(pairs, audience.groups)
        self._amount = np.bincount(pair, audience.amount) / self._unit

    def tariffs(self, met: Bools) -> list[Tariff]:
        """A tariff for each team, when just these bidders are to be met."""
        teams, pieces, groups = self._teams(met), self._pieces, self._audience.groups
        if not teams:
            return []
        lots, rate = len(self._lot_ranges), max(team.worth for team in teams)
        # Rows: each team's use of each group, then each team's influence, then each lot.
        upper = [np.zeros(len(teams) * groups), np.array([team.most for team in teams]) / self._unit, np.ones(lots)]
        model = new_model(np.full(len(teams) * (groups + 1) + lots, -np.inf), np.concatenate(upper))
        model.setOptionValue("simplex_iteration_limit", _ITERATIONS)
        piece, gain = np.arange(len(pieces.group)), pieces.reach / pieces.amount
        for number, team in enumerate(teams):
            use, influence = number * groups, np.full(len(piece), len(teams) * groups + number)
            entries = [(piece, use + pieces.group, np.ones(len(piece))), (piece, influence, gain)]
            add_sparse(model, -gain * team.worth / rate * _URGENCY, team.members * pieces.amount / self._unit, entries)
            lot = np.arange(lots)
            entries = [
                (self._lot, use + self._group, -self._amount),
                (lot, len(teams) * (groups + 1) + lot, np.ones(lots)),
            ]
            add_sparse(model, np.zeros(lots), 2.0 * (self._lot_ranges >> team.range & 1), entries)
        model.run()
        duals = np.array(model.getSolution().row_dual[: len(teams) * groups]).reshape(len(teams), groups)
        prices = np.maximum(-np.nan_to_num(duals), 0) * rate / _URGENCY
        return [Tariff(team.range, team_prices) for team, team_prices in zip(teams, prices, strict=True)]

    def _teams(self, met: Bools) -> list[_Team]:
        bidders, ranges = self._bidders, self._audience.range
        urgent = np.full(len(met), _URGENCY * bidders.idle.sum() / bidders.need.sum())
        sides = [(met, bidders.need, urgent, bidders.need, _TEAMS)]
        sides.append((~met & (bidders.rate * bidders.room > 0), bidders.room, bidders.rate, bidders.rate, _TEAMS // 2))
        teams = []
        for side, most, worth, likeness, count in sides:
            for slots in np.unique(ranges[side]):
                alike = np.flatnonzero(side & (ranges == slots))
                parts = min(max(count * len(alike) // side.sum(), 1), len(alike))
                for team in np.array_split(alike[np.argsort(likeness[alike], kind="stable")], parts):
                    teams.append(_Team(int(slots), len(team), most[team].sum(), worth[team].mean()))
        return teams


def _mixes(audience: Audience) -> Longs:
    """By slot: a hash of the shares of its own influence that fall on each group."""
    pairs, pair = np.unique(audience.slot * audience.groups + audience.group, return_inverse=True)
    slot, group = np.divmod(pairs, audience.groups)
    share: Floats = np.bincount(pair, audience.amount) / np.bincount(audience.slot, audience.amount)[slot]
    return fingerprints(slot, group, np.round(share, 6), audience.ranges.shape[1])
