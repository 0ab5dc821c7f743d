"""`ctl ingest`: from the owner's files to a dataset."""

from pathlib import Path
from typing import Annotated

import typer

from slotwise.errors import Code, file_error
from slotwise.option_names import option_error
from slotwise.storage.store import DEFAULT_STORE
from slotwise_ctl import options, printing
from slotwise_ctl.options import valued
from slotwise_ctl.progress import progress_shown
from slotwise_ctl.stored_runs import open_runs, wait_for


def ingest(
    name: Annotated[str, typer.Argument(metavar="NAME", help="What to call the dataset. An old one is replaced.")],
    more: Annotated[
        list[str] | None,
        typer.Argument(metavar="FILE", help="More trajectories or impressions, from a shell's wildcard."),
    ] = None,
    trajectories: Annotated[list[str] | None, valued("PATH", "Movement data: files, a folder or a glob.")] = None,
    impressions: Annotated[
        list[str] | None, valued("PATH", "Instead of trajectories: counts by screen and time, or a typical week.")
    ] = None,
    billboards: Annotated[list[str] | None, valued("FILE", "The billboards, with their places.")] = None,
    zones: Annotated[list[str] | None, valued("FILE", "Polygons that decide each billboard's zone.")] = None,
    slots: Annotated[list[str] | None, valued("FILE", "The slots of a ready-made audience model.")] = None,
    exposures: Annotated[list[str] | None, valued("FILE", "Whom each of those slots reaches.")] = None,
    radius: Annotated[str | None, valued("METRES", "How near a point must be. Default: 100.")] = None,
    slot: Annotated[
        str | None,
        valued(
            "LENGTH", "A slot's length, which divides 24 hours. Default: 5m, or 1h with --impressions or --forecast."
        ),
    ] = None,
    loop: Annotated[int | None, valued("N", "The positions in a slot, unless a loop column says. Default: 1.")] = None,
    calendar: Annotated[bool, typer.Option("--calendar", help="Make dated slots, not one folded day.")] = False,
    timezone: Annotated[str | None, valued("ZONE", "The city's time zone. Default: UTC.")] = None,
    probability: Annotated[float | None, valued("P", "One exposure probability for all billboards.")] = None,
    reference_size: Annotated[
        float | None, valued("SIZE", "The size with probability 1. Default: the largest.")
    ] = None,
    max_gap: Annotated[str | None, valued("LENGTH", "Follow a track between fixes this close, such as 60s.")] = None,
    where: Annotated[list[str] | None, valued("COLUMN=VALUE", "Keep only such billboards. Repeatable.")] = None,
    observed: Annotated[
        str | None, valued("FIRST..LAST", "Keep only these dates, or lay a typical week on them.")
    ] = None,
    forecast: Annotated[
        str | None, valued("FIRST..LAST", "Forecast these dates from the history, with their likely error.")
    ] = None,
    holidays: Annotated[
        str | None,
        valued("CODE|FILE", "With --forecast: such as AU-VIC, a file of dates, or none. Default: by --timezone."),
    ] = None,
    events: Annotated[
        list[str] | None, valued("FILE", "With --forecast: past and coming events, with their start, end and factor.")
    ] = None,
    confirm: Annotated[
        list[str] | None, valued("SCREEN[@DATES]", "Keep counts that were set aside as impossible. Repeatable.")
    ] = None,
    forecast_error: Annotated[
        str | None, valued("SHARE", "How wrong a week's forecast may be. Default: learnt from the history, or 15%.")
    ] = None,
    scale: Annotated[
        float | None, valued("X", "Multiply all weights or counts, from a panel up to the population.")
    ] = None,
    measure: Annotated[str | None, valued("reach|impressions", "What is sold. Default: reach.")] = None,
    trajectory_column: Annotated[
        list[str] | None,
        valued("ROLE=NAME", "The column for id, latitude, longitude, time, date, weight or impressions."),
    ] = None,
    billboard_column: Annotated[
        list[str] | None,
        valued(
            "ROLE=NAME", "The column for id, latitude, longitude, zone, size, probability, loop, opening_hours, etc."
        ),
    ] = None,
    zone_property: Annotated[str | None, valued("NAME", "The property of --zones that names each zone.")] = None,
    zone_distance: Annotated[
        str | None, valued("METRES", "How far outside every zone a billboard may be. Default: 2000.")
    ] = None,
    crs: Annotated[str | None, valued("CODE", "The system of projected coordinates, such as EPSG:2263.")] = None,
    input_timezone: Annotated[
        str | None, valued("ZONE", "The zone of times without an offset, if it is not --timezone.")
    ] = None,
    polyline_interval: Annotated[str | None, valued("LENGTH", "Between a polyline's points. Default: 15s.")] = None,
    date_order: options.DateOrder = None,
    decimal: options.Decimal = None,
    encoding: options.Encoding = None,
    ignore_column: options.IgnoreColumn = None,
    max_skipped: Annotated[str | None, valued("SHARE", "How many rows may be unusable. Default: 10%.")] = None,
    skipped: Annotated[Path | None, valued("FILE", "Write each skipped row's line and reason to this CSV.")] = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Show how the files are read, and store nothing.")] = False,
    store: options.Store = DEFAULT_STORE,
    broker: options.Broker = None,
    as_json: options.Json = False,
) -> None:
    """Turn trajectories, counts of impressions or a ready-made model into a dataset.

    Files may be CSV or other text, XLSX, Parquet, GeoJSON, a shapefile, KML, a GeoPackage, GPX or GeoLife, plain,
    gzipped or zipped. Columns are found by their usual names, and what was taken for what is printed.

    Examples:
      ctl ingest city --trajectories trips.csv.gz --billboards boards.xlsx --timezone America/New_York
      ctl ingest city --trajectories tracks/ --billboards boards.csv --zones districts.geojson --dry-run
      ctl ingest june --trajectories trips.csv --billboards boards.csv --forecast 2026-06-01..2026-06-30
      ctl ingest mall --impressions counts.csv --billboards screens.csv --calendar --loop 6
      ctl ingest may --impressions counts.csv --billboards screens.csv --forecast 2026-05-04..2026-05-31 --holidays US
      ctl ingest model --slots slots.csv --exposures exposures.csv
    """
    given = dict(locals())
    from slotwise.storage.datasets import check_dataset_name
    from slotwise.tables.files import find_files
    from slotwise.tables.writing import check_destination, write_table
    from slotwise_ctl.reports.ingestion import print_ingestion
    from slotwise_ingestion.answers import IngestionSummary
    from slotwise_ingestion.holiday_codes import is_holiday_code
    from slotwise_ingestion.settings import IngestionSettings, option_warnings

    check_dataset_name(name)
    chosen = {option: value for option, value in given.items() if option in IngestionSettings.model_fields}
    holiday_file = None if is_holiday_code(holidays) else chosen.pop("holidays")
    read_settings = IngestionSettings.for_impressions if impressions else IngestionSettings.from_options
    settings = read_settings(**chosen, list_skipped=skipped is not None)
    if more and not trajectories and not impressions:
        cause = "belongs to no option. Put --trajectories or another option before each file"
        raise file_error(more[0], cause, Code.INVALID)
    # A shell that expands `--trajectories day*.csv` leaves all but the first file as arguments.
    typed = {role: given[role] for role in ("trajectories", "impressions", "billboards", "zones", "slots", "exposures")}
    typed["events"] = events
    typed["holidays"] = holiday_file and [holiday_file]
    if more:
        role = "trajectories" if trajectories else "impressions"
        typed[role] = [*typed[role], *more]
    inputs = {role: find_files(paths, printing.warn) for role, paths in typed.items() if paths}
    if skipped:
        check_destination(skipped)
        if any(file.path.resolve() == skipped.resolve() for files in inputs.values() for file in files):
            raise option_error("skipped", f"{skipped} would overwrite one of the input files", Code.CONFLICT)
    if dry_run:
        from slotwise_ingestion.api import ingest_in_memory

        with progress_shown() as on_progress:
            ingested = ingest_in_memory(inputs, settings, on_progress)
        summary, skipped_rows = ingested.summary, ingested.skipped
    else:
        from slotwise_ingestion.job import submit_ingestion

        runs = open_runs(store, broker, check=False)
        run_id = wait_for(runs, submit_ingestion(runs, name, inputs, settings)).run_id
        result = runs.result(run_id)
        summary, skipped_rows = IngestionSummary(**result.summary, run_id=run_id), result.arrays
    if skipped:
        from slotwise_ingestion.outcome import skipped_table

        write_table(skipped_table(skipped_rows), skipped)
    warnings = [*option_warnings(chosen), *summary.warnings]
    print_ingestion(summary.model_copy(update={"dataset": name, "stored": not dry_run, "warnings": warnings}), as_json)
