"""From the exposures of all parts of the input to the dataset and its summary."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Any

import numpy as np

from slotwise.forecast.wall_clock import days_of
from slotwise.model.audience import Audience
from slotwise.model.clock import DAY_SECONDS, Clock, day_of, instants_of, wall_seconds
from slotwise.model.dataset import Dataset
from slotwise.model.influence import own_influence
from slotwise.model.inventory import Inventory
from slotwise.model.uncertainty.forecast import AudienceHistory
from slotwise_ingestion.answers import IngestionSummary
from slotwise_ingestion.exposures.assembly import assemble
from slotwise_ingestion.exposures.finder import PartialExposures, without_unseen
from slotwise_ingestion.forecasting.feed_days import covered_days
from slotwise_ingestion.forecasting.forecaster import Forecaster
from slotwise_ingestion.impressions.history import dated_slots
from slotwise_ingestion.inventory.billboards import InventoryTable
from slotwise_ingestion.outcome import reading_facts, summarise
from slotwise_ingestion.reading.skipped_rows import skipped_lines
from slotwise_ingestion.reading.statistics import ReadStatistics
from slotwise_ingestion.reading.time_columns import UNDATED
from slotwise_ingestion.settings import IngestionSettings
from slotwise_ingestion.trajectories import input_checks


def build_dataset(
    parts: Sequence[PartialExposures],
    inventory: InventoryTable,
    statistics: ReadStatistics,
    settings: IngestionSettings,
    forecaster: Forecaster | None,
) -> tuple[Dataset, IngestionSummary]:
    observed = settings.observed_days
    if statistics.period is None or statistics.extent is None:
        raise input_checks.nothing_observed(statistics, observed or sorted(statistics.days))
    covered = observed or range(statistics.period[0] // DAY_SECONDS, statistics.period[1] // DAY_SECONDS + 1)
    if forecaster:
        with_data = covered_days(statistics.days, forecaster.period)
        covered = forecaster.days_to_keep(with_data)
        parts = _on_days(parts, covered, settings)
    if not any(len(part.viewer) for part in parts):
        raise input_checks.nothing_reached(statistics, inventory, settings)
    clock = Clock(settings.timezone, settings.slot_seconds, settings.calendar, day_of(covered[0]), day_of(covered[-1]))
    zones, reached = assemble(parts, inventory, clock, settings.scale)
    is_undated = statistics.undated_rows == statistics.rows
    span = [(datetime(1970, 1, 1) + timedelta(seconds=wall)).isoformat() for wall in statistics.period]
    facts: dict[str, Any] = {
        "observed": None if is_undated else [str(day_of(covered[0])), str(day_of(covered[-1]))],
        "rows_read": statistics.rows,
        "rows_skipped": sum(statistics.skipped.values()),
    }
    shaping = settings.model_dump(mode="json", include={"radius", "probability", "reference_size", "max_gap", "scale"})
    shaping |= {"basis": UNDATED} if is_undated else {}
    audience = Audience(zones, reached, settings.measure)
    dataset = Dataset(Inventory(inventory.zones, inventory.billboards, clock), audience, shaping | facts)
    warnings = [*statistics.warnings, *input_checks.time_warnings(statistics, settings)]
    if forecaster:
        history = _history(dataset, with_data, statistics.period[0], settings)
        dataset = forecaster.dataset(history, with_data[-1] in covered, dataset.provenance, warnings)
    if statistics.skipped:
        warnings.append(f"Skipped unusable trajectory rows. {'; '.join(skipped_lines(statistics))}")
    facts |= reading_facts("trajectories", statistics, inventory)
    facts |= {"rows_not_observed": statistics.rows_outside, "time_span": None if is_undated else span}
    return dataset, summarise(dataset, inventory, warnings, timezone=settings.timezone, **facts)


def _on_days(parts: Sequence[PartialExposures], days: range, settings: IngestionSettings) -> list[PartialExposures]:
    first, stop = instants_of(settings.timezone, np.array([days.start, days.stop]) * DAY_SECONDS) // 60
    kept = []
    for part in parts:
        row = (part.minute >= first) & (part.minute < stop)
        within = part._replace(billboard=part.billboard[row], minute=part.minute[row], viewer=part.viewer[row])
        kept.append(without_unseen(within))
    return kept


def _history(observed: Dataset, with_data: list[int], first_point: int, settings: IngestionSettings) -> AudienceHistory:
    """The impressions of a dated audience. They are unknown before the first point, and on days without data."""
    assert observed.inventory.clock is not None
    screens = len(observed.inventory.billboards.ids)
    clock, starts = dated_slots(days_of(observed.inventory.clock), screens, settings)
    counts = np.zeros((screens, len(starts)), np.float32)
    for zone in observed.audience.zones:
        counts[zone.billboard, np.searchsorted(starts, zone.start)] = own_influence(zone.exposures)
    wall = wall_seconds(clock.timezone, starts)
    is_early = wall + clock.slot_seconds <= first_point
    if settings.forecast and clock.first_day >= settings.forecast[0]:
        is_early[:] = False
    counts[:, is_early | ~np.isin(wall // DAY_SECONDS, with_data)] = np.nan
    return AudienceHistory(clock, counts, observed.audience, np.empty(0, np.int64))
