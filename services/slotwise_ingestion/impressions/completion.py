"""From all the counts of an input to the dataset that the settings ask for, and its summary."""

from typing import Any

import numpy as np

from slotwise.errors import InputError
from slotwise.model.clock import DAY_SECONDS, day_of
from slotwise.model.dataset import Dataset
from slotwise.model.uncertainty.forecast import AudienceHistory
from slotwise_ingestion.earth import EDGES, extent_of
from slotwise_ingestion.exposures.projection import days_between
from slotwise_ingestion.forecasting.completion import Forecaster
from slotwise_ingestion.impressions import findings, periods
from slotwise_ingestion.impressions.dataset_building import dataset_of_counts, folded_onto_one_day
from slotwise_ingestion.impressions.history import CountSource, ImpressionHistory
from slotwise_ingestion.inventory.billboards import InventoryTable
from slotwise_ingestion.outcome import summarise
from slotwise_ingestion.reading.statistics import ReadStatistics
from slotwise_ingestion.reading.time_columns import UNDATED
from slotwise_ingestion.settings import IngestionSettings

LAYOUT = "layout"
"""The entry of the statistics' `taken` that names the layouts of the files."""


def complete(
    source: CountSource,
    inventory: InventoryTable,
    statistics: ReadStatistics,
    settings: IngestionSettings,
    forecaster: Forecaster | None,
) -> tuple[Dataset, dict[str, Any]]:
    is_observed = source.basis == "dated rows"
    if forecaster:
        days = forecaster.days_to_keep(source.days or ()) if is_observed else forecaster.period
    else:
        days = periods.days_to_take(source, settings)
    history = source.history(days)
    future = days_between(settings.project) if settings.project else days
    if future != days:
        history = periods.projected(history, future, settings)
    if not (history.counts > 0).any():
        extent = f". The counts run from {' to '.join(_dates(source.days))}" if source.days else ""
        raise InputError(f"no screen has any impressions from {' to '.join(_dates(days))}{extent}")
    is_undated = source.basis == "typical week" and not settings.observed and not settings.project
    is_undated |= bool(forecaster) and not is_observed
    basis = UNDATED if statistics.undated_rows == statistics.rows else source.basis
    is_undated |= basis == UNDATED
    facts = {
        "observed": None if is_undated else _dates(days),
        "projected": _dates(future) if future != days else None,
        "rows_read": statistics.rows,
        "rows_skipped": sum(statistics.skipped.values()),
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
        clock, counts = (history.clock, history.counts) if settings.calendar else folded_onto_one_day(history)
        dataset = dataset_of_counts(counts * settings.scale, clock, inventory, provenance)
    intervals = findings.describe_intervals(source.lengths, settings.slot_seconds)
    if (source.lengths != settings.slot_seconds).any():
        statistics.warn(f"The counts are for intervals of {intervals}")
    if not source.days and not settings.observed and not settings.project and not forecaster:
        statistics.warn("The impressions give no period, so each daily slot holds the sum of one week")
    if (unknown := findings.unknown_hours(history, inventory.billboards.ids)) and not (forecaster and is_observed):
        statistics.warn(findings.unknown_warning(unknown, history))
    taken = {role: " or ".join(names) for role, names in statistics.taken.items()}
    return dataset, summarise(dataset, inventory, statistics.warnings) | facts | {
        "rows_skipped_by_reason": statistics.skipped,
        "rows_not_observed": source.rows_outside(days) if settings.observed else 0,
        "layout": taken.pop(LAYOUT),
        "intervals": intervals,
        "unknown_hours": unknown,
        "columns": {"impressions": taken, "billboards": inventory.taken},
        "files": {"impressions": statistics.files} | inventory.files,
        "extent": _extent(inventory),
        "time_span": None if is_undated else [f"{day_of(days[0])}T00:00:00", f"{day_of(days[-1])}T23:59:59"],
        "timezone": settings.timezone,
    }


def _unfinished_slot(history: ImpressionHistory) -> list[int]:
    """The slot in the middle of which the input stops, if there is one: it covers less of it than a day before."""
    covered = history.coverage.max(axis=0)
    last = int(np.flatnonzero(covered)[-1])
    before = last - DAY_SECONDS // history.clock.slot_seconds
    return [last] if before >= 0 and covered[last] < covered[before] else []


def _dates(days: range) -> list[str]:
    return [str(day_of(days[0])), str(day_of(days[-1]))]


def _extent(inventory: InventoryTable) -> dict[str, dict[str, float]]:
    latitude, longitude = inventory.billboards.latitude, inventory.billboards.longitude
    if not (placed := ~np.isnan(latitude + longitude)).any():
        return {}
    return {"billboards": dict(zip(EDGES, extent_of(latitude[placed], longitude[placed]), strict=True))}
