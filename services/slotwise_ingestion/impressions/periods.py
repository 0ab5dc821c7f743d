"""Which days of the input a dataset takes, and their projection onto future dates."""

import numpy as np

from slotwise.arrays import KeyIndex
from slotwise.errors import InputError
from slotwise.forecast.wall_clock import wall_slots
from slotwise.model.clock import DAY_SECONDS, day_number
from slotwise.option_names import option
from slotwise_ingestion.exposures import projection
from slotwise_ingestion.impressions.history import CountSource, ImpressionHistory, dated_slots
from slotwise_ingestion.impressions.weekly_counts import WeeklyCounts
from slotwise_ingestion.settings import IngestionSettings


def days_to_take(source: CountSource, settings: IngestionSettings) -> range:
    if settings.observed:
        return projection.days_between(settings.observed)
    if settings.project:
        future = projection.days_between(settings.project)
        is_observed = source.days and source.basis == "dated rows"
        return projection.latest_weeks(source.days or future, len(future)) if is_observed else future
    if source.days:
        return source.days
    if isinstance(source, WeeklyCounts) and not settings.calendar:
        return source.one_week()
    lack = "are a typical week, without dates" if source.basis == "typical week" else "have no end within a year"
    raise InputError(
        f"the impressions {lack}, so {option('calendar', True)} needs the dates to make slots for: "
        f"pass {option('project', 'FIRST..LAST')}"
    )


def projected(history: ImpressionHistory, future: range, settings: IngestionSettings) -> ImpressionHistory:
    """Each future slot takes the count of its source day's slot at the same time on the clock.

    That is the first pass of a repeated hour, and is unknown for an hour that the source day skipped.
    """
    observed = range(day_number(history.clock.first_day), day_number(history.clock.last_day) + 1)
    clock, starts = dated_slots(future, len(history.counts), settings)
    slots_a_day = DAY_SECONDS // clock.slot_seconds
    day, slot = np.divmod(wall_slots(clock, starts), slots_a_day)
    wanted = projection.source_days(observed, future)[day - future.start] * slots_a_day + slot
    numbers, first_pass = np.unique(wall_slots(history.clock, history.starts), return_index=True)
    found = KeyIndex(numbers).positions(wanted)
    counts, coverage = history.counts[:, first_pass[found]], history.coverage[:, first_pass[found]]
    counts[:, found < 0], coverage[:, found < 0] = np.nan, 0
    return ImpressionHistory(clock, starts, counts, coverage, history.basis)
