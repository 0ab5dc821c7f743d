"""Reading play logs in memory."""

from slotwise.errors import Code
from slotwise.model.dataset import Dataset
from slotwise.model.in_flight.flight import PlayLog
from slotwise.model.inventory import Inventory
from slotwise.option_names import naming_arguments, option_error
from slotwise.rounds.in_memory import run_in_memory
from slotwise.rounds.progress import OnProgress, ignore
from slotwise.tables.hints import ReadingHints
from slotwise.tables.reader import Source, strings_as_paths
from slotwise.tables.table import log_warning
from slotwise_ingestion.plays.log_building import IngestedPlays
from slotwise_ingestion.plays.rounds import PlayIngestion
from slotwise_ingestion.reading.chunks import fetchers_of


def ingest_plays(
    source: Source,
    dataset: Dataset,
    *,
    decimal: str | None = None,
    date_order: str | None = None,
    encoding: str | None = None,
) -> PlayLog:
    """Read play logs for a dataset with dated slots, to pass as `played`. Nothing is stored.

    `source` is a path, folder or glob, a list of them, a Polars or pandas frame, a dict of columns or a list of dicts.
    Each file is in the plain form, Xibo's or Outsmart's. Bad input raises `InputError`, and whatever was left out or
    had to be assumed is logged as a warning.
    """
    with naming_arguments():
        if not isinstance(dataset, Dataset):
            cause = f"must come from `ingest` or `load_dataset`, but it is a {type(dataset).__name__}"
            raise option_error("dataset", cause, Code.INVALID)
        hints = ReadingHints(decimal, date_order, encoding)
        log, summary = plays_in_memory(strings_as_paths(source), dataset.inventory, hints)
    for warning in summary.warnings:
        log_warning(warning)
    return log


def plays_in_memory(
    source: Source, inventory: Inventory, hints: ReadingHints, on_progress: OnProgress = ignore
) -> IngestedPlays:
    return run_in_memory(PlayIngestion(fetchers_of(source, "plays"), inventory, hints), on_progress)
