"""Exporting a plan as a file for other programs."""

from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from slotwise.errors import InputError
from slotwise.model.inventory import Billboards
from slotwise.option_names import option
from slotwise.reporting import sentences
from slotwise.reporting.figures import AdvertiserFigures, DemandFigures
from slotwise.reporting.forecast_sentences import forecast_facts, reading_sentence, shown_chance, status_text
from slotwise.reporting.in_flight.facts import flight_facts
from slotwise.reporting.in_flight.standings import standings
from slotwise.reporting.pacing_sentences import pacing_sentence
from slotwise.reporting.report import Report
from slotwise.reporting.schedule import lazy_schedule, schedule
from slotwise.tables.table import Warn
from slotwise.tables.writing import TABLE_FORMATS, check_destination, replacing, write_json, write_workbook
from slotwise.wording import counted

EXPORT_FORMATS = (*TABLE_FORMATS, ".geojson")

_ONLY_IF_SCHEDULED = ("goal", "screens", "min_screens", "pacing")
_ONLY_WITH_LOOPS = ("positions", "allocated_positions")
_ONLY_ON_A_FORECAST = ("chance", "delivered_low", "delivered_high")
_ONLY_WITH_PEOPLE = ("reach", "frequency", "max_reach")


def export_report(report: Report, path: Path, merge: bool, warn: Warn) -> int:
    """Write the schedule in the format of the path's extension, and return how many rows it has."""
    check_destination(path, EXPORT_FORMATS)
    plan = report.plan
    match path.suffix.lower():
        case ".xlsx":
            _write_workbook(report, merge, path)
        case ".json":
            write_json({**report.as_json(), "allocation": schedule(plan, merge).to_dicts()}, path)
        case ".geojson":
            write_json(_features(schedule(plan, merge), plan.dataset.inventory.billboards, warn), path)
        case suffix:
            with replacing(path) as draft, draft.open("wb") as file:
                if suffix == ".parquet":
                    lazy_schedule(plan, merge).sink_parquet(file)
                else:
                    lazy_schedule(plan, merge, escaped=True).sink_csv(file, separator="\t" if suffix == ".tsv" else ",")
    return report.bookings if merge else len(plan.allocation)


def _write_workbook(report: Report, merge: bool, path: Path) -> None:
    sheets = _sheets(report, schedule(report.plan, merge))
    try:
        write_workbook(sheets, path)
    except InputError as error:
        if merge or sheets["schedule"].height < max(sheet.height for sheet in sheets.values()):
            raise
        advice = f"{option('merge', True)} joins them into {counted(report.bookings, 'booking')}"
        raise InputError(f"{error}; {advice}, and .csv and .parquet have no limit") from error


def _sheets(report: Report, rows: pl.DataFrame) -> dict[str, pl.DataFrame]:
    left_out = {
        *("zones", "shortfall", "breaches", "pace"),
        *(() if report.plan.brief.book.options().any() else ("hold_until",)),
        *(() if report.as_of else ("delivered_to_date",)),
        *(() if report.scheduled else _ONLY_IF_SCHEDULED),
        *(() if report.plan.dataset.inventory.billboards.have_loops else _ONLY_WITH_LOOPS),
        *(() if report.knows_people else _ONLY_WITH_PEOPLE),
        *(() if report.shows_chances else _ONLY_ON_A_FORECAST),
        *(("lower_bound",) if report.is_final else ()),
    }

    def cells(figures: object) -> dict[str, Any]:
        values = {key: value for key, value in vars(figures).items() if key not in left_out}
        if report.shows_chances and isinstance(figures, AdvertiserFigures | DemandFigures):
            values["chance"] = _chance_cell(figures, report)
        return values

    advertisers = [
        cells(one)
        | {"status": status_text(one, report)}
        | {"why_short": "; ".join(f"{zone}: {shortfall.reason}" for zone, shortfall in one.shortfalls())}
        for one in report.advertisers
    ]
    demands = [
        {"advertiser_id": one.advertiser_id}
        | cells(row)
        | {"why_short": f"{row.shortfall.reason}: {row.shortfall.detail}" if row.shortfall else ""}
        for one in report.advertisers
        for row in one.zones
    ]
    breaches = [
        {"advertiser_id": one.advertiser_id, "zone": row.zone} | vars(breach)
        for one in report.advertisers
        for row in one.zones
        for breach in row.breaches
    ]
    sheets = {
        "summary": _summary(report),
        "account" if report.is_final else "pace": _standings(report),
        "advertisers": pl.DataFrame(advertisers),
        "schedule": rows,
        "zones": pl.DataFrame([cells(zone) for zone in report.zones]),
        "demands": pl.DataFrame(demands),
        "breaches": pl.DataFrame(breaches),
    }
    if report.changes and report.changes.moves:
        sheets["moves"] = pl.DataFrame(report.changes.moves.columns())
    return {name: sheet for name, sheet in sheets.items() if sheet.width}


def _standings(report: Report) -> pl.DataFrame:
    """A row for each demand of a plan in flight, with those who need attention first."""
    rows = []
    for one in standings(report):
        figures = one.figures
        row: dict[str, Any] = {"advertiser_id": one.advertiser_id, "zone": figures.zone, "goal": figures.goal}
        row |= {"status": one.status, "demand": figures.demand}
        if report.is_final:
            row |= {"planned": one.pace.planned, "delivered": figures.delivered_to_date, "billed": one.billed}
        else:
            row |= {"due": one.pace.due, "delivered_to_date": figures.delivered_to_date}
        if report.shows_chances:
            row["chance"] = _chance_cell(figures, report)
        lags = {key: value for key, value in vars(one.pace).items() if key.endswith("lag")}
        rows.append(row | {"cause": one.pace.cause or ""} | lags)
    return pl.DataFrame(rows)


def _chance_cell(figures: AdvertiserFigures | DemandFigures, report: Report) -> float:
    """A spreadsheet would show the exact chance rounded to the nearest, which may be up."""
    return float(shown_chance(figures, report.rules.confidence) / 100)


def _summary(report: Report) -> pl.DataFrame:
    origin = report.origin
    facts: list[tuple[str, object]] = [
        *(
            ("Run", origin.run_id),
            ("Label", origin.label),
            ("Dataset", origin.dataset),
            ("Algorithm", origin.algorithm),
        ),
        ("Rules", sentences.rules_phrase(report)),
        ("Fixed", sentences.restrictions_phrase(report)),
        ("Audience", sentences.period_phrase(report)),
        *flight_facts(report),
        *forecast_facts(report),
        ("Figures", reading_sentence(report) if report.shows_chances else None),
        *sentences.headline_figures(report),
        ("Proof", None if report.is_final else sentences.proof_sentence(report)),
        *(("Shared bound", sentence) for sentence in sentences.shared_bound_sentences(report)),
        ("Changes", sentences.changed_bookings_sentence(report)),
        ("Pacing", pacing_sentence(report)),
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
