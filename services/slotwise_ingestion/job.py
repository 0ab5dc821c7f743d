"""An ingestion as a stored run, whose files are in the store."""

import threading
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from slotwise.errors import Code, InputError
from slotwise.option_names import option
from slotwise.rounds.composition import Forwarded
from slotwise.runs.client import Runs
from slotwise.runs.jobs import JobInput, JobResult
from slotwise.storage.dataset_format import pack_dataset
from slotwise.storage.datasets import check_dataset_name, find_dataset, new_entry
from slotwise.storage.records import Publication, Record
from slotwise.storage.uploads import staged_upload
from slotwise.tables.files import InputFile
from slotwise_ingestion.settings import IngestionSettings, check_inputs

if TYPE_CHECKING:
    from slotwise_ingestion.outcome import Ingested

KIND = "ingest"
_SLOW_TO_COPY = 100_000_000
"""Bytes whose copying to the store takes long enough to load a kernel meanwhile."""


class IngestionParameters(Record):
    """What an ingestion is stored with. A dataset keeps them, so that it can be ingested again."""

    name: str
    files: list[tuple[str, str, str | None]]
    """For each uploaded file: the input that it belongs to, the user's name for it, and a sheet."""
    settings: IngestionSettings

    @classmethod
    def from_stored(cls, stored: dict[str, Any]) -> Self:
        """Stored settings may have `project`, which made slots for future dates from observed ones."""
        settings = dict(stored["settings"])
        if settings.pop("project", None):
            cause = f"was set up with {option('project')}, which no longer exists. Ingest it with {option('forecast')}"
            raise InputError(f"the dataset {stored['name']!r} {cause}", Code.UNSUPPORTED, field="project")
        return cls.model_validate(stored | {"settings": settings})


def submit_ingestion(
    runs: Runs, name: str, inputs: Mapping[str, Sequence[InputFile]], settings: IngestionSettings
) -> str:
    """Upload the files, and return the id of the run that ingests them."""
    check_dataset_name(name)
    check_inputs(inputs, settings)
    runs.check_broker()
    files = [(role, file) for role, given in inputs.items() for file in given]
    parameters = IngestionParameters(
        name=name, files=[(role, file.name, file.sheet) for role, file in files], settings=settings
    )
    if runs.broker is None and sum(file.path.stat().st_size for _, file in files) > _SLOW_TO_COPY:
        threading.Thread(target=_load_kernels, daemon=True).start()
    with staged_upload(runs.store, [file.path for _, file in files]) as upload:
        return runs.submit(KIND, parameters.model_dump(mode="json"), upload=upload, title=f"ingest {name}")


def _load_kernels() -> None:
    """Load the first kernel, on the core that is idle while a large file is copied to the store."""
    from slotwise_ingestion.kernels.sphere import unit_vectors

    unit_vectors(np.zeros(1), np.zeros(1))


def ingest_again(runs: Runs, name: str, new_name: str, radius: float) -> None:
    """Make the dataset `new_name` from the stored files and settings of `name`, with another radius."""
    check_dataset_name(new_name)
    old = find_dataset(runs.store, name)
    if old.upload is None:
        raise _no_radius(name, "was not ingested from files, so its radius cannot be changed")
    parameters = IngestionParameters.from_stored(old.parameters)
    if any(role == "slots" for role, _, _ in parameters.files):
        raise _no_radius(name, "is a ready-made audience model, which has no radius")
    if any(role == "impressions" for role, _, _ in parameters.files):
        raise _no_radius(name, "was ingested from counts of impressions, which have no radius")
    changes = {"radius": radius, "list_skipped": False}
    IngestionSettings.checked(parameters.settings.model_dump() | changes)
    # The other settings stay as they were stored, so that a sweep can tell that it has made this dataset already.
    again = old.parameters | {"name": new_name, "settings": old.parameters["settings"] | changes}
    runs.wait(runs.submit(KIND, again, upload=old.upload, title=f"ingest {new_name}"))


def _no_radius(name: str, cause: str) -> InputError:
    return InputError(f"the dataset {name!r} {cause}", Code.UNSUPPORTED, field="radius")


class IngestionJob(Forwarded["Ingested"]):
    """Ingests a run's uploaded files, and publishes the dataset under its name."""

    def __init__(self, job_input: JobInput) -> None:
        from slotwise_ingestion.api import CHUNKED, open_work

        self._input = job_input
        self._parameters = IngestionParameters.from_stored(job_input.parameters)
        fetchers: dict[str, list[Callable[[], InputFile]]] = {}
        for number, (role, name, sheet) in enumerate(self._parameters.files):
            fetchers.setdefault(role, []).append(partial(uploaded_file, job_input, number, name, sheet))
        chunked = {role: own for role, own in fetchers.items() if role in CHUNKED}
        others = {role: [fetch() for fetch in own] for role, own in fetchers.items() if role not in CHUNKED}
        super().__init__(open_work(chunked, others, self._parameters.settings))

    def finish(self, outcome: "Ingested") -> JobResult:
        artifact, given = pack_dataset(outcome.dataset), self._input

        def publish() -> Publication:
            entry = new_entry(given.store, self._parameters.name, outcome.dataset, artifact.name)
            origin = {"upload": given.upload, "parameters": given.parameters, "run_id": given.run_id}
            return entry.model_copy(update=origin).publication()

        return JobResult(outcome.summary.model_dump(), outcome.skipped, artifact=artifact, publish=publish)


def uploaded_file(job_input: JobInput, number: int, name: str, sheet: str | None) -> InputFile:
    """One of a run's files, which is fetched from the store if need be."""
    assert job_input.upload is not None
    return InputFile(name, job_input.upload.path(job_input.store, number), sheet=sheet)


open_job = IngestionJob
