"""The panel: real exposures of the latest weeks, moved onto the period, which tell how much reach impressions give."""

import numpy as np

from slotwise.arrays import Longs
from slotwise.forecast.audiences import moved, with_people
from slotwise.forecast.wall_clock import day_and_time, days_of, same_times
from slotwise.model.audience import Audience
from slotwise.model.clock import WEEK, Clock, all_starts
from slotwise.model.dataset import AudienceHistory

MOST_EXPOSURES = 300_000
"""Enough to give a ratio of reach to impressions within a percent or two, and few enough to evaluate often."""
_SEED = 1


def panel_of(history: AudienceHistory, period: Clock) -> Audience | None:
    """Each slot of the period takes the people of its source day's slot at the same time on the clock."""
    if history.people is None:
        return None
    sources = same_times(period, _source_days(history, days_of(period)), history.clock)
    panel = moved(history.people, sources, all_starts(period), period)
    exposures = sum(len(zone.exposures.trajectory) for zone in panel.zones)
    if exposures <= MOST_EXPOSURES:
        return panel
    rank = np.random.default_rng(_SEED).permutation(panel.trajectories)
    return with_people(panel, rank < panel.trajectories * MOST_EXPOSURES / exposures)


def _source_days(history: AudienceHistory, period: range) -> Longs:
    """By day of the period: itself if it was observed, and otherwise one of the latest observed days of its weekday."""
    day, _ = day_and_time(history.clock)
    observed = np.unique(day[(history.counts > 0).any(axis=0)]) + days_of(history.clock).start
    sources = np.array(period)
    for weekday in range(min(WEEK, len(period))):
        own = sources[weekday::WEEK]
        alike = observed[(observed - own[0]) % WEEK == 0]
        unused = np.setdiff1d(alike, own)
        choices = next(days for days in (unused, alike, observed) if len(days))
        is_open = ~np.isin(own, observed)
        own[is_open] = np.resize(choices[-is_open.sum() :], is_open.sum())
    return sources
