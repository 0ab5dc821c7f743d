"""How far each demand's real delivery may be from the expected one, given a forecast's errors.

It is the expected delivery times a ratio, one for each of the forecast's scenarios, plus logistic noise. Both depend on
the demand's scope, terms and amount, and not on which positions it has: a plan is taken to spread over them evenly.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from slotwise.arrays import TINY, Floats, Longs
from slotwise.model.brief import PlanningBrief
from slotwise.model.clock import day_number
from slotwise.model.dataset import Dataset
from slotwise.model.delivery import Delivery
from slotwise.model.grid import QUARTERS, SlotGrid
from slotwise.model.past import Past
from slotwise.model.regret import MET

WIDEST_SPREAD = 24
"""A plan on a forecast puts a demand on at least this many screens if it can, so that their own errors average out."""
_LOGISTIC_SCALE = np.sqrt(3) / np.pi
"""The scale of a logistic distribution whose standard deviation is 1."""
_LEAST_NOISE = 1e-4
"""Relative to the delivery. It keeps the chance a smooth function where nothing else is uncertain."""
_BISECTIONS = 30


@dataclass(frozen=True, eq=False)
class DeliveryErrors:
    """Each field is by demand."""

    ratio: Floats
    """By demand and scenario. Its mean is 1."""
    in_service: Floats
    """The expected impressions that its scope and terms leave in service, in the slots that are not settled."""
    least_loop_share: Floats
    """The share of a slot that one position is."""
    screen_variance: Floats
    """Relative to the delivery."""
    dispersion: Floats
    whole_flight: Floats
    """The same as `in_service`, with the days that are settled."""
    settled_impressions: Floats
    settled: Floats
    """What has been delivered in slots that are past and have an actual audience. It has no error."""

    @classmethod
    def of(cls, dataset: Dataset, brief: PlanningBrief, past: Past | None = None) -> "DeliveryErrors":
        forecast, inventory, demands = dataset.forecast, dataset.inventory, brief.book.demands
        assert forecast and forecast.errors and inventory.clock
        grid, errors = SlotGrid(inventory), forecast.errors
        size = grid.position_impressions(dataset.audience)
        supply, group = size * grid.in_service(brief.outages), errors.group[inventory.billboards.zone]
        scenarios, groups, days, _ = errors.factor.shape
        part = (np.arange(groups)[:, None] * (days * QUARTERS) + grid.day * QUARTERS + grid.quarter).ravel()
        factor = np.ascontiguousarray(errors.factor.reshape(scenarios, -1).T, np.float64)
        is_unknown = grid.day >= day_number(forecast.first_unknown_day) - day_number(inventory.clock.first_day)
        is_settled = ~is_unknown & (grid.starts < brief.flight.as_of if brief.flight else False)
        by_screen = supply.sum(axis=1)
        by_screens: dict[bytes, tuple[Floats, float, float]] = {}
        ratio, columns = np.ones((len(demands), scenarios)), np.zeros((5, len(demands)))
        for row, advertiser in enumerate(demands.advertiser.tolist()):
            terms = brief.book.terms[advertiser]
            screens = grid.billboards_for(demands.scope_of(row), terms)
            if (key := np.packbits(screens).tobytes()) not in by_screens:
                by_group = np.array([supply[screens & (group == one)].sum(axis=0) for one in range(groups)])
                on_screen = by_screen[screens]
                share = on_screen / max(on_screen.sum(), TINY)
                loop_share = float((share / inventory.billboards.loop[screens]).sum())
                by_screens[key] = by_group, loop_share, max(float((share**2).sum()), 1 / WIDEST_SPREAD)
            by_group, loop_share, concentration = by_screens[key]
            eligible = by_group * grid.times_for(terms)
            columns[4, row], eligible = eligible.sum(), eligible * ~is_settled
            if total := eligible.sum():
                weight = np.bincount(part, eligible.ravel(), len(factor))
                mean = (factor[weight > 0] * weight[weight > 0, None]).sum(axis=0)
                ratio[row], unknown = mean / max(mean.mean(), TINY), eligible[:, is_unknown].sum() / total
                own = (errors.screen_spread * unknown) ** 2 * concentration
                columns[:4, row] = total, loop_share, own, errors.dispersion * unknown
        return cls(ratio, *np.vstack([columns, _settled(dataset, brief, past, grid.starts[is_settled])]))

    def rows(self, chosen: Longs) -> "DeliveryErrors":
        return DeliveryErrors(*(values[chosen] for values in vars(self).values()))

    def noise_scale(self, impressions: Floats, delivered: Floats) -> Floats:
        """By demand: the scale of the noise in this expected delivery, which these impressions give."""
        impressions, delivered = impressions - self.settled_impressions, delivered - self.settled
        loop_share = np.clip(impressions / np.maximum(self.in_service, TINY), self.least_loop_share, 1)
        # A reach is no noisier, relative to its size, than the impressions that give it.
        sampling = self.dispersion * loop_share / np.maximum(impressions, TINY) * (impressions > 0)
        variance = self.screen_variance + sampling
        return np.maximum(delivered * np.maximum(np.sqrt(variance), _LEAST_NOISE) * _LOGISTIC_SCALE, TINY)

    def chance_and_excess(self, impressions: Floats, delivered: Floats, amount: Floats) -> tuple[Floats, Floats]:
        """By demand: the chance of delivering at least the amount, and the expected delivery above it."""
        scale = self.noise_scale(impressions, delivered)[:, None]
        margin = self._by_scenario(delivered) - amount[:, None] * MET
        tail = np.exp(-np.minimum(np.abs(margin), 700 * scale) / scale)
        chance = np.where(margin > 0, 1, tail) / (1 + tail)
        return chance.mean(axis=1), (np.maximum(margin, 0) + scale * np.log1p(tail)).mean(axis=1)

    def quantile(self, impressions: Floats, delivered: Floats, level: float) -> Floats:
        """By demand: the delivery that is not reached with this probability."""
        spread = self.noise_scale(impressions, delivered) * abs(np.log(level / (1 - level)))
        low, high = self.settled, self._by_scenario(delivered).max(axis=1) + spread
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            is_above = self.chance_and_excess(impressions, delivered, middle)[0] < 1 - level
            low, high = np.where(is_above, low, middle), np.where(is_above, middle, high)
        return np.where(delivered > self.settled, low, self.settled)

    def sample(self, impressions: Floats, delivered: Floats, random: np.random.Generator) -> NDArray[Any]:
        """By demand and scenario: one real delivery."""
        noise = random.logistic(size=self.ratio.shape) * self.noise_scale(impressions, delivered)[:, None]
        is_open = delivered > self.settled
        return np.maximum(self._by_scenario(delivered) + noise * is_open[:, None], self.settled[:, None])

    def _by_scenario(self, delivered: Floats) -> Floats:
        return self.settled[:, None] + (delivered - self.settled)[:, None] * self.ratio


def _settled(dataset: Dataset, brief: PlanningBrief, past: Past | None, starts: Longs) -> tuple[Floats, Floats]:
    """By demand: its impressions in the slots with these starts, and what they delivered to the real people there."""
    demands = brief.book.demands
    if not (past and dataset.forecast and len(starts)):
        return np.zeros(len(demands)), np.zeros(len(demands))
    holdings, people = past.credited.rows(past.credited.start <= starts[-1]), dataset.forecast.history.people
    counted = Delivery(holdings, dataset.inventory, dataset.audience)
    impressions, is_reach = counted.sum_by_demand(demands, counted.impressions), demands.have_goal("reach")
    if not (people and is_reach.any()):
        return impressions, impressions
    return impressions, np.where(
        is_reach, Delivery(holdings, dataset.inventory, people).to_demands(brief.book), impressions
    )
