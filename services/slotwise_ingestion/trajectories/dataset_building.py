"""From the exposures of all parts of the input to the dataset and its summary, or to the reason why there is none."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from typing import Any

import numpy as np

from slotwise.arrays import Floats
from slotwise.errors import Code, InputError
from slotwise.forecast.audiences import in_open_hours
from slotwise.forecast.wall_clock import days_of
from slotwise.model.audience import Audience
from slotwise.model.clock import DAY_SECONDS, Clock, day_of, span_of_days, wall_seconds
from slotwise.model.dataset import AudienceHistory, Dataset
from slotwise.model.influence import own_influence
from slotwise.model.inventory import EARTH_RADIUS_METRES, Inventory
from slotwise.option_names import option
from slotwise.wording import counted, listed
from slotwise_ingestion.answers import IngestionSummary
from slotwise_ingestion.columns import BILLBOARD_COLUMN
from slotwise_ingestion.coordinates import swap_advice
from slotwise_ingestion.earth import describe_extent, extent_of
from slotwise_ingestion.exposures.assembly import assemble
from slotwise_ingestion.exposures.finder import PartialExposures
from slotwise_ingestion.forecasting import Forecaster, covered_days, dated_slots
from slotwise_ingestion.inventory.billboards import InventoryTable
from slotwise_ingestion.kernels.sphere import unit_vectors
from slotwise_ingestion.outcome import reading_facts, summarise
from slotwise_ingestion.reading.statistics import ReadStatistics
from slotwise_ingestion.reading.times import UNDATED
from slotwise_ingestion.settings import IngestionSettings

_SAME_CITY_METRES = 50_000
"""Points and billboards that are closer than this are taken to be of one city."""
_NEAR_GREENWICH = 30
"""Within this many degrees of longitude, UTC may be the local time or close to it."""


def build_dataset(
    parts: Sequence[PartialExposures],
    inventory: InventoryTable,
    statistics: ReadStatistics,
    settings: IngestionSettings,
    forecaster: Forecaster | None,
) -> tuple[Dataset, IngestionSummary]:
    assert statistics.period is not None
    covered = settings.observed_days or range(min(statistics.days), max(statistics.days) + 1)
    if forecaster:
        with_data = covered_days(statistics.days, forecaster.period)
        covered = forecaster.days_to_keep(with_data)
        parts = _on_days(parts, covered, settings)
    if not any(len(part.viewer) for part in parts):
        raise _nothing_reached(statistics, inventory, settings)
    clock = Clock(settings.timezone, settings.slot_seconds, settings.calendar, day_of(covered[0]), day_of(covered[-1]))
    zones, reached = assemble(parts, inventory, clock, settings.scale)
    is_undated = statistics.undated_rows == statistics.rows
    span = [(datetime(1970, 1, 1) + timedelta(seconds=wall)).isoformat() for wall in statistics.period]
    facts: dict[str, Any] = {
        "observed": None if is_undated else [str(day_of(covered[0])), str(day_of(covered[-1]))],
        "rows_read": statistics.rows,
        "rows_skipped": statistics.skipped.total(),
    }
    shaping = settings.model_dump(mode="json", include={"radius", "probability", "reference_size", "max_gap", "scale"})
    shaping |= {"basis": UNDATED} if is_undated else {}
    audience = Audience(zones, reached, settings.measure)
    dataset = Dataset(Inventory(inventory.zones, inventory.billboards, clock), audience, shaping | facts)
    warnings = [*statistics.warnings, *_time_warnings(statistics, settings)]
    if forecaster:
        history = _history(dataset, with_data, statistics.period[0], settings)
        dataset = forecaster.dataset(history, with_data[-1] in covered, with_data, dataset.provenance, warnings)
    else:
        dataset = replace(dataset, audience=in_open_hours(audience, dataset.inventory))
    if statistics.skipped:
        warnings.append(f"Skipped unusable trajectory rows. {'; '.join(statistics.skipped_lines())}")
    reading = statistics.final_reading(settings.written_timezone, facts["observed"], trajectories=reached)
    facts |= reading_facts(reading, statistics, inventory)
    facts |= {"rows_not_observed": statistics.rows_outside, "time_span": None if is_undated else span}
    return dataset, summarise(dataset, inventory, warnings, timezone=settings.timezone, **facts)


def _on_days(parts: Sequence[PartialExposures], days: range, settings: IngestionSettings) -> list[PartialExposures]:
    """The exposures on these days, without the people who then have none."""
    first, stop = span_of_days(settings.timezone, days) // 60
    kept = []
    for part in parts:
        row = (part.minute >= first) & (part.minute < stop)
        seen = np.bincount(part.viewer[row], minlength=len(part.person)) > 0
        viewer = (np.cumsum(seen, dtype=np.int32) - 1)[part.viewer[row]]
        people = part.person[seen], part.weight[seen], part.origin[seen]
        kept.append(PartialExposures(part.billboard[row], part.minute[row], viewer, *people))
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
    return AudienceHistory(clock, counts, observed.audience)


def _time_warnings(statistics: ReadStatistics, settings: IngestionSettings) -> Iterator[str]:
    if empty := sorted(set(settings.observed_days or ()) - set(statistics.days)):
        shown = listed([str(day_of(day)) for day in empty], 12)
        yield f"No data on {counted(len(empty), 'observed day')}: {shown}"
    if statistics.uncertain_times and (settings.calendar or settings.max_gap or settings.input_timezone):
        yield (
            f"{counted(statistics.uncertain_times, 'time')} without an offset fell in an hour that daylight saving "
            "repeats or skips. "
            "A repeated one was taken as its first pass, and a skipped one was moved forward"
        )
    east = float(np.median([longitude for _, longitude in statistics.sample]))
    if "Z" in statistics.offsets and abs(east) > _NEAR_GREENWICH:
        yield f"The slots are in UTC, though local time here is about UTC{east / 15:+.0f}. Pass {option('timezone')}"


def nothing_observed(statistics: ReadStatistics, settings: IngestionSettings) -> InputError:
    observed = settings.observed_days or sorted(statistics.days)
    return InputError(
        f"no point lies between {day_of(observed[0])} and {day_of(observed[-1])}, the days of {option('observed')}. "
        f"The trajectories run from {day_of(min(statistics.days))} to {day_of(max(statistics.days))}",
        Code.EMPTY,
        field="observed",
    )


def _nothing_reached(statistics: ReadStatistics, inventory: InventoryTable, settings: IngestionSettings) -> InputError:
    """Why no billboard reaches anybody, as far as a sample of the points can tell."""
    latitude, longitude = np.array(statistics.sample).T
    places = inventory.billboards.latitude, inventory.billboards.longitude
    vectors = unit_vectors(*places)[:: len(places[0]) // 5_000 + 1]

    def nearest(north: Floats, east: Floats) -> float:
        return float(np.arccos(min((unit_vectors(north, east) @ vectors.T).max(), 1.0)) * EARTH_RADIUS_METRES)

    apart = nearest(latitude, longitude)
    if apart <= settings.radius:
        cause = "Some are that near, but have a weight or probability of 0, or are on days that were not used"
        if unseen := [inventory.billboards.ids[row] for row in np.flatnonzero(inventory.probability == 0)]:
            cause += f". The size or probability is 0 for {listed(unseen)}"
    elif apart < _SAME_CITY_METRES:
        cause = f"Some points come within {apart:,.0f} m: try a larger {option('radius')}, or {option('max_gap')}"
    elif nearest(longitude, latitude) < _SAME_CITY_METRES and inventory.place:
        swap = swap_advice(inventory.place, BILLBOARD_COLUMN)
        cause = (
            "Latitude and longitude look swapped in one of them.\n"
            f"  If in the trajectories, {statistics.swap}\n  If in the billboards, {swap}"
        )
    elif min(nearest(latitude, -longitude), nearest(-latitude, longitude)) < _SAME_CITY_METRES:
        cause = "One of them seems to have lost a minus sign: west and south are negative"
    else:
        system = f", and is {option('crs', settings.crs)} right" if settings.crs else ""
        cause = f"They are about {apart / 1000:,.0f} km apart. Are they of the same city{system}?"
    return InputError(
        f"nothing is reached: no trajectory counts as within {settings.radius:g} m of a billboard.\n"
        f"  trajectories: {describe_extent(list(statistics.extent or ()))}\n"
        f"  billboards:   {describe_extent(extent_of(*places))}\n{cause}",
        Code.EMPTY,
    )
