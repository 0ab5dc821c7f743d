"""The panel: real exposures of the latest weeks, moved onto the period, which tell how much reach impressions give."""

import numpy as np

from slotwise.arrays import Longs
from slotwise.forecast.audiences import in_label_order, with_people, with_slots
from slotwise.forecast.wall_clock import day_and_time, days_of, wall_slots
from slotwise.model.audience import Audience, ZoneAudience
from slotwise.model.clock import DAY_SECONDS, WEEK, Clock, all_starts
from slotwise.model.dataset import AudienceHistory

MOST_EXPOSURES = 300_000
"""Enough to give a ratio of reach to impressions within a percent or two, and few enough to evaluate often."""
_SEED = 1


def panel_of(history: AudienceHistory, period: Clock) -> Audience | None:
    """Each slot of the period takes the people of its source day's slot at the same time on the clock."""
    if history.people is None:
        return None
    times, days = DAY_SECONDS // period.slot_seconds, days_of(period)
    starts = in_label_order(all_starts(period), period)
    day, time = np.divmod(wall_slots(period, starts), times)
    source = _source_days(history, days)[day - days.start] * times + time
    order = np.argsort(source, kind="stable")
    source, observed = source[order], all_starts(history.clock)
    numbers, first_pass = np.unique(wall_slots(history.clock, observed), return_index=True)
    # The second pass of a repeated hour is no source, so that no slot of the period has two.
    is_observed = np.isin(source, numbers)
    source, order = observed[first_pass[np.searchsorted(numbers, source[is_observed])]], order[is_observed]

    def moved(zone: ZoneAudience) -> tuple[Longs, Longs]:
        first = np.searchsorted(source, zone.start)
        copies = np.searchsorted(source, zone.start, side="right") - first
        slot = np.repeat(np.arange(len(copies)), copies)
        target = order[np.arange(len(slot)) + (first + copies - np.cumsum(copies))[slot]]
        billboard = np.cumsum(np.diff(zone.billboard, prepend=-1) != 0)[slot]
        by_id = np.lexsort((target, billboard))
        return slot[by_id], starts[target[by_id]]

    panel = with_slots(history.people, moved)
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
