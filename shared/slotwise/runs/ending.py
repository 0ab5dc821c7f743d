"""Ending a run. Every function here is idempotent, so any process may repeat it, however late."""

import traceback
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from slotwise.errors import Code, InputError, SlotwiseError
from slotwise.runs import records, series
from slotwise.runs.records import FinalRecord, Refusal, Request, ResultHead, RunState, Turn
from slotwise.storage.gc_marks import wait_for_collection
from slotwise.storage.packing import artifact_key, pack, read_head
from slotwise.storage.records import NewerFormat, Record, now
from slotwise.storage.store import Corrupt, DiskFull, Store

if TYPE_CHECKING:
    from slotwise.runs.jobs import JobResult

PIN = "pin."
"""The prefix of a file among a run's work that protects its artifact from collection until it is published."""


class Settled(NamedTuple):
    """A series in which no entry is undecided."""

    highest: int
    """The number of its last entry, or 0."""
    latest: int = 0
    """That of the last entry that counts, or 0."""
    latest_run: str = ""


def store_result(store: Store, request: Request, result: "JobResult", solve_seconds: float) -> None:
    """Store the result and end the run.

    The publication is written only after that, so a cancelled run publishes nothing. A run that has missed its turn
    raises an `InputError`.
    """
    if artifact := result.artifact:
        store.write(f"{records.work_folder(request.run_id)}/{PIN}{artifact.name}", Record().encode())
        wait_for_collection(store, artifact_key(artifact.name))
        artifact.write(store)
    publication = result.publish() if result.publish else None
    head = ResultHead(
        summary=result.summary, solve_seconds=solve_seconds, headline=result.headline, publication=publication
    )
    if not store.create(records.result_key(request.run_id), pack(head, result.arrays)):
        head = read_head(ResultHead, store, records.result_key(request.run_id)) or head
    if request.turn:
        _take_turn(store, request.run_id, request.turn)
        clean_up(store, request.run_id)
    else:
        _end(store, request.run_id, _success(head))


def settle(store: Store, name: str) -> Settled:
    """End the run that has the last entry of a series, so that nobody waits for a process that may have died."""
    listed = series.numbers(store, name)
    highest = max(listed, default=0)
    for number, run_id in series.entries(store, name, listed):
        if _succeeds(store, run_id):
            return Settled(highest, number, run_id)
    return Settled(highest)


def fail(store: Store, run_id: str, reason: str, *, refused: bool = False) -> None:
    _end_making_room(store, run_id, FinalRecord(state=RunState.FAILED, ended=now(), reason=reason, refused=refused))


def fail_from(store: Store, run_id: str, error: Exception) -> None:
    if isinstance(error, InputError):
        with suppress(DiskFull):
            store.create(records.refusal_key(run_id), Refusal.of(error).encode())
    fail(store, run_id, reason_for(error), refused=isinstance(error, InputError))


def cancel(store: Store, run_id: str) -> None:
    """End the run as cancelled. This changes nothing if it has already ended."""
    _end_making_room(store, run_id, FinalRecord(state=RunState.CANCELLED, ended=now()))


def reason_for(error: BaseException) -> str:
    """An error as the reason that a failed run shows."""
    if isinstance(error, SlotwiseError):
        return str(error)
    if isinstance(error, MemoryError):
        return "it ran out of memory" + (f" ({error})" if str(error) else "")
    frames = traceback.extract_tb(error.__traceback__)
    place = f" ({Path(frames[-1].filename).name}, line {frames[-1].lineno})" if frames else ""
    return f"{type(error).__name__}: {error}{place}"


def clean_up(store: Store, run_id: str) -> None:
    """Do what follows from the run's end or deletion: write its publication, and remove its work in progress."""
    final = records.read_final(store, run_id)
    # Read second: a final record written after a deletion is then never taken for the run's own.
    request = records.read_request(store, run_id)
    if request is None:
        _remove(store, run_id)
    elif final:
        if final.publication:
            final.publication.write(store)
        if final.state != RunState.SUCCEEDED:
            store.delete([records.result_key(run_id)])
            if request.upload and request.owns_upload:
                store.delete_folder(request.upload.folder)
        store.delete_folder(records.work_folder(run_id))
        store.delete([records.open_key(request.executor, run_id)])


def delete(store: Store, run_id: str) -> None:
    """Cancel a run and remove all its files. A late worker finds the request gone, and removes what it wrote."""
    try:
        cancel(store, run_id)
    except SlotwiseError:
        # A damaged record or a full disk is a reason to delete, not an obstacle.
        if not store.exists(records.request_key(run_id)):
            raise
    store.delete([records.request_key(run_id)])
    _remove(store, run_id)


def _take_turn(store: Store, run_id: str, turn: Turn) -> None:
    """Enter the run in its series. The next `settle`, here or in any other process, ends it."""
    while True:
        settled = settle(store, turn.series)
        # Asked second: a run that has an entry below the highest has ended by now, and so never gets another.
        if records.is_over(store, run_id):
            return
        if turn.after is not None and settled.latest > turn.after:
            raise InputError(turn.refusal.replace("{run}", settled.latest_run), Code.CONFLICT)
        series.enter(store, turn.series, settled.highest + 1, run_id)


def _succeeds(store: Store, run_id: str) -> bool:
    """Whether a run that has an entry exists and has succeeded. If it has not ended, it does now."""
    try:
        if not records.is_over(store, run_id):
            _end_by_its_result(store, run_id)
        final = records.read_final(store, run_id)
    except Corrupt:
        return False
    except NewerFormat:
        return True
    return final is not None and final.state == RunState.SUCCEEDED and store.exists(records.request_key(run_id))


def _end_by_its_result(store: Store, run_id: str) -> None:
    head = None
    with suppress(Corrupt):
        head = read_head(ResultHead, store, records.result_key(run_id))
    if head:
        _end(store, run_id, _success(head))
    else:
        fail(store, run_id, "its stored result is missing or damaged")


def _success(head: ResultHead) -> FinalRecord:
    return FinalRecord(
        state=RunState.SUCCEEDED,
        ended=now(),
        solve_seconds=head.solve_seconds,
        headline=head.headline,
        publication=head.publication,
    )


def _end(store: Store, run_id: str, final: FinalRecord) -> None:
    if not store.exists(records.final_key(run_id)):
        store.create(records.final_key(run_id), final.encode())
    clean_up(store, run_id)


def _end_making_room(store: Store, run_id: str, final: FinalRecord) -> None:
    """End the run. If the disk is full, remove its work in progress first."""
    try:
        _end(store, run_id, final)
    except DiskFull:
        store.delete_folder(records.work_folder(run_id))
        _end(store, run_id, final)


def _remove(store: Store, run_id: str) -> None:
    store.delete_folder(records.work_folder(run_id))
    store.delete_folder(f"runs/{run_id}")
    store.delete(records.open_key(executor, run_id) for executor in records.EXECUTORS)
