"""Counts that cannot be right: far too high for their screen, or far too low for a week or more.

A count is judged by the days before it, so a verdict does not change from night to night. An event or the owner's word
keeps a count.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np

from slotwise.arrays import Bools, Floats, Ints, Longs
from slotwise.forecast.credibility import ratio, sum_by
from slotwise.forecast.wall_clock import day_and_time
from slotwise.model.clock import WEEK, all_starts
from slotwise.model.dataset import AudienceHistory
from slotwise.model.events import SetAside, SlotSpans
from slotwise.model.inventory import Billboards
from slotwise.option_names import option
from slotwise.wording import counted, number

_LONE_PEAKS, _LONE_NEIGHBOURS = 3.0, 5.0
"""A lone count is impossible above so many times its screen's usual peak, and so many times the slots beside it."""
_MOST_PEAKS = 10.0
"""Any count is impossible above so many times the usual peak of its screen, and of a middling screen."""
_MOST_CROWD = 20.0
"""On a day when most screens are busier than usual, the peaks are raised with them, up to this multiple."""
_LEAST_WITNESSES = 3
_LEAST_PEAK, _LEAST_DAY = 10.0, 20.0
"""In passers-by. Chance alone multiplies a smaller peak, or empties a smaller day."""
_PEAK_MEMORY = 0.97
"""A usual peak falls to no less than this share in a week, so that the end of a quiet time is no surprise."""
_COMPARED_WEEKS = 4
_LOW_SHARE = 0.35
"""A day is low under this share of its weekday's usual audience, beside what the other screens did."""
_LONGEST_FAULT_WEEKS = 13
"""A screen that has been low for longer has lost its audience."""
_KNOWN_SHARE = 0.9
"""A day's total is judged if it has this share of the counts of the screen's fullest day."""
_RUNS_SHOWN = 10

PlaceOf = Callable[[int, int], str]
"""The file and line of a screen's count in the slot with some start."""


def as_counted(history: AudienceHistory) -> AudienceHistory:
    """The history with the counts that were set aside."""
    if not len(history.set_aside.screen):
        return history
    counts = history.counts.copy()
    counts[_cells(history, history.set_aside)] = history.set_aside.value
    return replace(history, counts=counts, set_aside=SetAside())


def without(history: AudienceHistory, set_aside: SetAside) -> AudienceHistory:
    """A history as it was counted, in which these counts are then unknown."""
    if not len(set_aside.screen):
        return history
    counts = history.counts.copy()
    counts[_cells(history, set_aside)] = np.nan
    return replace(history, counts=counts, set_aside=set_aside)


def impossible_counts(history: AudienceHistory, zone: Ints) -> SetAside:
    """Those of a history as it was counted. Only a counter's can be."""
    counts = history.counts
    if history.people or not history.is_observed or not (counts > 0).any():
        return SetAside()
    is_vouched, spans = np.zeros(counts.shape, np.bool_), SlotSpans(history.clock)
    for hours in (*history.events, *history.confirmed):
        is_vouched[list(hours.screens), spans.touched(hours)] = True
    day = day_and_time(history.clock)[0]
    edges = np.searchsorted(day, np.arange(day[-1] + 2))
    passer_by = float(counts.min(where=counts > 0, initial=np.inf))
    is_doubted = _too_high(counts, is_vouched, edges, passer_by)
    is_known = ~(np.isnan(counts) | is_doubted)
    known = np.add.reduceat(is_known, edges[:-1], axis=1, dtype=np.int16)
    totals = np.add.reduceat(np.where(is_known, counts, 0), edges[:-1], axis=1).astype(np.float64)
    totals[(known < _KNOWN_SHARE * np.maximum.accumulate(known, axis=1)) | (totals == 0)] = np.nan
    is_confirmed = np.zeros(totals.shape, np.bool_)
    for hours in history.confirmed:
        is_confirmed[np.ix_(np.array(hours.screens), np.unique(day[spans.touched(hours)]))] = True
    is_excused = np.logical_or.reduceat(is_vouched, edges[:-1], axis=1)
    totals[is_excused & ~is_confirmed] = np.nan
    is_doubted |= _faulty_days(totals, is_confirmed, zone, passer_by)[:, day] & is_known & ~is_vouched
    screen, slot = np.nonzero(is_doubted)
    return SetAside(screen, all_starts(history.clock)[slot], counts[screen, slot].astype(np.float64))


def set_aside_warnings(history: AudienceHistory, billboards: Billboards, place_of: PlaceOf | None) -> Iterator[str]:
    """One for each of the latest runs of such counts on a screen."""
    screen, start, value = history.set_aside
    if not len(screen):
        return
    day = day_and_time(history.clock)[0][_cells(history, history.set_aside)[1]]
    runs = np.split(np.arange(len(day)), np.flatnonzero((np.diff(screen) != 0) | (np.diff(day) > 1)) + 1)
    runs.sort(key=lambda run: -start[run[-1]])
    for run in runs[:_RUNS_SHOWN]:
        own, name = int(screen[run[0]]), billboards.ids[screen[run[0]]]
        first, last = (datetime.fromtimestamp(start[at], ZoneInfo(history.clock.timezone)) for at in run[[0, -1]])
        places = dict.fromkeys(place_of(own, int(start[at])) for at in run[[0, -1]]) if place_of else ()
        where = f" ({' to '.join(places)})" if places else ""
        if len(run) == 1:
            what = f"The count of {number(value[run[0]])} on {name} at {first:%Y-%m-%d %H:%M}{where} is"
        else:
            what = f"{len(run):,} counts on {name} from {first:%Y-%m-%d} to {last:%Y-%m-%d}{where} are"
        is_high = value[run].max() > np.nanmax(history.counts[own], initial=0)
        dates = "..".join(dict.fromkeys(f"{moment:%Y-%m-%d}" for moment in (first, last)))
        yield (
            f"{what} too {'high' if is_high else 'low'} to be right, and estimated instead. If the counter was right, "
            f"pass {option('confirm', f'{name}@{dates}')}, or give the event in {option('events')}"
        )
    if earlier := runs[_RUNS_SHOWN:]:
        yield f"{counted(sum(map(len, earlier)), 'earlier count')} that cannot be right had the same treatment"


def _cells(history: AudienceHistory, set_aside: SetAside) -> tuple[Longs, Longs]:
    return set_aside.screen, np.searchsorted(all_starts(history.clock), set_aside.start)


def _too_high(counts: np.ndarray, is_vouched: Bools, edges: Longs, passer_by: float) -> Bools:
    """By screen and slot. `edges` has the first slot of each day."""
    peaks = np.fmax.reduceat(counts, edges[:-1], axis=1).astype(np.float64)
    peaks[peaks == 0] = np.nan
    usual = _first_peaks(peaks)
    is_high = np.zeros(counts.shape, np.bool_)
    for first in range(0, peaks.shape[1], WEEK):
        usual = np.maximum(usual, _LEAST_PEAK * passer_by)
        busyness = peaks[:, first : first + WEEK] / usual[:, None]
        crowd = np.where((busyness > 0).sum(axis=0) >= _LEAST_WITNESSES, _ranked(busyness.T, 0.5), 1)
        crowd = crowd.clip(1, _MOST_CROWD)
        highest = _MOST_PEAKS * np.maximum(usual, np.median(usual))
        for screen, offset in np.argwhere(busyness > _LONE_PEAKS * crowd).tolist():
            slots = np.arange(edges[first + offset], edges[first + offset + 1])
            own, around = counts[screen, slots], np.pad(counts[screen], 1, constant_values=np.nan)
            is_lone = own > _LONE_NEIGHBOURS * np.fmax(around[slots], around[slots + 2]).astype(np.float64)
            limit = crowd[offset] * np.where(is_lone, _LONE_PEAKS * usual[screen], highest[screen])
            is_high[screen, slots] = (own > limit) & ~is_vouched[screen, slots]
            peaks[screen, first + offset] = np.fmax.reduce(np.where(is_high[screen, slots], np.nan, own))
        lately = _ranked(peaks[:, max(first - (_COMPARED_WEEKS - 1) * WEEK, 0) : first + WEEK], 0.75)
        usual = np.where(np.isnan(lately), usual, np.maximum(lately, _PEAK_MEMORY * usual))
    return is_high


def _first_peaks(peaks: Floats) -> Floats:
    """By screen: the middling peak of its first two weeks. One with hardly any days may be the busiest."""
    order = np.cumsum(peaks > 0, axis=1)
    first = _ranked(np.where(order <= 2 * WEEK, peaks, np.nan), 0.5)
    is_known = order[:, -1] >= _LEAST_WITNESSES
    return np.where(is_known, first, _MOST_PEAKS * first[is_known].max() if is_known.any() else np.inf)


def _faulty_days(totals: Floats, is_confirmed: Bools, zone: Ints, passer_by: float) -> Bools:
    """By screen and day: it is in a run with a week of low days. A day whose total is NaN does not end a run."""
    screens, length = totals.shape
    latest = np.full((screens, WEEK, _COMPARED_WEEKS), np.nan)
    low_for = np.zeros((screens, WEEK), np.int64)
    is_low = np.zeros(totals.shape, np.bool_)
    for first in range(0, length, WEEK):
        days, size = slice(first, first + WEEK), min(WEEK, length - first)
        actual, usual = totals[:, days], _ranked(latest[:, :size], 0.5)
        due = usual * _others(actual, usual, zone)
        seems_low = (actual < _LOW_SHARE * due) & (due > _LEAST_DAY * passer_by)
        low_for[:, :size] = np.where(np.isnan(actual), low_for[:, :size], (low_for[:, :size] + 1) * seems_low)
        is_real = seems_low & (is_confirmed[:, days] | (low_for[:, :size] > _LONGEST_FAULT_WEEKS))
        is_low[:, days] = seems_low & ~is_real
        latest[:, :size][is_real] = np.nan
        is_sound = ~np.isnan(actual) & ~is_low[:, days]
        latest[:, :size][is_sound] = np.column_stack([latest[:, :size][is_sound][:, 1:], actual[is_sound]])
    ends_run = ~is_low & ~np.isnan(totals)
    run = np.cumsum(np.pad(ends_run, ((0, 0), (1, 0)), constant_values=True)).reshape(screens, -1)[:, 1:]
    return is_low & (np.bincount(run.ravel(), is_low.ravel())[run] >= WEEK)


def _others(actual: Floats, usual: Floats, zone: Ints) -> Floats:
    """By screen and day: the lower of how the rest of its zone and of the market did, up to 1, or 0 if it is alone."""
    is_compared = ~np.isnan(actual + usual)
    actual, usual = np.where(is_compared, actual, 0), np.where(is_compared, usual, 0)
    in_market = ratio(actual.sum(axis=0) - actual, usual.sum(axis=0) - usual, 0)
    in_zone = ratio(sum_by(zone, actual)[zone] - actual, sum_by(zone, usual)[zone] - usual)
    return np.minimum(np.minimum(in_market, in_zone), 1)


def _ranked(values: Floats, share: float) -> Floats:
    """Over the last axis: the value that this share of the others are below. NaN is left out."""
    rank = (share * ((~np.isnan(values)).sum(axis=-1, keepdims=True) - 1)).astype(np.int64)
    return np.take_along_axis(np.sort(values), rank, axis=-1)[..., 0]
