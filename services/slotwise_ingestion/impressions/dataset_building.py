"""From all the counts of an input to the dataset that the settings ask for, and its summary."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from slotwise.arrays import Floats, Longs
from slotwise.errors import Code, InputError
from slotwise.forecast.audiences import audience_of_counts
from slotwise.forecast.wall_clock import wall_slots
from slotwise.model.clock import DAY_SECONDS, Clock, day_of, slot_ends
from slotwise.model.dataset import Dataset
from slotwise.model.inventory import Inventory
from slotwise.model.uncertainty.forecast import AudienceHistory
from slotwise.option_names import option
from slotwise.wording import counted, listed, number, percent
from slotwise_ingestion.answers import IngestionSummary
from slotwise_ingestion.forecasting import Forecaster
from slotwise_ingestion.impressions.cells import HOUR_SECONDS, MINUTE
from slotwise_ingestion.impressions.history import CountSource, ImpressionHistory, WeeklyCounts
from slotwise_ingestion.inventory.billboards import InventoryTable
from slotwise_ingestion.outcome import reading_facts, summarise
from slotwise_ingestion.reading.statistics import ReadStatistics
from slotwise_ingestion.reading.times import UNDATED
from slotwise_ingestion.settings import IngestionSettings

LAYOUT = "layout"
"""The entry of the statistics' `taken` that names the layouts of the files."""
SCREENS_SHOWN = 12
"""About as many as fit on two lines."""


def build_dataset(
    source: CountSource,
    inventory: InventoryTable,
    statistics: ReadStatistics,
    settings: IngestionSettings,
    forecaster: Forecaster | None,
) -> tuple[Dataset, IngestionSummary]:
    is_observed = source.basis == "dated rows"
    if forecaster:
        days = forecaster.days_to_keep(source.days or ()) if is_observed else forecaster.period
    else:
        days = _days_to_take(source, settings)
    history = source.history(days)
    if not (history.counts > 0).any():
        extent = f". The counts run from {' to '.join(_dates(source.days))}" if source.days else ""
        message = f"no screen has any impressions from {' to '.join(_dates(days))}{extent}"
        raise InputError(message, Code.EMPTY, file=statistics.files[0])
    basis = UNDATED if statistics.undated_rows == statistics.rows else source.basis
    is_bare_week = source.basis == "typical week" and not settings.observed
    is_undated = basis == UNDATED or is_bare_week or (forecaster is not None and not is_observed)
    facts: dict[str, Any] = {
        "observed": None if is_undated else _dates(days),
        "rows_read": statistics.rows,
        "rows_skipped": statistics.skipped.total(),
    }
    provenance = {"basis": basis, "scale": settings.scale} | facts
    if forecaster:
        input_ends = is_observed and days.stop not in (source.days or ())
        counts = history.counts * settings.scale
        if input_ends and days[-1] in forecaster.period:
            counts[:, _unfinished_slot(history)] = np.nan
        past = AudienceHistory(history.clock, counts, None, np.empty(0, np.int64), is_observed)
        dataset = forecaster.dataset(past, input_ends, provenance, statistics.warnings)
    else:
        clock, counts = (history.clock, history.counts) if settings.calendar else _folded_onto_one_day(history)
        slots = Inventory(inventory.zones, inventory.billboards, clock)
        dataset = Dataset(slots, audience_of_counts(counts * settings.scale, slots), provenance)
    intervals = _describe_intervals(source.lengths, settings.slot_seconds)
    if (source.lengths != settings.slot_seconds).any():
        statistics.warn(f"The counts are for intervals of {intervals}")
    if not source.days and not settings.observed and not forecaster:
        statistics.warn("The impressions give no period, so each daily slot holds the sum of one week")
    if (unknown := _unknown_hours(history, inventory.billboards.ids)) and not (forecaster and is_observed):
        statistics.warn(_unknown_warning(unknown, history))
    facts |= {
        "rows_not_observed": source.rows_outside(days) if settings.observed else 0,
        "layout": " or ".join(statistics.taken.pop(LAYOUT)),
        "intervals": intervals,
        "unknown_hours": unknown,
        "time_span": None if is_undated else [f"{day_of(days[0])}T00:00:00", f"{day_of(days[-1])}T23:59:59"],
        "timezone": settings.timezone,
    }
    facts |= reading_facts("impressions", statistics, inventory)
    return dataset, summarise(dataset, inventory, statistics.warnings, **facts)


def _days_to_take(source: CountSource, settings: IngestionSettings) -> range:
    if days := settings.observed_days or source.days:
        return days
    if isinstance(source, WeeklyCounts) and not settings.calendar:
        return source.one_week()
    lack = "are a typical week, without dates" if source.basis == "typical week" else "have no end within a year"
    raise InputError(
        f"the impressions {lack}, so {option('calendar', True)} needs the dates to make slots for: pass "
        f"{option('forecast', 'FIRST..LAST')}, or {option('observed', 'FIRST..LAST')} to take the counts as certain",
        Code.MISSING,
        field="forecast",
    )


def _folded_onto_one_day(history: ImpressionHistory) -> tuple[Clock, Floats]:
    """A daily clock, and the sum of the known counts by screen and time of day."""
    slots_a_day = DAY_SECONDS // history.clock.slot_seconds
    slot = wall_slots(history.clock, history.starts) % slots_a_day
    sums = [np.bincount(slot, np.nan_to_num(screen), slots_a_day) for screen in history.counts]
    return replace(history.clock, calendar=False), np.array(sums, np.float64)


def _unfinished_slot(history: ImpressionHistory) -> list[int]:
    """The slot in the middle of which the input stops, if there is one: it covers less of it than a day before."""
    covered = history.coverage.max(axis=0)
    last = int(np.flatnonzero(covered)[-1])
    before = last - DAY_SECONDS // history.clock.slot_seconds
    return [last] if before >= 0 and covered[last] < covered[before] else []


def _dates(days: range) -> list[str]:
    return [str(day_of(days[0])), str(day_of(days[-1]))]


def _describe_intervals(lengths: Longs, slot_seconds: int) -> str:
    """Such as `15m, summed into slots of 1h`."""
    is_done = {"summed": lengths < slot_seconds, "split evenly": slot_seconds % lengths > 0}
    changes = [change for change, to_each in is_done.items() if to_each.any()]
    shown = listed([_length(seconds) for seconds in lengths.tolist()])
    return f"{shown}, {' or '.join(changes)} into slots of {_length(slot_seconds)}" if changes else shown


def _unknown_hours(history: ImpressionHistory, ids: Sequence[str]) -> dict[str, float]:
    """The screens with hours that the input does not cover, from the one with the most."""
    slot_hours = (slot_ends(history.clock, history.starts) - history.starts) / HOUR_SECONDS
    hours = ((1 - history.coverage) * slot_hours).sum(axis=1).round(6)
    return {ids[screen]: float(hours[screen]) for screen in np.argsort(-hours, kind="stable") if hours[screen] > 0}


def _unknown_warning(hours: dict[str, float], history: ImpressionHistory) -> str:
    total = sum(hours.values())
    whole = history.counts.size * history.clock.slot_seconds / HOUR_SECONDS
    shown = listed([f"{name} ({number(own)})" for name, own in hours.items()], SCREENS_SHOWN)
    return (
        f"The audience of {number(total)} screen-hour{'' if total == 1 else 's'} ({percent(total, whole)}) is unknown, "
        f"on {counted(len(hours), 'screen')}: {shown}. Nothing was filled in, so plans count no audience there"
    )


def _length(seconds: int) -> str:
    unit, size = next(one for one in (("d", DAY_SECONDS), ("h", HOUR_SECONDS), ("m", MINUTE)) if seconds % one[1] == 0)
    return f"{seconds // size}{unit}"
