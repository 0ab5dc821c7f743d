"""Reading the logs of `--played`: on the ingestion workers if there is a broker, and otherwise in this process."""

from collections.abc import Sequence

from slotwise.model.play_log import PlayLog
from slotwise.planning.stored import NamedDataset
from slotwise.runs.client import Runs
from slotwise.tables.files import InputFile
from slotwise.tables.hints import ReadingHints
from slotwise_ctl import printing
from slotwise_ctl.progress import progress_shown


def read_logs(
    runs: Runs, files: Sequence[InputFile], dataset: NamedDataset, hints: ReadingHints, timezone: str | None
) -> PlayLog | None:
    """The log, or None without files. Its warnings are printed."""
    if not files:
        return None
    from slotwise_ingestion.api import plays_in_memory
    from slotwise_ingestion.plays.job import plays_as_run
    from slotwise_ingestion.plays.rounds import dated_clock

    inventory = dataset.dataset.inventory
    dated_clock(inventory)
    runs.check_broker()
    with progress_shown() as on_progress:
        if runs.broker and dataset.artifact:
            log, summary = plays_as_run(runs, files, dataset.artifact, hints, timezone, on_progress, printing.note)
        else:
            log, summary = plays_in_memory(files, inventory, hints, timezone, on_progress)
    for warning in summary.warnings:
        printing.warn(warning)
    return log
