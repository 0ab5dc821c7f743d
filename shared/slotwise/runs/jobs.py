"""What a kind of run must provide.

Each kind is an entry point of the group `slotwise.jobs`, a function `open_job(job_input) -> Job`.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from importlib.metadata import entry_points
from typing import Any, Protocol, TypeVar

from slotwise.arrays import Arrays
from slotwise.errors import SlotwiseError
from slotwise.rounds.work import Work
from slotwise.runs.records import Request, RunFailed, request_key
from slotwise.storage.packing import PackedArtifact, read_packed
from slotwise.storage.records import Publication
from slotwise.storage.store import Store
from slotwise.storage.uploads import Upload

Outcome = TypeVar("Outcome")


@dataclass(frozen=True, eq=False)
class JobInput:
    """What a run was submitted with."""

    store: Store
    run_id: str
    parameters: dict[str, Any]
    arrays: Arrays
    artifact: str | None = None
    upload: Upload | None = None


@dataclass(frozen=True, eq=False)
class JobResult:
    """What is kept of a run that has succeeded."""

    summary: dict[str, Any]
    """JSON values."""
    arrays: Arrays = field(default_factory=dict)
    headline: dict[str, float] = field(default_factory=dict)
    """The few figures that a list of runs shows."""
    artifact: PackedArtifact | None = None
    """An artifact that the job made."""
    publish: Callable[[], Publication] | None = None
    """Makes the record that will refer to the artifact. It is called once the artifact is stored."""


class Job(Work[Outcome], Protocol[Outcome]):
    """Work whose outcome can be stored.

    A job is opened once in each process that takes part in its run. Opening is not timed, so it is the place to load
    kernels. An `InputError` from any method refuses the run, and nothing of it is kept.
    """

    def finish(self, outcome: Outcome) -> JobResult: ...


_OPENERS: dict[str, Any] = {}


def open_job(kind: str, job_input: JobInput) -> Job[Any]:
    if kind not in _OPENERS:
        found = entry_points(group="slotwise.jobs", name=kind)
        if not found:
            raise SlotwiseError(f"no job of the kind {kind!r} is installed here")
        _OPENERS[kind] = found[kind].load()
    return _OPENERS[kind](job_input)


def read_job_input(store: Store, run_id: str) -> JobInput:
    found = read_packed(Request, store, request_key(run_id))
    if found is None:
        raise RunFailed(f"run {run_id} was deleted")
    request, arrays = found
    return JobInput(store, run_id, request.parameters, arrays, request.artifact, request.upload)
