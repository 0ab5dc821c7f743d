"""Exporting a plan as a file for other programs."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from slotwise.model.inventory import Billboards
from slotwise.reporting import sentences
from slotwise.reporting.report import Report
from slotwise.reporting.schedule import schedule
from slotwise.tables.table import Warn
from slotwise.tables.writing import TABLE_FORMATS, check_destination, write_json, write_table, write_workbook
from slotwise.wording import counted

EXPORT_FORMATS = (*TABLE_FORMATS, ".geojson")


def export_report(report: Report, path: Path, merge: bool, warn: Warn) -> int:
    """Write the schedule in the format of the path's extension, and return how many rows it has."""
    check_destination(path, EXPORT_FORMATS)
    rows = schedule(report.plan, merge)
    match path.suffix.lower():
        case ".xlsx":
            write_workbook(_sheets(report, rows), path)
        case ".json":
            write_json({**report.as_json(), "allocation": rows.to_dicts()}, path)
        case ".geojson":
            write_json(_features(rows, report.plan.dataset.inventory.billboards, warn), path)
        case _:
            write_table(rows, path)
    return rows.height


def _sheets(report: Report, rows: pl.DataFrame) -> dict[str, pl.DataFrame]:
    advertisers = [
        {key: value for key, value in vars(one).items() if key != "zones"}
        | {"why_short": "; ".join(f"{zone}: {shortfall.reason}" for zone, shortfall in one.shortfalls())}
        for one in report.advertisers
    ]
    demands = [
        {"advertiser_id": one.advertiser_id}
        | {key: value for key, value in vars(row).items() if key != "shortfall"}
        | {"why_short": f"{row.shortfall.reason}: {row.shortfall.detail}" if row.shortfall else ""}
        for one in report.advertisers
        for row in one.zones
    ]
    sheets = {
        "summary": _summary(report),
        "advertisers": pl.DataFrame(advertisers),
        "schedule": rows,
        "zones": pl.DataFrame([asdict(zone) for zone in report.zones]),
        "demands": pl.DataFrame(demands),
    }
    if report.changes and report.changes.moves:
        sheets["moves"] = pl.DataFrame([vars(move) for move in report.changes.moves], infer_schema_length=None)
    return {name: sheet for name, sheet in sheets.items() if sheet.width}


def _summary(report: Report) -> pl.DataFrame:
    origin = report.origin
    facts: list[tuple[str, object]] = [
        *(("Run", origin.run_id), ("Dataset", origin.dataset), ("Algorithm", origin.algorithm)),
        ("Rules", sentences.rules_phrase(report)),
        ("Fixed", sentences.restrictions_phrase(report)),
        ("Audience", sentences.period_phrase(report)),
        *sentences.headline_figures(report),
        ("Proof", sentences.gap_sentence(report.totals)),
        *(("Note", remark) for remark in sentences.remarks(report)),
    ]
    labels, values = zip(*((label, value) for label, value in facts if value is not None), strict=True)
    return pl.DataFrame({"figure": labels, "value": pl.Series(values, dtype=pl.Object)})


def _features(rows: pl.DataFrame, billboards: Billboards, warn: Warn) -> dict[str, Any]:
    spots = np.column_stack([billboards.longitude, billboards.latitude])
    points = {
        name: {"type": "Point", "coordinates": spot.tolist()}
        for name, spot in zip(billboards.ids, spots, strict=True)
        if np.isfinite(spot).all()
    }
    features = [
        {"type": "Feature", "geometry": points.get(row["billboard_id"]), "properties": row} for row in rows.to_dicts()
    ]
    if unplaced := sum(feature["geometry"] is None for feature in features):
        warn(f"the dataset has no position for {counted(unplaced, 'feature')}.")
    return {"type": "FeatureCollection", "features": features}
