"""How far each demand's real delivery may be from the expected one, given a forecast's errors.

It is the expected delivery times a ratio, one for each of the forecast's scenarios, plus logistic noise. Both depend on
the demand's scope, terms and amount, and not on which positions it has: a plan is taken to spread over them evenly.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from slotwise.arrays import TINY, Floats
from slotwise.model.brief import PlanningBrief
from slotwise.model.clock import day_number
from slotwise.model.dataset import Dataset
from slotwise.model.grid import QUARTERS, SlotGrid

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
    """The expected impressions that its scope and terms leave in service."""
    least_loop_share: Floats
    """The share of a slot that one position is."""
    screen_variance: Floats
    """Relative to the delivery."""
    dispersion: Floats

    @classmethod
    def of(cls, dataset: Dataset, brief: PlanningBrief) -> "DeliveryErrors":
        forecast, inventory, demands = dataset.forecast, dataset.inventory, brief.book.demands
        assert forecast and forecast.errors and inventory.clock
        grid, errors = SlotGrid(inventory), forecast.errors
        size = grid.position_impressions(dataset.audience)
        supply, group = size * grid.in_service(brief.outages), errors.group[inventory.billboards.zone]
        scenarios, groups, days, _ = errors.factor.shape
        part = (np.arange(groups)[:, None] * (days * QUARTERS) + grid.day * QUARTERS + grid.quarter).ravel()
        factor = np.ascontiguousarray(errors.factor.reshape(scenarios, -1).T, np.float64)
        is_unknown = grid.day >= day_number(forecast.first_unknown_day) - day_number(inventory.clock.first_day)
        by_screens: dict[bytes, tuple[Floats, float, float]] = {}
        ratio, columns = np.ones((len(demands), scenarios)), np.zeros((4, len(demands)))
        for row, advertiser in enumerate(demands.advertiser.tolist()):
            terms = brief.book.terms[advertiser]
            screens = grid.billboards_for(demands.scope_of(row), terms)
            if (key := np.packbits(screens).tobytes()) not in by_screens:
                by_group = np.array([supply[screens & (group == one)].sum(axis=0) for one in range(groups)])
                on_screen = supply[screens].sum(axis=1)
                share = on_screen / max(on_screen.sum(), TINY)
                loop_share = float((share / inventory.billboards.loop[screens]).sum())
                by_screens[key] = by_group, loop_share, max(float((share**2).sum()), 1 / WIDEST_SPREAD)
            by_group, loop_share, concentration = by_screens[key]
            eligible = by_group * grid.times_for(terms)
            if total := eligible.sum():
                weight = np.bincount(part, eligible.ravel(), len(factor))
                mean = (factor[weight > 0] * weight[weight > 0, None]).sum(axis=0)
                ratio[row], unknown = mean / max(mean.mean(), TINY), eligible[:, is_unknown].sum() / total
                own = (errors.screen_spread * unknown) ** 2 * concentration
                columns[:, row] = total, loop_share, own, errors.dispersion * unknown
        return cls(ratio, *columns)

    def noise_scale(self, impressions: Floats, delivered: Floats) -> Floats:
        """By demand: the scale of the noise in this expected delivery, which these impressions give."""
        loop_share = np.clip(impressions / np.maximum(self.in_service, TINY), self.least_loop_share, 1)
        # A reach is no noisier, relative to its size, than the impressions that give it.
        variance = self.screen_variance + self.dispersion * loop_share / np.maximum(impressions, TINY) * (
            impressions > 0
        )
        return np.maximum(delivered * np.maximum(np.sqrt(variance), _LEAST_NOISE) * _LOGISTIC_SCALE, TINY)

    def chance_and_excess(self, impressions: Floats, delivered: Floats, amount: Floats) -> tuple[Floats, Floats]:
        """By demand: the chance of delivering at least the amount, and the expected delivery above it."""
        scale = self.noise_scale(impressions, delivered)[:, None]
        margin = delivered[:, None] * self.ratio - amount[:, None]
        tail = np.exp(-np.minimum(np.abs(margin), 700 * scale) / scale)
        chance = np.where(margin > 0, 1, tail) / (1 + tail)
        return chance.mean(axis=1), (np.maximum(margin, 0) + scale * np.log1p(tail)).mean(axis=1)

    def quantile(self, impressions: Floats, delivered: Floats, level: float) -> Floats:
        """By demand: the delivery that is not reached with this probability."""
        spread = self.noise_scale(impressions, delivered) * abs(np.log(level / (1 - level)))
        low, high = np.zeros(len(delivered)), delivered * self.ratio.max(axis=1) + spread
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            is_above = self.chance_and_excess(impressions, delivered, middle)[0] < 1 - level
            low, high = np.where(is_above, low, middle), np.where(is_above, middle, high)
        return low

    def sample(self, impressions: Floats, delivered: Floats, random: np.random.Generator) -> NDArray[Any]:
        """By demand and scenario: one real delivery."""
        noise = random.logistic(size=self.ratio.shape) * self.noise_scale(impressions, delivered)[:, None]
        return np.maximum(delivered[:, None] * self.ratio + noise, 0)
