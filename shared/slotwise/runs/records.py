"""What the store keeps of a run for good: its request, its result and how it ended."""

import functools
from datetime import datetime
from typing import Any, Literal

from slotwise.errors import SlotwiseError
from slotwise.storage.datasets import StoredDataset
from slotwise.storage.packing import read_head
from slotwise.storage.records import Record
from slotwise.storage.store import Store
from slotwise.storage.uploads import Upload

Executor = Literal["embedded", "cluster"]
EXECUTORS: tuple[Executor, ...] = ("embedded", "cluster")
EndState = Literal["succeeded", "failed", "cancelled"]


class RunFailed(SlotwiseError):
    """A run ended without a result."""


class Request(Record):
    """Stored with the run's arrays. A run exists exactly as long as its request does."""

    run_id: str
    kind: str
    title: str
    parameters: dict[str, Any]
    artifact: str | None
    upload: Upload | None
    owns_upload: bool
    """Whether the files came with this run, rather than with an earlier dataset."""
    executor: Executor
    engine: str
    submitted: datetime


class ResultHead(Record):
    """Stored with the result's arrays."""

    summary: dict[str, Any]
    solve_seconds: float
    dataset: StoredDataset | None = None


class FinalRecord(Record):
    """Written once. Whoever writes it first, a worker or `ctl cancel`, decides how the run ended."""

    state: EndState
    ended: datetime
    reason: str | None = None
    refused: bool = False
    """Whether it failed through a mistake in its input."""
    solve_seconds: float | None = None
    total_regret: float | None = None
    dataset: StoredDataset | None = None


def request_key(run_id: str) -> str:
    return f"runs/{run_id}/request"


def result_key(run_id: str) -> str:
    return f"runs/{run_id}/result"


def final_key(run_id: str) -> str:
    return f"runs/{run_id}/final.json"


def open_key(executor: Executor, run_id: str) -> str:
    """A marker that lasts until all is done for the run, so that sweeps need not look at the runs of the past."""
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


@functools.cache
def engine_version() -> str:
    """Only one version may take part in a run, or its result would depend on which worker took which step."""
    from importlib.metadata import version

    return version("slotwise")
