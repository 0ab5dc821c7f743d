"""What each line is to be dealt on a published day, from its shares and from what the days before give it."""

from typing import NamedTuple

import numpy as np

from slotwise.arrays import TINY, Bools, Floats, Longs
from slotwise.forecast.credibility import ratio
from slotwise.network.capacity.claims import Claims
from slotwise.network.capacity.needs import slowest_pace
from slotwise.network.settings import NetworkParameters


class DayQuotas(NamedTuple):
    """By line of the day. They are expected impressions, a reservation's positions, or a `rate` of the claims."""

    least: Floats
    """Capacity is kept for this."""
    paced: Floats
    """It gets this from what others have beyond their least, so that the day keeps its lower band."""
    wanted: Floats
    """It gets this from positions that nobody needs."""
    is_ending: Bools
    """Whether it has no later day on which to catch up."""


def quotas_for(claims: Claims, rows: Longs, day: int, earlier: Floats, parameters: NetworkParameters) -> DayQuotas:
    """`earlier` is by line: the impressions that it is expected to have from today until the day before."""
    plan, even = claims.plan[rows].astype(np.float64), claims.even[rows].astype(np.float64)
    low_band, high_band = parameters.dealt_bands
    slowest = slowest_pace(even[:, day:], claims.position_size[rows, None], low_band)
    is_ending = even[:, day + 1 :].sum(axis=1) == 0
    fair = even[:, day] / np.maximum(even.sum(axis=1), TINY)
    share, outstanding = plan[:, day] / claims.firm[rows], claims.aim[rows] - earlier
    low = slowest[:, 0] * claims.is_even[rows]

    # On its last day a line needs its whole share. Before that, the reserve is for whoever turns out to need it.
    behind = np.where(is_ending, outstanding, plan[:, : day + 1].sum(axis=1) - earlier)
    least = np.minimum(np.where(is_ending, share, plan[:, day]), np.maximum(np.minimum(behind, outstanding), low))
    pace = np.maximum(share, fair * claims.remaining[rows])
    ahead = np.minimum(pace * parameters.lead, np.maximum(high_band * even[:, day], pace))
    at_the_end = np.maximum(high_band * even[:, day], claims.need[rows] / claims.firm[rows] - earlier)
    wanted = np.minimum(np.where(is_ending, at_the_end, ahead), outstanding - slowest[:, 1:].sum(axis=1))
    paced = np.maximum(least, low)
    wanted = np.maximum(wanted, paced)

    is_reservation, has_rate, rate = claims.is_reservation[rows], claims.has_rate[rows], claims.rate[rows]
    rate_today = rate * ratio(plan[:, day], fair * claims.need[rows], 0)
    wanted_rate = np.where(is_ending, np.maximum(rate_today, rate), rate_today)
    return DayQuotas(
        least=np.select([is_reservation, has_rate], [plan[:, day], rate_today], least),
        paced=np.select([is_reservation, has_rate], [plan[:, day], rate_today], paced),
        wanted=np.select([is_reservation, has_rate], [plan[:, day], wanted_rate], wanted),
        is_ending=is_ending,
    )
