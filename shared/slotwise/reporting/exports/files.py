"""Exporting a plan as a file for other programs."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from slotwise.answers import Answer
from slotwise.errors import InputError
from slotwise.model.inventory import Billboards
from slotwise.reporting.exports.plan_sheets import NUMBER_FORMATS, plan_sheets, playout_sheets
from slotwise.reporting.exports.sheets import ScheduleSheet
from slotwise.reporting.report import Report
from slotwise.reporting.schedule import Layout, ScheduleTable, layout_of
from slotwise.tables.table import Warn
from slotwise.tables.writing import TABLE_FORMATS, check_destination, json_rows, replacing, write_json, write_workbook
from slotwise.wording import counted

EXPORT_FORMATS = (*TABLE_FORMATS, ".geojson")


class Exported(NamedTuple):
    """The schedule in a file. A workbook's may have a shorter layout than was asked for."""

    rows: int
    layout: Layout


class ExportAnswer(Answer):
    """A file that was written."""

    run_id: str | None
    """The run whose allocation it has."""
    output: Path
    """Its path."""
    rows: int
    """How many rows its schedule has."""


def export_report(report: Report, path: Path, merge: bool, warn: Warn, playout: bool = False) -> Exported:
    """Write the whole plan in the format of the path's extension. A playout file has no figure of money."""
    schedule, layout = ScheduleTable(report.plan), layout_of(merge, playout)
    if playout:
        return export_schedule(schedule, layout, path, warn, figures=dict, sheets=partial(playout_sheets, report))
    return export_schedule(schedule, layout, path, warn, figures=report.as_json, sheets=partial(plan_sheets, report))


def export_schedule(
    schedule: ScheduleTable,
    layout: Layout,
    path: Path,
    warn: Warn,
    figures: Callable[[], dict[str, Any]],
    sheets: Callable[[ScheduleSheet], dict[str, pl.DataFrame]],
) -> Exported:
    """A JSON file has the `figures` beside the rows, and a workbook has the `sheets` that go with the schedule's."""
    check_destination(path, EXPORT_FORMATS)
    match path.suffix.lower():
        case ".xlsx":
            try:
                sheet = ScheduleSheet(schedule, layout)
            except InputError as error:
                raise InputError(f"{path}: {error}", error.code, file=str(path), field=error.field) from None
            write_workbook(sheets(sheet), path, NUMBER_FORMATS)
            if sheet.merged:
                warn(sheet.merged)
            layout = sheet.layout
        case ".json":
            write_json({**figures(), "allocation": json_rows(schedule.rows(layout).collect())}, path)
        case ".geojson":
            write_json(_features(schedule.rows(layout).collect(), schedule.inventory.billboards, warn), path)
        case suffix:
            with replacing(path) as draft, draft.open("wb") as file:
                if suffix == ".parquet":
                    schedule.rows(layout).sink_parquet(file)
                else:
                    schedule.rows(layout, escaped=True).sink_csv(file, separator="\t" if suffix == ".tsv" else ",")
    return Exported(schedule.count(layout), layout)


def _features(rows: pl.DataFrame, billboards: Billboards, warn: Warn) -> dict[str, Any]:
    spots = np.column_stack([billboards.longitude, billboards.latitude])
    points = {
        name: {"type": "Point", "coordinates": spot.tolist()}
        for name, spot in zip(billboards.ids, spots, strict=True)
        if np.isfinite(spot).all()
    }
    features = [
        {"type": "Feature", "geometry": points.get(row["billboard_id"]), "properties": row} for row in json_rows(rows)
    ]
    if unplaced := sum(feature["geometry"] is None for feature in features):
        warn(f"the dataset has no position for {counted(unplaced, 'feature')}.")
    return {"type": "FeatureCollection", "features": features}
