"""From the sightings of all parts to the dataset and its summary."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Any

from slotwise.model.clock import DAY_SECONDS, Clock
from slotwise.model.dataset import Dataset
from slotwise.model.local_time import day_of
from slotwise_ingestion import projection, verdicts
from slotwise_ingestion.assembly import assemble
from slotwise_ingestion.earth import extent_of
from slotwise_ingestion.inventory import Inventory
from slotwise_ingestion.outcome import summarise
from slotwise_ingestion.settings import Settings
from slotwise_ingestion.sightings import Sightings
from slotwise_ingestion.tally import Tally

_EDGES = ("south", "north", "west", "east")


def complete(
    parts: Sequence[Sightings], inventory: Inventory, tally: Tally, settings: Settings
) -> tuple[Dataset, dict[str, Any]]:
    observed = projection.days_between(settings.observed) if settings.observed else None
    if tally.period is None or tally.extent is None:
        raise verdicts.nothing_observed(tally, observed or sorted(tally.days))
    covered = observed or range(tally.period[0] // DAY_SECONDS, tally.period[1] // DAY_SECONDS + 1)
    if settings.project:
        covered = projection.days_between(settings.project)
        observed = observed or projection.latest_weeks(sorted(tally.days), len(covered))
        sources = projection.source_days(observed, covered)
        parts = projection.projected(parts, sources, covered, settings)
    if not any(len(part.viewer) for part in parts):
        raise verdicts.nothing_reached(tally, inventory, settings)
    clock = Clock(settings.timezone, settings.slot_seconds, settings.calendar, day_of(covered[0]), day_of(covered[-1]))
    zones, reached = assemble(parts, inventory, clock, settings.scale)
    used = observed or covered
    facts = {
        "observed": [str(day_of(used[0])), str(day_of(used[-1]))],
        "projected": [str(day) for day in settings.project] if settings.project else None,
        "rows_read": tally.rows,
        "rows_skipped": sum(tally.skipped.values()),
    }
    shaping = settings.model_dump(mode="json", include={"radius", "probability", "reference_size", "max_gap", "scale"})
    dataset = Dataset(zones, inventory.billboards, clock, reached, settings.measure, shaping | facts)
    warnings = [*tally.warnings, *verdicts.time_warnings(tally, observed, settings)]
    if tally.skipped:
        warnings.append(f"Skipped unusable trajectory rows. {'; '.join(verdicts.skipped_lines(tally))}")
    billboards = extent_of(inventory.billboards.latitude, inventory.billboards.longitude)
    return dataset, summarise(dataset, inventory, warnings) | facts | {
        "rows_skipped_by_reason": tally.skipped,
        "rows_not_observed": tally.rows_outside,
        "columns": {
            "trajectories": {role: " or ".join(names) for role, names in tally.taken.items()},
            "billboards": inventory.taken,
        },
        "extent": {
            "trajectories": dict(zip(_EDGES, tally.extent, strict=True)),
            "billboards": dict(zip(_EDGES, billboards, strict=True)),
        },
        "time_span": [(datetime(1970, 1, 1) + timedelta(seconds=wall)).isoformat() for wall in tally.period],
        "timezone": settings.timezone,
    }
