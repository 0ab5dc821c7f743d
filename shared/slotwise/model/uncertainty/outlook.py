"""What each demand can expect on a forecast, as a function of the impressions that it is given.

The functions are worked out at some amounts, the knots, and are linear between them. Plans, reports and bounds all use
the same knots, so a bound is a proof for exactly the expected regret that is reported.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from slotwise.arrays import TINY, Floats, Longs
from slotwise.model.brief import PlanningBrief
from slotwise.model.dataset import Dataset
from slotwise.model.demands import GOALS
from slotwise.model.grid import SlotGrid
from slotwise.model.past import Past
from slotwise.model.regret import Rules, is_met
from slotwise.model.uncertainty.delivery_errors import DeliveryErrors
from slotwise.model.uncertainty.reach_curves import SHARES, PanelReach

_DEVIATIONS = np.concatenate(
    [[-5, -3.5, -2.5], np.arange(-2, 0, 1 / 3), np.arange(0, 3, 1 / 6), [3, 3.3, 3.7, 4.2, 5, 6, 8]]
)
"""The knots, in standard deviations above the demand. They are closest where the best margin usually lies."""
_LOW_KNOTS = np.array([0, 0.1, 0.3, 0.6])
"""Further knots, as shares of the lowest of those, because reach is not linear in impressions."""
_LEAST_DEVIATION = 1e-4
"""Knots that were closer could not be told apart once what is settled is added."""
_WIDEST_DEVIATION = 0.5
"""In the logarithm of the delivery. Wider steps would put the knots far beyond any plan."""


class Expectation(NamedTuple):
    """What each demand gets and costs. On a known audience, the chance is 0 or 1 and the rest are certain."""

    delivered: Floats
    chance: Floats
    unsatisfied_regret: Floats
    excessive_regret: Floats
    billed_share: Floats
    excess_share: Floats
    """What it gets above its demand, as a share of that."""


@dataclass(frozen=True, eq=False)
class RegretTable:
    """Each field is by demand and knot. The knots rise from what is settled to beyond all that can be given."""

    impressions: Floats
    expected: Expectation

    def at(self, impressions: Floats, values: Floats, demands: Longs | slice = slice(None)) -> Floats:
        """For these demands, each with its impressions: a table of values, interpolated."""
        knots, values = self.impressions[demands], values[demands]
        rows, after = np.arange(len(knots)), (knots <= impressions[:, None]).sum(axis=1).clip(1, knots.shape[1] - 1)
        low, high = knots[rows, after - 1], knots[rows, after]
        share = (impressions - low) / np.maximum(high - low, TINY)
        return values[rows, after - 1] * (1 - share) + values[rows, after] * share

    def least_for(self, values: Floats, wanted: Floats) -> Floats:
        """By demand: the least impressions at which a table of values has what is wanted, or else the last knot."""
        after = np.where((values >= wanted[:, None]).any(axis=1), (values >= wanted[:, None]).argmax(axis=1), -1)
        rows, before = np.arange(len(values)), np.maximum(after - 1, 0)
        share = (wanted - values[rows, before]) / np.maximum(values[rows, after] - values[rows, before], TINY)
        low, high = self.impressions[rows, before], self.impressions[rows, after]
        return np.where(after > 0, low + share.clip(0, 1) * (high - low), high)

    def rows(self, chosen: Longs) -> "RegretTable":
        return RegretTable(self.impressions[chosen], Expectation._make(table[chosen] for table in self.expected))


class Outlook:
    """A forecast as one book sees it. Goals that count positions are certain, and their rows here mean nothing."""

    def __init__(self, dataset: Dataset, brief: PlanningBrief, past: Past | None = None) -> None:
        assert dataset.forecast
        self._book, self._grid = brief.book, SlotGrid(dataset.inventory)
        self._panel = PanelReach(self._grid, dataset.forecast.panel) if dataset.forecast.panel else None
        self.errors = DeliveryErrors.of(dataset, brief, past)
        self.table = self._table(brief.rules)

    def expectation(self, impressions: Floats) -> Expectation:
        return Expectation._make(self.table.at(impressions, values) for values in self.table.expected)

    def reach(self, impressions: Floats) -> Floats:
        """By demand, whatever its goal: the expected reach of these impressions."""
        reach, is_goal = self.expectation(impressions).delivered, self._book.demands.have_goal("reach")
        shares = impressions / np.maximum(self.errors.whole_flight, TINY)
        for group in self._book.demands.groups:
            for row in group.rows[~is_goal[group.rows]].tolist():
                reach[row] = impressions[row] and impressions[row] * self._per_impression(row, shares[row : row + 1])[0]
        return reach

    def sure_amounts(self, row: int, impressions: Floats, confidence: float) -> Floats:
        """For each of some amounts of impressions: the largest demand that they meet with this chance."""
        errors = self.errors.rows(np.full(len(impressions), row))
        further = impressions - self.errors.settled_impressions[row]
        if self._book.demands.goal[row] == GOALS.index("reach") and self.errors.in_service[row] > 0:
            further = np.interp(further, *self._reach_curve(row))
        return errors.quantile(impressions, errors.settled + further, 1 - confidence)

    def _per_impression(self, row: int, shares: Floats) -> Floats:
        assert self._panel
        scope, terms = self._book.demands.scope_of(row), self._book.terms[self._book.demands.advertiser[row]]
        screens, times = self._grid.billboards_for(scope, terms), self._grid.times_for(terms)
        return self._panel.per_impression(scope, screens, times, shares)

    def _table(self, rules: Rules) -> RegretTable:
        demands, errors = self._book.demands, self.errors
        amount, in_service, settled = demands.amount, errors.in_service, errors.settled
        is_done = is_met(settled, amount)
        rest = np.where(is_done, amount, amount - settled)
        noise = errors.noise_scale(errors.settled_impressions + rest, settled + rest) / rest
        deviation = np.minimum(np.sqrt(errors.ratio.var(axis=1) + (np.pi * noise) ** 2 / 3), _WIDEST_DEVIATION)
        around = rest[:, None] * np.exp(np.maximum(deviation, _LEAST_DEVIATION)[:, None] * _DEVIATIONS)
        delivered = np.column_stack([around[:, :1] * _LOW_KNOTS, around, 2 * np.maximum(around[:, -1], in_service)])
        impressions = delivered.copy()
        for group in demands.groups:
            if group.goal == "reach":
                for row in group.rows[in_service[group.rows] > 0].tolist():
                    impressions[row], delivered[row] = self._reach_knots(row, delivered[row])
        impressions, delivered = impressions + errors.settled_impressions[:, None], delivered + settled[:, None]
        chance, excess = np.ones(delivered.shape) * is_done[:, None], (delivered - amount[:, None]).clip(min=0)
        for knot in range(1, delivered.shape[1]):
            found = errors.chance_and_excess(impressions[:, knot], delivered[:, knot], amount)
            chance[~is_done, knot], excess[~is_done, knot] = (values[~is_done] for values in found)
        stake, excess = demands.stake[:, None], excess / amount[:, None]
        earned_if_short = self._book.gamma(rules)[:, None] * (delivered / amount[:, None] - excess - chance).clip(
            0, 1 - chance
        )
        regrets = stake * (1 - chance - earned_if_short), stake * rules.excess_weight * excess
        return RegretTable(impressions, Expectation(delivered, chance, *regrets, chance + earned_if_short, excess))

    def _reach_curve(self, row: int) -> tuple[Floats, Floats]:
        """Further impressions, up to all that are in service, and the further reach that they give.

        What is settled has used up the first part of the curve, so that people are not reached anew.
        """
        errors, spent = self.errors, self.errors.settled_impressions[row]
        in_all = np.append(0, SHARES * max(errors.whole_flight[row], spent + errors.in_service[row]))
        reached = np.maximum.accumulate(np.append(0, in_all[1:] * self._per_impression(row, SHARES)))
        impressions = np.append(0, SHARES * errors.in_service[row])
        reach = np.interp(spent + impressions, in_all, reached) - np.interp(spent, in_all, reached) + impressions * 1e-9
        return impressions, reach

    def _reach_knots(self, row: int, wanted: Floats) -> tuple[Floats, Floats]:
        """The further impressions and reach of each knot. One of them is at all that is in service."""
        impressions, reach = self._reach_curve(row)
        if reach[-1] < wanted[-2]:
            wanted = np.concatenate([_LOW_KNOTS * min(wanted[len(_LOW_KNOTS)], reach[-1]), wanted[len(_LOW_KNOTS) :]])
        wanted = np.sort(np.append(wanted[:-1], reach[-1] * (1 + 1e-9)))
        # Beyond the supply nothing can be bought, and the knots there only have to keep rising.
        beyond = np.maximum(wanted / reach[-1] - 1, 0) * impressions[-1]
        return np.interp(wanted, reach, impressions) + beyond, wanted
