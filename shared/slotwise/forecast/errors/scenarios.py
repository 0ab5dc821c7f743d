"""Equally likely scenarios of the ratio of real to expected impressions, drawn from the parts of the error."""

from collections.abc import Callable

import numpy as np

from slotwise.arrays import Bools, Floats, Longs
from slotwise.forecast.credibility import ratio
from slotwise.forecast.errors.variances import PERSISTENCE, ErrorVariances, growth

SCENARIOS = 200
"""Enough to place a chance of 95% within a point or two."""
_POOL = 20
"""Each variate is one of evenly spaced ranks among this many times more, so that its tails are not left to luck."""
_WEATHER_SHAPE = 2.0
"""A day's weather is the negative of a gamma variate of this shape: a storm takes more than a fine day adds."""
_HIGHEST_LEVEL = 3.0
"""In standard deviations. The exponential of a Student variate has no mean unless it is capped."""

Draw = Callable[[tuple[int, ...]], Floats]


def draw_factors(
    variances: ErrorVariances,
    is_weekend: Bools,
    lead: Longs,
    extra_error: Floats,
    audience: Floats,
    random: np.random.Generator,
) -> Floats:
    """By scenario, group, day and quarter, with a mean of 1. `audience` is the expected one by the last three.

    `extra_error` is that of holidays and events, by group and day.
    """
    groups, length, quarters = audience.shape

    def mixed(draw: Draw, *shape: int) -> Floats:
        """By scenario, group and `shape`: variates of variance 1, with a part that the groups share."""
        common, own = _stratified(draw, (1, *shape), random), _stratified(draw, (groups, *shape), random)
        return np.sqrt(variances.shared) * common + np.sqrt(1 - variances.shared) * own

    def storms(shape: tuple[int, ...]) -> Floats:
        return -random.standard_gamma(_WEATHER_SHAPE, shape)

    walked = growth(lead)
    walk = np.cumsum(mixed(random.standard_normal, length) * np.sqrt(np.diff(walked, prepend=0)), axis=2)
    # The true variance is not known, so each scenario has its own. That makes the level a Student variate.
    doubt = np.sqrt(variances.freedom / _ranks(lambda shape: random.chisquare(variances.freedom, shape)))
    walk = np.minimum(_standardised(walk * doubt[:, None, None]), _HIGHEST_LEVEL)
    log = walk * np.sqrt(variances.level)

    weather = mixed(storms, length)
    for day in range(1, length):
        weather[:, :, day] = PERSISTENCE * weather[:, :, day - 1] + np.sqrt(1 - PERSISTENCE**2) * weather[:, :, day]
    log += weather * np.sqrt(variances.weather[:, is_weekend.astype(np.int64)])
    # The days of one long weekend go wrong together.
    is_special = extra_error.any(axis=0)
    spell = np.cumsum(np.diff(is_special, prepend=False) & is_special)
    log += mixed(storms, spell[-1] + 1)[:, :, spell] * extra_error

    lasting, passing = np.sqrt(variances.quarter).T[:, :, None, None]
    shape = np.exp(
        lasting * mixed(random.standard_normal, 1, quarters) + passing * mixed(random.standard_normal, length, quarters)
    )
    # Quarters move audience within a day. The day's total has its error already.
    shape /= ratio((shape * audience).sum(axis=3), audience.sum(axis=2))[..., None]
    factor = np.exp(log)[..., None] * shape
    return factor / factor.mean(axis=0)


def _ranks(draw: Draw) -> Floats:
    """One variate for each scenario, at evenly spaced quantiles of a distribution."""
    return np.sort(draw((SCENARIOS * _POOL,)))[_POOL // 2 :: _POOL]


def _stratified(draw: Draw, shape: tuple[int, ...], random: np.random.Generator) -> Floats:
    """A Latin hypercube sample by scenario and `shape`, with a mean of 0 and a variance of 1."""
    values = _standardised(_ranks(draw)).reshape(-1, *[1] * len(shape))
    return random.permuted(np.broadcast_to(values, (SCENARIOS, *shape)), axis=0)


def _standardised(values: Floats) -> Floats:
    return (values - values.mean(axis=0)) / values.std(axis=0)
