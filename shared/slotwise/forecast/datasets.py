"""A dataset for a period, from what a history holds before some day."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from datetime import date
from typing import Any

import numpy as np

from slotwise.arrays import Longs
from slotwise.forecast.audiences import audience_of_counts, in_open_hours, with_slots
from slotwise.forecast.estimation import counts_at, estimated_counts, with_stand_ins
from slotwise.forecast.known_days import KnownDays, known_days
from slotwise.forecast.panel import panel_of
from slotwise.forecast.prediction import predict
from slotwise.forecast.screening import PlaceOf, as_counted, impossible_counts, set_aside_warnings, without
from slotwise.forecast.wall_clock import day_and_time, days_of
from slotwise.model.audience import Audience, Measure, ZoneAudience
from slotwise.model.clock import all_starts, day_number, day_of
from slotwise.model.dataset import AudienceHistory, Dataset, Forecast
from slotwise.model.inventory import Inventory
from slotwise.wording import counted, date_spans, listed


def forecast_dataset(
    inventory: Inventory,
    history: AudienceHistory,
    measure: Measure,
    provenance: dict[str, Any],
    as_of: date | None = None,
    later_days: Collection[int] = (),
    place_of: PlaceOf | None = None,
) -> Dataset:
    """The dataset for the inventory's period, from what the history holds before `as_of`, or from all of it.

    The days that have passed have their actual audience, with estimates where counts are missing, and the later ones
    are forecast. The dataset keeps the whole history, and nothing else in it depends on `as_of` or later days.
    `later_days` are those after the period that the input has, which show that a gap at its end has passed.
    """
    clock = inventory.clock
    assert clock and clock.calendar, "a forecast needs dated slots"
    period = days_of(clock)
    history = as_counted(history)
    known = known_days(inventory, history, day_number(as_of) if as_of else period.stop, later_days)
    set_aside, first_unknown = impossible_counts(known.past, inventory.billboards.zone), known.first_unknown
    history, past = without(history, set_aside), without(known.past, set_aside)
    history = with_stand_ins(history, past, clock, first_unknown)
    warnings = (*set_aside_warnings(past, inventory.billboards, place_of), *_warnings(inventory, known))
    if first_unknown == period.stop:
        forecast = Forecast(history, day_of(first_unknown), None, warnings=warnings)
        return Dataset(inventory, actual_audience(inventory, history, measure), provenance, forecast)
    counts, forecast = predict(inventory, past, first_unknown)
    if first_unknown > period.start:
        actual = estimated_counts(inventory, past, first_unknown)
        counts = np.where(np.isnan(actual), counts, actual)
    audience = replace(audience_of_counts(counts, inventory), measure=measure, knows_people=bool(history.people))
    panel = panel_of(past, clock)
    forecast = replace(
        forecast,
        history=history,
        panel=panel and in_open_hours(replace(panel, measure=measure), inventory),
        warnings=warnings + forecast.warnings,
    )
    return Dataset(inventory, in_open_hours(audience, inventory), provenance, forecast)


def actual_audience(inventory: Inventory, history: AudienceHistory, measure: Measure) -> Audience:
    """The audience of a period that is over, from the history that its dataset keeps. Unknown counts are estimated."""
    clock = inventory.clock
    assert clock and clock.calendar, "a forecast needs dated slots"
    if history.people is None:
        counts = estimated_counts(inventory, history, days_of(clock).stop)
        return in_open_hours(audience_of_counts(counts, inventory), inventory)
    starts = all_starts(clock)

    def in_period(zone: ZoneAudience) -> tuple[Longs, Longs]:
        slots = np.flatnonzero((zone.start >= starts[0]) & (zone.start <= starts[-1]))
        return slots, zone.start[slots]

    return in_open_hours(replace(with_slots(history.people, in_period), measure=measure), inventory)


def _warnings(inventory: Inventory, known: KnownDays) -> Iterator[str]:
    clock, billboards = inventory.clock, inventory.billboards
    assert clock
    if known.set_aside:
        yield (
            f"The counts of {date_spans(known.set_aside)} are set aside, because {day_of(known.first_unknown)} is not "
            "counted in full. They are used once the days before them are counted, or enough days after them"
        )
    has_passed = day_and_time(clock)[0] < known.first_unknown - days_of(clock).start
    is_open = inventory.open_times[:, has_passed][billboards.opening]
    missing = (np.isnan(counts_at(known.past, all_starts(clock)[has_passed])) & is_open).sum(axis=1)
    if screens := [at for at in np.argsort(-missing, kind="stable").tolist() if missing[at]]:
        names = listed([f"{billboards.ids[at]} ({missing[at]:,})" for at in screens])
        yield f"The audience is estimated in {counted(int(missing.sum()), 'past slot')} without a count, on {names}"
