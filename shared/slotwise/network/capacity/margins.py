"""A line's own margin and its chance, given the reserve that all lines share and a repair every night."""

from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from slotwise.arrays import TINY, Floats
from slotwise.forecast.errors.scenarios import SCENARIOS
from slotwise.model.uncertainty.delivery_errors import WIDEST_SPREAD
from slotwise.network.footprints import Footprint
from slotwise.network.horizon import Horizon, at_confidence

_NOISE = np.random.default_rng(0).permutation([NormalDist().inv_cdf((at + 0.5) / SCENARIOS) for at in range(SCENARIOS)])
"""By scenario: a standard normal variate."""


class Risk(NamedTuple):
    firm: float
    """The firm share of a line's expected audience."""
    ratio: Floats
    """By scenario: its real audience over the expected one."""
    last_day: Floats
    """The same of its last day, as the night before expects it."""
    last_share: float
    """That day's share of its audience."""


def risk_of(horizon: Horizon, footprint: Footprint, by_part: Floats, by_screen: Floats, amount: float) -> Risk:
    """For a line that is to have this amount, spread evenly. Its audience is by day and quarter, and by screen."""
    by_day, errors, billboards = by_part.sum(axis=1), horizon.errors, horizon.grid.inventory.billboards
    if not (total := by_day.sum()):
        return Risk(1.0, np.ones(SCENARIOS), np.ones(SCENARIOS), 0.0)
    days, last = slice(footprint.days.start, footprint.days.stop), int(np.flatnonzero(by_day)[-1])
    screen_share = by_screen / by_screen.sum()
    by_group = np.bincount(errors.group[billboards.zone[footprint.screens]], screen_share)
    firm, ratio, last_day = 0.0, np.zeros(SCENARIOS), np.zeros(SCENARIOS)
    weight, last_weight = (by_part / total).astype(np.float32), (by_part[last] / by_day[last]).astype(np.float32)
    for group in np.flatnonzero(by_group).tolist():
        factor, share = horizon.factor[group, days], by_group[group]
        firm += share * (horizon.firm[group, days] * by_day).sum() / total
        ratio += share * np.einsum("dq,dqk->k", weight, factor)
        last_day += share * np.einsum("q,qk->k", last_weight, factor[last]) / horizon.known_level[group, days][last]
    screens_variance = errors.screen_spread**2 * max(float((screen_share**2).sum()), 1 / WIDEST_SPREAD)
    loop_share = min(max(amount / total, float((screen_share / billboards.loop[footprint.screens]).sum())), 1)

    def with_noise(factor: Floats, impressions: float) -> Floats:
        variance = screens_variance + errors.dispersion * loop_share / max(impressions, 1.0)
        return factor * np.maximum(1 + np.sqrt(variance) * _NOISE, 0)

    last_share = float(by_day[last] / total)
    return Risk(firm, with_noise(ratio, amount), with_noise(last_day, amount * last_share), last_share)


def need_and_aim(horizon: Horizon, risk: Risk, remaining: float) -> tuple[float, float]:
    """The firm impressions that a line claims, and the expected ones that it is dealt if there is room.

    The reserve covers the level of a season. A line has a margin of its own only for what the repair cannot share out:
    a flight that is riskier than the season, and its last day, after which there is no night.
    """
    confidence, parameters = horizon.settings.confidence, horizon.settings.parameters

    def margin(by_scenario: Floats, chance: float, covered: float) -> float:
        return max(covered / max(float(at_confidence(by_scenario, chance)), parameters.least_ratio) - 1, 0.0)

    last_day_chance = (1 + confidence) / 2
    of_flight = margin(risk.ratio, confidence, risk.firm)
    of_last_day = risk.last_share * margin(risk.last_day, last_day_chance, risk.firm)
    surest = risk.last_share * margin(risk.last_day, max(parameters.surest_chance, last_day_chance), 1.0)
    return remaining * (1 + max(of_flight, of_last_day)), remaining * (1 + surest)


def chance_of(ratio: np.ndarray, firm: Floats, wanted: Floats, supply: Floats) -> Floats:
    """By line: the share of the scenarios in which this firm supply turns out to be at least what is wanted."""
    least_ratio = firm * wanted / np.maximum(supply, TINY)
    return (ratio >= least_ratio[:, None] * (1 - 1e-3)).mean(axis=1)
