"""Reading play logs as a stored run, whose files are in the store only until its result has been fetched."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from slotwise.errors import SlotwiseError
from slotwise.model.play_log import PlayLog
from slotwise.rounds.progress import OnProgress, ignore
from slotwise.runs.client import Runs
from slotwise.runs.jobs import JobInput, JobResult
from slotwise.storage.dataset_format import open_artifact
from slotwise.storage.records import Record
from slotwise.storage.uploads import staged_upload
from slotwise.tables.files import InputFile
from slotwise.tables.hints import ReadingHints
from slotwise_ingestion.answers import PlayLogSummary
from slotwise_ingestion.job import uploaded_file
from slotwise_ingestion.plays.log_building import IngestedPlays
from slotwise_ingestion.plays.rounds import PlayIngestion

KIND = "plays"
_ARRAYS = ("days", "billboard", "advertiser", "start", "share", "covered", "is_daily")
_NAMES = ("billboard_ids", "advertiser_ids")


class PlayParameters(Record):
    files: list[tuple[str, str | None]]
    """For each uploaded file: the user's name for it, and a sheet."""
    hints: ReadingHints
    timezone: str | None = None


def plays_as_run(
    runs: Runs,
    files: Sequence[InputFile],
    artifact: str,
    hints: ReadingHints,
    timezone: str | None = None,
    on_progress: OnProgress = ignore,
    on_notice: Callable[[str], None] = ignore,
) -> IngestedPlays:
    """Upload the files and read them for the dataset in `artifact`. The run and the files are always removed."""
    parameters = PlayParameters(files=[(file.name, file.sheet) for file in files], hints=hints, timezone=timezone)
    with staged_upload(runs.store, [file.path for file in files]) as upload:
        run_id = runs.submit(KIND, parameters.model_dump(mode="json"), artifact=artifact, upload=upload)
    try:
        runs.wait(run_id, on_progress, on_notice)
        result = runs.result(run_id)
        summary = dict(result.summary)
        fields: dict[str, Any] = {name: tuple(summary.pop(name)) for name in _NAMES}
        fields |= {name: np.array(result.arrays[name]) for name in _ARRAYS}
        said = PlayLogSummary(**summary)
        return IngestedPlays(PlayLog(**fields, reading=said.reading), said)
    finally:
        with suppress(SlotwiseError):
            runs.delete(run_id)
            runs.store.delete_folder(upload.folder)


class PlayJob(PlayIngestion):
    """Reads a run's uploaded logs for the dataset that the run pins."""

    def __init__(self, job_input: JobInput) -> None:
        assert job_input.artifact is not None
        given = PlayParameters.model_validate(job_input.parameters)
        logs = [partial(uploaded_file, job_input, number, *file) for number, file in enumerate(given.files)]
        inventory = open_artifact(job_input.store, job_input.artifact).inventory
        super().__init__(logs, inventory, given.hints, given.timezone)

    def finish(self, outcome: IngestedPlays) -> JobResult:
        names = {name: list(getattr(outcome.log, name)) for name in _NAMES}
        return JobResult(outcome.summary.model_dump() | names, {name: getattr(outcome.log, name) for name in _ARRAYS})


open_job = PlayJob
