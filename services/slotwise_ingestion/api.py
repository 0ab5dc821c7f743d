"""The work for each kind of input, and running it in memory, for notebooks and dry runs."""

from collections.abc import Mapping, Sequence
from datetime import date, timedelta
from typing import TYPE_CHECKING, Any

from slotwise.errors import Code
from slotwise.model.audience import Measure
from slotwise.model.dataset import Dataset
from slotwise.model.inventory import Inventory
from slotwise.model.play_log import PlayLog
from slotwise.option_names import naming_arguments, option_error
from slotwise.rounds.composition import Converted, Finished
from slotwise.rounds.in_memory import run_in_memory
from slotwise.rounds.progress import OnProgress, ignore
from slotwise.rounds.work import Work
from slotwise.tables.hints import ReadingHints
from slotwise.tables.reader import Source, strings_as_paths
from slotwise.tables.table import log_warning
from slotwise_ingestion.holiday_codes import is_holiday_code
from slotwise_ingestion.outcome import Ingested
from slotwise_ingestion.reading.chunks import Fetch, fetchers_of
from slotwise_ingestion.settings import IngestionSettings, check_inputs, option_warnings

if TYPE_CHECKING:
    from slotwise_ingestion.plays.log_building import IngestedPlays

CHUNKED = ("trajectories", "impressions")
"""The inputs that are read in chunks. An ingestion has at most one of them."""
_INPUTS = ("trajectories", "impressions", "billboards", "zones", "slots", "exposures", "holidays", "events")


def ingest(
    trajectories: Source = None,
    billboards: Source = None,
    *,
    impressions: Source = None,
    zones: Source = None,
    slots: Source = None,
    exposures: Source = None,
    radius: float = 100,
    slot: str | timedelta | None = None,
    calendar: bool = False,
    timezone: str | None = None,
    input_timezone: str | None = None,
    probability: float | None = None,
    reference_size: float | None = None,
    max_gap: str | timedelta | None = None,
    polyline_interval: str | timedelta = "15s",
    observed: str | tuple[date, date] | None = None,
    forecast: str | tuple[date, date] | None = None,
    holidays: Source = None,
    events: Source = None,
    confirm: str | Sequence[str] | None = None,
    forecast_error: float | str | None = None,
    scale: float = 1,
    measure: Measure | None = None,
    loop: int | None = None,
    where: Mapping[str, str | Sequence[str]] | None = None,
    trajectory_columns: Mapping[str, str | None] | None = None,
    billboard_columns: Mapping[str, str | None] | None = None,
    zone_property: str | None = None,
    zone_distance: float = 2000,
    crs: str | None = None,
    max_skipped: float | str = "10%",
    date_order: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    ignore_column: str | Sequence[str] = (),
) -> Dataset:
    """Build a dataset from trajectories or impressions with billboards, or from slots and exposures. Nothing is stored.

    Each table is a path, folder or glob, a Polars or pandas frame, a dict of columns or a list of dicts; `zones` is
    a path or a GeoJSON dict. The other arguments are the options of `ctl ingest`, and the two `_columns` map roles
    to column names. Bad input raises `InputError`, and whatever had to be assumed is logged as a warning.
    `slot` is "5m" by default, or "1h" with `impressions` or `forecast`. `measure` is "reach" by default, or
    "impressions" with `impressions`. `timezone` is "UTC" by default. `holidays` is a code such as "AU-VIC", a table
    of dates, or "none". By default it is the country of `timezone`. `events` is a table, and `confirm` has such as
    "A1@2026-05-04".
    """
    options = dict(locals())
    options["confirm"] = [confirm] if isinstance(confirm, str) else confirm
    code = holidays if is_holiday_code(holidays) else None
    options["holidays"] = holidays if code is None else None
    inputs = {name: strings_as_paths(source) for name in _INPUTS if (source := options.pop(name)) is not None}
    defaults = ingest.__kwdefaults__ or {}
    options = {name: value for name, value in options.items() if value is not defaults[name]}
    for name in ("trajectory_column", "billboard_column"):
        options[name] = options.pop(f"{name}s", None)
    read_settings = IngestionSettings.from_options if impressions is None else IngestionSettings.for_impressions
    with naming_arguments():
        ingested = ingest_in_memory(inputs, read_settings(**options, holidays=code))
    for warning in [*option_warnings(options), *ingested.summary.warnings]:
        log_warning(warning)
    return ingested.dataset


def ingest_in_memory(
    inputs: Mapping[str, Source], settings: IngestionSettings, on_progress: OnProgress = ignore
) -> Ingested:
    check_inputs(inputs, settings)
    chunked = {name: fetchers_of(inputs[name], name) for name in inputs.keys() & CHUNKED}
    return run_in_memory(open_work(chunked, inputs, settings), on_progress)


def open_work(
    chunked: Mapping[str, Sequence[Fetch]], others: Mapping[str, Any], settings: IngestionSettings
) -> Work[Ingested]:
    if "impressions" in chunked:
        from slotwise_ingestion.impressions.rounds import ImpressionIngestion

        return ImpressionIngestion(chunked["impressions"], others, settings)
    if "slots" in others:
        from slotwise_ingestion.exposures.ready_made import ingest_ready_made

        # It has no rounds, and is read when the work begins.
        return Converted(Finished(others), lambda tables: ingest_ready_made(tables, settings))
    from slotwise_ingestion.trajectories.rounds import TrajectoryIngestion

    return TrajectoryIngestion(chunked["trajectories"], others, settings)


def ingest_plays(
    source: Source,
    dataset: Dataset,
    *,
    log_timezone: str | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    encoding: str | None = None,
    ignore_column: str | Sequence[str] = (),
) -> PlayLog:
    """Read play logs for a dataset with dated slots, to pass as `played`. Nothing is stored.

    `source` is a path, folder or glob, a list of them, a Polars or pandas frame, a dict of columns or a list of dicts.
    Each file is in the plain form, Xibo's or Outsmart's. `log_timezone` is the zone of times without an offset, which
    Xibo's files need. Bad input raises `InputError`, and whatever was left out is logged as a warning.
    """
    with naming_arguments():
        if not isinstance(dataset, Dataset):
            cause = f"must come from `ingest` or `load_dataset`, but it is a {type(dataset).__name__}"
            raise option_error("dataset", cause, Code.INVALID)
        hints = ReadingHints(decimal, date_order, encoding, ignore_column)
        log, summary = plays_in_memory(strings_as_paths(source), dataset.inventory, hints, log_timezone)
    for warning in summary.warnings:
        log_warning(warning)
    return log


def plays_in_memory(
    source: Source,
    inventory: Inventory,
    hints: ReadingHints,
    timezone: str | None = None,
    on_progress: OnProgress = ignore,
) -> "IngestedPlays":
    from slotwise_ingestion.plays.rounds import PlayIngestion

    return run_in_memory(PlayIngestion(fetchers_of(source, "plays"), inventory, hints, timezone), on_progress)
