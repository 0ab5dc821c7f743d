"""From counts to the days that a forecast can learn from: which screens were counting, and what they counted."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from slotwise.arrays import Bools, Floats, Longs
from slotwise.forecast.credibility import ratio
from slotwise.forecast.special_days import ORDINARY, kinds_of
from slotwise.forecast.wall_clock import by_day, by_quarter, days_of, in_events
from slotwise.model.clock import WEEK, Clock, all_starts, weekday_of
from slotwise.model.dataset import AudienceHistory
from slotwise.model.days_off import DaysOff
from slotwise.model.inventory import Billboards

_REGULAR_GAP = 0.9
"""A time at which a screen has no row this often is a time when it is closed, and not a gap in its counts."""
_LEAST_REPEATS = 3
"""Fewer chances than this cannot show that a gap is regular."""
_USABLE_SHARE = 0.3
"""A day is completed from its known times if they usually have this share of its audience."""
_DEAD_EVENTS = 15
"""A run of empty days is an outage if it should have had this many independent passers-by. Chance gives e^-15."""
_OUTLIER_DEVIATIONS = 4.0
"""A day is an outlier beyond this many robust standard deviations. Ordinary bad weather stays within them."""
_LEAST_OUTLIER = 0.2
"""However steady the market, a day within this share of its usual audience is no outlier."""
_DEVIATIONS_PER_MEDIAN = 1.4826
"""The standard deviation of a normal variable, in median absolute deviations."""
_CURRENT_DAYS = 24 * WEEK
"""The days from which the usual week is learnt."""
_LONE_MULTIPLE, _LONE_NOISE = 1.5, 6.0
"""A count is learnt as at most this multiple of its highest neighbour, plus so many independent passers-by."""
_LEAST_TIMES = 12
_NOISE_WEEKS = 12
"""Enough pairs of slots to measure noise, even on one screen."""


@dataclass(frozen=True, eq=False)
class CleanHistory:
    """Counts on the local clock. A day of a screen that is not whole is zero."""

    days: Longs
    counts: NDArray[np.float32]
    """By screen, day and time."""
    is_counted: Bools
    """By screen and day: its sensor was working."""
    is_dead: Bools
    """By screen and day: it is in a run of zeros that is too long for chance. A day without counts is not."""
    is_whole: Bools
    """By screen and day: it was counted, and for long enough to tell the day's audience."""
    is_ordinary: Bools
    """By day: it is neither a holiday nor beside one."""
    noise: float
    """A slot's variance for each impression. It is what one independent passer-by adds to a count."""
    days_off: DaysOff

    @cached_property
    def weekdays(self) -> Longs:
        return weekday_of(self.days)

    @cached_property
    def is_current(self) -> Bools:
        """By screen: it has a usable day lately, and so a usual week of its own."""
        return np.asarray(self.is_usable[:, -_CURRENT_DAYS:].any(axis=1))

    @cached_property
    def quarters(self) -> Floats:
        """By screen, day and quarter of the day."""
        return by_quarter(self.counts)

    @cached_property
    def totals(self) -> Floats:
        """By screen and day."""
        return self.quarters.sum(axis=2)

    @cached_property
    def is_usable(self) -> Bools:
        """By screen and day: it is whole and ordinary."""
        return self.is_whole & self.is_ordinary

    @cached_property
    def typicality(self) -> Floats:
        """By day: a Huber weight, which is below 1 if the market's audience was an outlier for its weekday."""
        totals, weekday = self.totals * self.is_usable, weekday_of(self.days)
        size = ratio(totals.sum(axis=1), self.is_usable.sum(axis=1), 0)
        index = ratio(totals.sum(axis=0), (size[:, None] * self.is_usable).sum(axis=0), 0)
        for one in np.unique(weekday[index > 0]):
            index[weekday == one] /= np.median(index[(weekday == one) & (index > 0)])
        local, most = usual_range(index[index > 0])
        weight = np.ones(len(index))
        weight[index > 0] = ratio(most, np.abs(index[index > 0] / local - 1)).clip(max=1)
        return weight


def cleaned(history: AudienceHistory, billboards: Billboards) -> CleanHistory:
    days, counts = np.array(days_of(history.clock)), by_day(history.counts, history.clock)
    is_ordinary = kinds_of(days, history.days_off) == ORDINARY
    if billboards.ever_close and not history.people:
        _forget_closed_zeros(counts, history.clock, billboards)
    noise = _slot_noise(counts[:, -_NOISE_WEEKS * WEEK :])
    _close_regular_gaps(counts)
    is_counted = ~np.isnan(counts).all(axis=2)
    if history.events:
        _forget_events(counts, history)
    _clip_lone_counts(counts, is_ordinary, noise)
    is_whole = _complete_days(counts)
    totals = counts.sum(axis=2, dtype=np.float64)
    is_dead = _dead_days(totals, is_whole, is_ordinary, weekday_of(days), noise)
    is_counted &= ~is_dead
    is_whole &= is_counted
    if not totals[is_whole & is_ordinary].any():
        is_ordinary = np.ones_like(is_ordinary)
    return CleanHistory(days, counts, is_counted, is_dead, is_whole, is_ordinary, noise, history.days_off)


def usual_range(index: Floats) -> tuple[Floats, float]:
    """The median of the two weeks around each day, and the relative distance from it that makes an outlier."""
    if len(index) <= 2 * WEEK:
        return index, 0.0
    windows = np.lib.stride_tricks.sliding_window_view(np.pad(index, WEEK, mode="reflect"), 2 * WEEK + 1)
    local = np.median(windows, axis=1)
    deviation = _DEVIATIONS_PER_MEDIAN * float(np.median(np.abs(ratio(index, local) - 1)))
    return local, max(_OUTLIER_DEVIATIONS * deviation, _LEAST_OUTLIER)


def _forget_closed_zeros(counts: NDArray[np.float32], clock: Clock, billboards: Billboards) -> None:
    """A counter with only zeros while its screen is closed is switched off with it, so those counts are unknown."""
    starts = all_starts(clock)
    is_open = np.array([opening.includes(clock, starts) for opening in billboards.openings], np.float32)
    is_closed = (by_day(is_open, clock) == 0)[billboards.opening]
    is_off = is_closed & ~(is_closed & (counts > 0)).any(axis=2, keepdims=True)
    counts[is_off] = np.nan


def _forget_events(counts: NDArray[np.float32], history: AudienceHistory) -> None:
    """Their hours say nothing of the usual week, unless there are no others."""
    is_event = in_events(history.events, history.clock, len(counts))
    counts[is_event & ((counts > 0) & ~is_event).any(axis=(1, 2), keepdims=True)] = np.nan


def _clip_lone_counts(counts: NDArray[np.float32], is_ordinary: Bools, noise: float) -> None:
    """Draw in a count that is far above the slots beside it and a week from it, so that it moves little."""
    times = counts.shape[2]
    # A slot of many hours may be the whole of a holiday's crowd.
    is_clipped = np.repeat(is_ordinary | (times >= _LEAST_TIMES), times)
    for by_day_and_time in counts:
        own = by_day_and_time.reshape(-1)
        on_live_days = np.where((by_day_and_time > 0).any(axis=1, keepdims=True), by_day_and_time, np.nan)
        highest = np.full(len(own), np.nan, np.float32)
        _raise_to_neighbours(highest, on_live_days.ravel(), WEEK * times)
        is_compared = ~np.isnan(highest)
        _raise_to_neighbours(highest, own, 1)
        ceiling = _LONE_MULTIPLE * highest + _LONE_NOISE * noise
        np.copyto(own, ceiling, where=(own > ceiling) & is_clipped & is_compared)


def _raise_to_neighbours(highest: NDArray[np.float32], counts: NDArray[np.float32], apart: int) -> None:
    np.fmax(highest[apart:], counts[:-apart], out=highest[apart:])
    np.fmax(highest[:-apart], counts[apart:], out=highest[:-apart])


def _slot_noise(counts: NDArray[np.float32]) -> float:
    """The index of dispersion, from pairs of slots a week apart, or a day apart in a shorter history."""
    for lag in (WEEK, 1):
        later, earlier = counts[:, lag:], counts[:, :-lag]
        if (paired := later + earlier > 0).any():
            later, earlier = later[paired].astype(np.float64), earlier[paired]
            return float(np.mean((later - earlier) ** 2 / (later + earlier)))
    return float(counts[counts > 0].min())


def _close_regular_gaps(counts: NDArray[np.float32]) -> None:
    """Set to zero the times of the day, and then of the week, at which a screen that reports hardly ever has a row."""
    for length in (1, WEEK):
        if not (is_gap := np.isnan(counts)).any():
            return
        padding = -counts.shape[1] % length
        padded = np.pad(is_gap, ((0, 0), (padding, 0), (0, 0)), constant_values=True)
        cycles = padded.reshape(len(counts), -1, length * counts.shape[2])
        reports = ~cycles.all(axis=2, keepdims=True)
        chances = reports.sum(axis=1, keepdims=True)
        is_regular = (cycles & reports).sum(axis=1, keepdims=True) >= _REGULAR_GAP * chances
        closed = cycles & reports & is_regular & (chances >= _LEAST_REPEATS + bool(padding))
        counts[closed.reshape(padded.shape)[:, padding:]] = 0


def _complete_days(counts: NDArray[np.float32]) -> Bools:
    """Fill the gaps of days that are mostly known, clear the other days with gaps, and tell which days are whole."""
    is_gap = np.isnan(counts)
    counts[is_gap] = 0
    is_whole = np.asarray(~is_gap.any(axis=2))
    screen, day = np.nonzero(~is_whole & ~is_gap.all(axis=2))
    if len(screen):
        usual = ratio(counts.sum(axis=1, dtype=np.float64), (~is_gap).sum(axis=1), 0)[screen]
        missing = usual * is_gap[screen, day]
        covered = (usual - missing).sum(axis=1)
        is_whole[screen, day] = covered >= _USABLE_SHARE * usual.sum(axis=1)
        # A screen that has no better days must do with these.
        is_whole[screen, day] |= is_whole.sum(axis=1)[screen] == 0
        usable = is_whole[screen, day]
        filled = counts[screen, day] + missing * ratio(counts[screen, day].sum(axis=1), covered, 0)[:, None]
        counts[screen, day] = filled * usable[:, None]
    return is_whole


def _dead_days(totals: Floats, is_whole: Bools, is_ordinary: Bools, weekday: Longs, noise: float) -> Bools:
    """By screen and day: it is in a run of empty days that is too long for chance, at that screen's usual audience."""
    usual = np.zeros_like(totals)
    for one in range(WEEK):
        own, counted = totals[:, weekday == one], (is_whole & is_ordinary)[:, weekday == one]
        usual[:, weekday == one] = ratio((own * counted).sum(axis=1), counted.sum(axis=1), 0)[:, None] * counted
    is_empty = totals == 0
    # On a day of bad weather everywhere, an empty screen is less of a surprise.
    usual *= np.minimum(ratio(totals.sum(axis=0), (usual * ~is_empty).sum(axis=0)), 1)
    run = np.cumsum(~np.pad(is_empty, ((0, 0), (1, 0)))).reshape(len(totals), -1)[:, 1:]
    missed = np.bincount(run.ravel(), (usual * is_empty).ravel())
    return is_empty & is_whole & (missed[run] > _DEAD_EVENTS * noise)
