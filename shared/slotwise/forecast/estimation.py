"""The audience of slots that have passed without a count.

An estimate rests on the days up to its own, so it is the same on every later night and in the final account.
"""

from dataclasses import replace

import numpy as np

from slotwise.arrays import TINY, Bools, Floats, Ints, Longs
from slotwise.forecast.audiences import moved
from slotwise.forecast.cleaning import cleaned
from slotwise.forecast.credibility import ratio, sum_by
from slotwise.forecast.errors.outages import OutageRisk
from slotwise.forecast.event_effects import EventEffects
from slotwise.forecast.expectation import Expectation
from slotwise.forecast.known_days import days_within
from slotwise.forecast.special_days import ORDINARY, kinds_of
from slotwise.forecast.wall_clock import by_day, by_slot, day_and_time, days_of, in_events, same_times
from slotwise.model.clock import WEEK, Clock, all_starts, weekday_of
from slotwise.model.dataset import AudienceHistory
from slotwise.model.inventory import Inventory

_LEAST_DAYS = 2 * WEEK
"""The usual week is that of the days before the period, or of the history's first so many days if those are fewer."""
_DAILY_DECAY = 0.5 ** (1 / 14)
"""A level has a half-life of two weeks."""
_LEVEL_DAYS = 10
"""The level that the history gave a screen counts as at most this many days."""
_DOUBT = 0.03
"""The share of a day's audience that is taken to have been as usual, so that a few counted hours say little."""
_CANDIDATES = 5
"""A missing day of movement data takes the people of the middling one of so many days."""


def estimated_counts(inventory: Inventory, past: AudienceHistory, stop: int) -> Floats:
    """By billboard and slot of the period: the count or else its estimate before day `stop`, and NaN from then on."""
    clock = inventory.clock
    assert clock
    counts = counts_at(past, all_starts(clock))
    is_missing = np.isnan(counts) & (day_and_time(clock)[0] < stop - days_of(clock).start)
    if not is_missing.any():
        return counts
    if past.people:
        estimates = np.nan_to_num(counts_at(past, _stand_ins(past, clock)))
    else:
        estimates = by_slot(_from_usual_week(inventory, past, by_day(counts, clock).astype(np.float64)), clock)
    return np.where(is_missing, estimates, counts)


def with_stand_ins(history: AudienceHistory, past: AudienceHistory, period: Clock, stop: int) -> AudienceHistory:
    """The history, in which the period's slots without data before day `stop` have the people of a day like theirs."""
    if not history.people:
        return history
    starts = all_starts(period)
    is_missing = np.isnan(counts_at(past, starts)[0]) & (day_and_time(period)[0] < stop - days_of(period).start)
    if not is_missing.any():
        return history
    kept = np.setdiff1d(all_starts(history.clock), starts[is_missing])
    sources = np.append(kept, _stand_ins(past, period)[is_missing])
    return replace(history, people=moved(history.people, sources, np.append(kept, starts[is_missing]), period))


def counts_at(history: AudienceHistory, starts: Longs) -> Floats:
    """By billboard and each of these starts: the history's count, or NaN."""
    own = all_starts(history.clock)
    at = np.searchsorted(own, starts).clip(max=len(own) - 1)
    return np.where(own[at] == starts, history.counts[:, at], np.nan).astype(np.float64)


def _stand_ins(past: AudienceHistory, period: Clock) -> Longs:
    """By slot of the period: the start of the same time on a like day, which is before the period if one can be."""
    day, _ = day_and_time(past.clock)
    days, totals = np.array(days_of(past.clock)), np.bincount(day, past.counts.sum(axis=0))
    is_ordinary = kinds_of(days, past.days_off) == ORDINARY
    sources = []
    in_period = np.array(days_of(period))
    weekdays = np.where(past.days_off.is_holiday(in_period), past.days_off.rest_day, past.days_off.weekdays(in_period))
    for missing, weekday in zip(in_period, weekdays, strict=True):
        is_chosen = np.ones(len(days), np.bool_)
        for is_wanted in (totals > 0, days < missing, weekday_of(days) == weekday, days < in_period[0]):
            is_chosen = _narrowed(is_chosen, is_wanted)
        latest = np.flatnonzero(_narrowed(is_chosen, is_ordinary))[-_CANDIDATES:]
        sources.append(days[latest[np.argsort(totals[latest], kind="stable")[(len(latest) - 1) // 2]]])
    return same_times(period, np.array(sources), past.clock)


def _narrowed(is_chosen: Bools, is_wanted: Bools) -> Bools:
    """Those that are also wanted, if any is."""
    return is_chosen & is_wanted if (is_chosen & is_wanted).any() else is_chosen


def _from_usual_week(inventory: Inventory, past: AudienceHistory, actual: Floats) -> Floats:
    """By screen, day and time of the period, as `actual` is: each screen's usual audience, as the counted ones did."""
    assert inventory.clock
    days = np.array(days_of(inventory.clock))
    first = days_of(past.clock).start
    first_audience = first + day_and_time(past.clock)[0][(past.counts > 0).any(axis=0).argmax()]
    earlier = days_within(past, first, max(days[0], first_audience + _LEAST_DAYS)) or past
    history = cleaned(earlier, inventory.billboards)
    expectation = Expectation(earlier, history, inventory.billboards.zone)
    usual, _ = expectation.on(days)
    EventEffects.of(earlier, expectation, inventory.clock).apply(usual, inventory.clock)
    # An event's crowd says nothing of the other screens, or of the next day.
    actual = np.where(in_events(past.events, inventory.clock, len(actual)), np.nan, actual)
    totals = np.nan_to_num(actual).sum(axis=2)
    factor = _daily_factors(totals, usual, ~np.isnan(actual), history.is_usable.sum(axis=1), inventory.billboards.zone)
    stays_closed = OutageRisk.of(history).is_closed[:, None] & (totals.cumsum(axis=1) == 0)
    return usual * (factor * ~stays_closed)[:, :, None]


def _daily_factors(totals: Floats, usual: Floats, is_counted: Bools, days_known: Longs, zone: Ints) -> Floats:
    """By screen and day: how the market and its zone did on that day, times how the screen has done beside them so far.

    `totals` are what each screen counted on each day. A day of zeros is that screen's own, and tells nothing of others.
    """
    whole = usual.sum(axis=2)
    due = (usual * is_counted).sum(axis=2) * (totals > 0)
    seen = whole.mean(axis=1) * np.clip(days_known, _DOUBT, _LEVEL_DAYS) + TINY
    expected = seen.copy()
    has_level = days_known > 0
    market_level = 1.0
    factors = np.ones(totals.shape)
    for day in range(totals.shape[1]):
        level = ratio(seen, expected)
        counted, owed = totals[:, day] * has_level, due[:, day] * level * has_level
        doubt = _DOUBT * whole[:, day] @ level
        market = float(ratio(counted.sum() + doubt * market_level, owed.sum() + doubt))
        # A zone is believed as if it had one more screen, which followed the market.
        screen = market * whole[:, day] @ level / len(zone)
        today = market * ratio(sum_by(zone, counted) + screen, market * sum_by(zone, owed) + screen)[zone]
        is_heard = due[:, day] > 0
        seen = np.where(is_heard, seen * _DAILY_DECAY + totals[:, day], seen)
        expected = np.where(is_heard, expected * _DAILY_DECAY + due[:, day] * today, expected)
        has_level = has_level | is_heard
        market_level = _DAILY_DECAY * market_level + (1 - _DAILY_DECAY) * market
        factors[:, day] = today * ratio(seen, expected)
    return factors
