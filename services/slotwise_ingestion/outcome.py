"""What an ingestion gives: a dataset, and an account of how its files were read."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import timedelta
from typing import Any

import numpy as np
import polars as pl

from slotwise.arrays import Arrays, Floats
from slotwise.errors import Code, InputError
from slotwise.model.clock import day_of
from slotwise.model.dataset import Dataset
from slotwise.model.influence import max_reach, own_influence
from slotwise.model.readings import Reading
from slotwise_ingestion.answers import ForecastSummary, IngestionSummary
from slotwise_ingestion.earth import EDGES, extent_of
from slotwise_ingestion.inventory.billboards import InventoryTable
from slotwise_ingestion.reading.statistics import LINE_BITS, ReadStatistics, reason_name

_MOST_WARNINGS = 30
"""Thousands of input files can each cause a warning, and more than this would not be read."""


@dataclass(frozen=True, eq=False)
class Ingested:
    """The outcome of an ingestion."""

    dataset: Dataset
    summary: IngestionSummary
    skipped: Arrays = field(default_factory=dict)
    """For `skipped_table`. It has rows only if the list was asked for."""


def skipped_table(skipped: Arrays) -> pl.DataFrame:
    """The file, line and reason of each skipped row."""
    file, line = np.divmod(skipped.get("skipped_origin", np.empty(0, np.int64)), 1 << LINE_BITS)
    codes = pl.Series(skipped.get("skipped_reason", []), dtype=pl.UInt8)
    reason = codes.replace_strict({code: reason_name(code) for code in codes.unique()}, return_dtype=pl.String)
    files = pl.Series(list(map(str, skipped.get("files", []))), dtype=pl.String)
    return pl.DataFrame({"file": files.gather(file), "line": line, "reason": reason})


def summarise(dataset: Dataset, inventory: InventoryTable, warnings: Sequence[str], **facts: Any) -> IngestionSummary:
    """`facts` are the keys that depend on the kind of input."""
    open_share = _open_share(dataset, inventory.name)
    audience, ids = dataset.audience, dataset.inventory.billboards.ids
    zones = dict(zip(dataset.inventory.zone_names, audience.zones, strict=True))
    people = audience
    if dataset.forecast and dataset.forecast.panel and audience.measure == "reach":
        people = dataset.forecast.panel
    reaching = np.zeros(len(ids), np.bool_)
    for zone in audience.zones:
        reaching[zone.billboard] = True
    unreached = [ids[index] for index in np.flatnonzero(~reaching)]
    loop = dataset.inventory.billboards.loop
    said = list(dict.fromkeys(warnings))
    if len(said) > _MOST_WARNINGS:
        said[_MOST_WARNINGS - 10 : -9] = [f"{len(said) - _MOST_WARNINGS + 1:,} more warnings are not shown"]
    return IngestionSummary(
        slots=audience.slots,
        exposures=sum(len(zone.exposures.trajectory) for zone in audience.zones),
        trajectories=audience.trajectories,
        measure=audience.measure,
        supply={name: float(own_influence(zone.exposures).sum()) for name, zone in zones.items()},
        max_reach={name: max_reach(people.matrix((index,))) for index, name in enumerate(zones)},
        zone_slots={name: len(zone.billboard) for name, zone in zones.items()},
        loops=np.unique(loop).tolist(),
        positions=sum(int(loop[zone.billboard].sum()) for zone in audience.zones),
        closed_share=float(1 - open_share.mean()),
        billboards_ever_closed=int((open_share < 1).sum()),
        billboards=len(reaching),
        billboards_filtered_out=len(inventory.filtered_out),
        billboards_reaching_nobody=unreached,
        warnings=said,
        **facts,
        **_forecast_summary(dataset),
    )


def _open_share(dataset: Dataset, name: str) -> Floats:
    """By billboard: the part of its slots that is open. A dataset that this leaves nothing to sell is refused."""
    inventory, clock = dataset.inventory, dataset.inventory.clock
    share: Floats = inventory.open_times.mean(axis=1)[inventory.billboards.opening]
    if clock and (share < 1).any() and not dataset.audience.slots:
        lack = "has an audience while it is open" if share.any() else "is open for a whole slot"
        period = f" from {clock.first_day} to {clock.last_day}" if clock.calendar else ""
        message = f"no screen {lack}{period}. Check opening_hours, live_from and live_until in {name}"
        raise InputError(message, Code.EMPTY, file=name)
    return share


def reading_facts(reading: Reading, statistics: ReadStatistics, inventory: InventoryTable) -> dict[str, Any]:
    """The summary's keys about a table that was read in chunks, and about its billboards."""
    table = reading.table
    latitude, longitude = inventory.billboards.latitude, inventory.billboards.longitude
    extents = {table: statistics.extent} if statistics.extent else {}
    if (placed := ~np.isnan(latitude + longitude)).any():
        extents["billboards"] = extent_of(latitude[placed], longitude[placed])
    taken = {role: " or ".join(names) for role, names in statistics.taken.items()}
    return {
        "rows_skipped_by_reason": statistics.skipped,
        "readings": [reading, inventory.reading],
        "columns": {table: taken, "billboards": inventory.taken},
        "files": {table: statistics.files} | inventory.files,
        "extent": {name: dict(zip(EDGES, extent, strict=True)) for name, extent in extents.items()},
    }


def _forecast_summary(dataset: Dataset) -> dict[str, Any]:
    forecast, clock = dataset.forecast, dataset.inventory.clock
    if forecast is None or clock is None:
        return {}
    history = forecast.history
    holidays = map(day_of, history.days_off.holidays)
    last_used = min(history.clock.last_day, forecast.first_unknown_day - timedelta(1))
    facts = {
        "period": [str(clock.first_day), str(clock.last_day)],
        "history": [str(history.clock.first_day), str(last_used)] if history.is_observed else None,
        "actual_days": (forecast.first_unknown_day - clock.first_day).days,
        "first_unknown_day": str(forecast.first_unknown_day) if forecast.errors else None,
        "holidays": [str(day) for day in holidays if clock.first_day <= day <= clock.last_day],
    }
    return {"forecast": ForecastSummary.model_validate(facts | forecast.accuracy)}
