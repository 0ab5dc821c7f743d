"""Reading counts or trajectories for a network as a stored run, whose result is their history and no dataset."""

from collections.abc import Mapping, Sequence

import numpy as np

from slotwise.model.dataset import Dataset
from slotwise.runs.client import Runs
from slotwise.runs.jobs import JobResult
from slotwise.storage.dataset_format import pack_dataset, unpack_dataset
from slotwise.storage.uploads import staged_upload
from slotwise.tables.files import InputFile
from slotwise_ingestion.answers import IngestionSummary
from slotwise_ingestion.forecasting import ONLY_HISTORY
from slotwise_ingestion.job import IngestionJob, IngestionParameters
from slotwise_ingestion.outcome import Ingested
from slotwise_ingestion.settings import IngestionSettings

KIND = "history"


class HistoryJob(IngestionJob):
    def finish(self, outcome: Ingested) -> JobResult:
        blob = b"".join(pack_dataset(outcome.dataset).blob)
        return JobResult(outcome.summary.model_dump(), {"dataset": np.frombuffer(blob, np.uint8)})


def submit_history(runs: Runs, inputs: Mapping[str, Sequence[InputFile]], settings: IngestionSettings) -> str:
    """Upload the files, and return the id of the run that reads them."""
    files = [(role, file) for role, given in inputs.items() for file in given]
    parameters = IngestionParameters(
        name=KIND,
        files=[(role, file.name, file.sheet) for role, file in files],
        settings=settings.model_copy(update={"forecast": ONLY_HISTORY, "calendar": True}),
    )
    with staged_upload(runs.store, [file.path for _, file in files]) as upload:
        return runs.submit(KIND, parameters.model_dump(mode="json"), upload=upload, title="import for the network")


def load_history(runs: Runs, run_id: str) -> tuple[Dataset, IngestionSummary]:
    """The result of a run that has succeeded. The dataset's forecast has the history."""
    result = runs.result(run_id)
    dataset = unpack_dataset(bytearray(result.arrays["dataset"].data), f"the result of run {run_id}")
    return dataset, IngestionSummary.model_validate(result.summary)


open_job = HistoryJob
