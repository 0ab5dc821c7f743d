"""The permanent records of a run: its request, its result, and how it ended."""

from datetime import datetime
from enum import StrEnum
from typing import Any, Literal

from pydantic import Field

from slotwise.errors import Code, Fault, InputError, SlotwiseError
from slotwise.storage.packing import read_head
from slotwise.storage.records import Publication, Record, StoredFields
from slotwise.storage.store import Store
from slotwise.storage.uploads import Upload

Executor = Literal["embedded", "cluster"]
EXECUTORS: tuple[Executor, ...] = ("embedded", "cluster")


class RunState(StrEnum):
    QUEUED = "queued"
    RUNNING = "running"
    SUCCEEDED = "succeeded"
    FAILED = "failed"
    CANCELLED = "cancelled"


class RunFailed(SlotwiseError):
    """A run ended without a result."""


class Turn(StoredFields):
    """A run's part in a series, whose runs succeed one at a time."""

    series: str
    after: int | None = None
    """If it is set, the run is refused if another has succeeded with a higher entry than this."""
    refusal: str = ""
    """What the user is then told. `{run}` stands for the other run's id."""


class Request(Record):
    """Stored with the run's arrays. A run exists exactly as long as its request does."""

    run_id: str
    kind: str
    title: str
    parameters: dict[str, Any]
    artifact: str | None
    upload: Upload | None
    owns_upload: bool
    """Whether the files were uploaded for this run, and not for an earlier one."""
    executor: Executor
    engine: str
    """The `engine_version` that may work on the run."""
    submitted: datetime
    turn: Turn | None = None


class ResultHead(Record):
    """Stored with the result's arrays."""

    record_type = "result"

    summary: dict[str, Any]
    solve_seconds: float
    headline: dict[str, float] = Field(default_factory=dict)
    publication: Publication | None = None


class FinalRecord(Record):
    """Written once. Whoever writes it first, a worker or `ctl cancel`, decides how the run ended."""

    record_type = "final"

    state: RunState
    ended: datetime
    reason: str | None = None
    refused: bool = False
    """Whether it failed through a mistake in its input."""
    solve_seconds: float | None = None
    headline: dict[str, float] = Field(default_factory=dict)
    """The job's main figures, so that listing runs need not read their results."""
    publication: Publication | None = None


class Refusal(Record):
    """The `InputError` that failed a run. It is written before the final record, which has only its message."""

    message: str
    code: Code
    file: str | None
    line: int | None
    field: str | None
    faults: tuple[Fault, ...]

    @classmethod
    def of(cls, error: InputError) -> "Refusal":
        place = {"file": error.file, "line": error.line, "field": error.field}
        return cls.model_validate({"message": str(error), "code": error.code, "faults": error.faults} | place)

    def error(self) -> InputError:
        return InputError(self.message, self.code, file=self.file, line=self.line, field=self.field, faults=self.faults)


def refusal_key(run_id: str) -> str:
    return f"runs/{run_id}/refusal.json"


def request_key(run_id: str) -> str:
    return f"runs/{run_id}/request"


def result_key(run_id: str) -> str:
    return f"runs/{run_id}/result"


def final_key(run_id: str) -> str:
    return f"runs/{run_id}/final.json"


def open_key(executor: Executor, run_id: str) -> str:
    """The key of a marker that exists until a run is cleaned up, so that recovery scans need not look at past runs."""
    return f"open/{executor}/{run_id}"


def work_folder(run_id: str) -> str:
    return f"work/{run_id}"


def open_runs(store: Store, executor: Executor) -> list[str]:
    return store.names(f"open/{executor}")


def read_request(store: Store, run_id: str) -> Request | None:
    return read_head(Request, store, request_key(run_id))


def read_final(store: Store, run_id: str) -> FinalRecord | None:
    return FinalRecord.read(store, final_key(run_id))


def is_over(store: Store, run_id: str) -> bool:
    """Whether the run has ended or been deleted. Deleting removes the request first, so this order misses neither."""
    return store.exists(final_key(run_id)) or not store.exists(request_key(run_id))
