"""A dataset for a period, from what a history holds before some day."""

from dataclasses import replace
from datetime import date
from typing import Any

import numpy as np

from slotwise.arrays import Floats, Longs
from slotwise.errors import Code, InputError
from slotwise.forecast.audiences import audience_of_counts, in_open_hours, with_slots
from slotwise.forecast.panel import panel_of
from slotwise.forecast.prediction import predict
from slotwise.forecast.wall_clock import by_day, day_and_time, days_of
from slotwise.model.audience import Audience, Measure, ZoneAudience
from slotwise.model.clock import WEEK, Clock, all_starts, day_number, day_of
from slotwise.model.dataset import AudienceHistory, Dataset, Forecast
from slotwise.model.inventory import Inventory

DAYS_USED = 60 * WEEK
"""A year, and the weeks before it with which last year's season is compared."""
_COMPARED_WEEKS = 4
"""A last day is compared with the same weekday of this many weeks."""
_MISSING_SHARE = 0.02
"""A last day is incomplete if its silent end usually has more than this share of the day's audience."""
_MISSING_SLOTS = 7
"""That end must also usually have this many slots with an audience. Chance then empties it once in a thousand days."""


def forecast_dataset(
    inventory: Inventory,
    history: AudienceHistory,
    measure: Measure,
    provenance: dict[str, Any],
    as_of: date | None = None,
) -> Dataset:
    """The dataset for the inventory's period, from what the history holds before `as_of`, or from all of it.

    The days that this covers have their actual audience, and the later ones are forecast. The dataset keeps the whole
    history, and nothing else in it depends on `as_of` or later days.
    """
    clock = inventory.clock
    assert clock and clock.calendar, "a forecast needs dated slots"
    period = days_of(clock)
    past = _known_before(history, period, day_number(as_of) if as_of else period.stop)
    first_unknown = max(days_of(past.clock).stop, period.start) if history.is_observed else period.start
    if first_unknown == period.stop:
        forecast = Forecast(history, day_of(first_unknown), None)
        audience = in_open_hours(actual_audience(inventory, history, measure), inventory)
        return Dataset(inventory, audience, provenance, forecast)
    counts, forecast = predict(inventory, past, first_unknown)
    if first_unknown > period.start:
        actual = _counts_in(past, clock)
        counts = np.where(np.isnan(actual) | (day_and_time(clock)[0] >= first_unknown - period.start), counts, actual)
    audience = replace(audience_of_counts(counts, inventory), measure=measure, knows_people=bool(history.people))
    panel = panel_of(past, clock)
    forecast = replace(
        forecast, history=history, panel=panel and in_open_hours(replace(panel, measure=measure), inventory)
    )
    return Dataset(inventory, in_open_hours(audience, inventory), provenance, forecast)


def actual_audience(inventory: Inventory, history: AudienceHistory, measure: Measure) -> Audience:
    """What the history holds for the inventory's period. An unknown count is no audience."""
    clock = inventory.clock
    assert clock and clock.calendar, "a forecast needs dated slots"
    if history.people is None:
        return audience_of_counts(_counts_in(history, clock), inventory)
    starts = all_starts(clock)

    def in_period(zone: ZoneAudience) -> tuple[Longs, Longs]:
        slots = np.flatnonzero((zone.start >= starts[0]) & (zone.start <= starts[-1]))
        return slots, zone.start[slots]

    return replace(with_slots(history.people, in_period), measure=measure)


def _known_before(history: AudienceHistory, period: range, stop: int) -> AudienceHistory:
    """The days that a forecast may use. A typical week or a schedule is known in advance, so all of it may be used."""
    if not history.is_observed:
        return history
    stop, first = min(stop, period.stop), days_of(history.clock).start
    past = days_within(history, first, stop)
    if past and (days := days_of(past.clock)).stop <= period.start and len(days) > 1 and ends_early(past):
        past = days_within(past, first, days[-1])
    if past:
        days = days_of(past.clock)
        past = days_within(past, min(days.stop, period.start) - DAYS_USED, days.stop)
    if past is None or not (past.counts > 0).any():
        raise InputError(f"there is no audience before {day_of(stop)} to forecast from", Code.EMPTY)
    return past


def _counts_in(history: AudienceHistory, period: Clock) -> Floats:
    """By billboard and slot of the period: the history's count, or NaN."""
    starts = all_starts(period)
    _, own, theirs = np.intersect1d(starts, all_starts(history.clock), assume_unique=True, return_indices=True)
    counts = np.full((len(history.counts), len(starts)), np.nan)
    counts[:, own] = history.counts[:, theirs]
    return counts


def days_within(history: AudienceHistory, first: int, stop: int) -> AudienceHistory | None:
    """The counts from day `first` to the last day before `stop` that has any, or None if there are none.

    Its `people` are not cut, so only their slots on its days may be read.
    """
    days, (day, _) = days_of(history.clock), day_and_time(history.clock)
    begin, end = np.searchsorted(day, [first - days.start, stop - days.start])
    known = day[begin:end][~np.isnan(history.counts[:, begin:end]).all(axis=0)]
    if not len(known):
        return None
    begin, end = np.searchsorted(day, [known[0], known[-1] + 1])
    clock = replace(history.clock, first_day=day_of(days[known[0]]), last_day=day_of(days[known[-1]]))
    return replace(history, clock=clock, counts=history.counts[:, begin:end])


def ends_early(history: AudienceHistory) -> bool:
    """Whether the input stops during its last day, at a time when there usually is an audience still to come."""
    last = days_of(history.clock)[-1]
    if (latest := days_within(history, last - _COMPARED_WEEKS * WEEK, last + 1)) is None:
        return False
    table = by_day(latest.counts, latest.clock)
    heard = (table[:, -1] > 0 if history.people else ~np.isnan(table[:, -1])).any(axis=0)
    silent_from = int(np.flatnonzero(heard).max(initial=-1)) + 1
    earlier = np.nan_to_num(table[:, -1 - WEEK :: -WEEK] if table.shape[1] > WEEK else table[:, :-1])
    if not earlier.any():
        return not history.people and silent_from < table.shape[2]
    usual = earlier[:, :, silent_from:]
    if not history.people:
        return bool(2 * usual.any(axis=(0, 2)).sum() > earlier.any(axis=(0, 2)).sum())
    is_unlikely = np.count_nonzero(usual) >= _MISSING_SLOTS * usual.shape[1]
    return bool(is_unlikely and usual.sum() > _MISSING_SHARE * earlier.sum())
