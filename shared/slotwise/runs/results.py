"""Storing what a run made: its result, and any artifact."""

from slotwise.runs import ending
from slotwise.runs.jobs import JobResult
from slotwise.runs.records import Request, ResultHead, result_key, work_folder
from slotwise.storage.artifacts import artifact_key
from slotwise.storage.gc_marks import wait_for_collection
from slotwise.storage.packing import pack, read_head
from slotwise.storage.records import Record
from slotwise.storage.store import Store

PIN = "pin."
"""The prefix of a file among a run's work that protects its artifact from collection until it is published."""


def store_result(store: Store, request: Request, result: JobResult, solve_seconds: float) -> None:
    """Store the result and end the run.

    The publication is written only after that, so a cancelled run publishes nothing.
    """
    if artifact := result.artifact:
        store.write(f"{work_folder(request.run_id)}/{PIN}{artifact.name}", Record().encode())
        wait_for_collection(store, artifact_key(artifact.name))
        artifact.write(store)
    publication = result.publish() if result.publish else None
    head = ResultHead(
        summary=result.summary, solve_seconds=solve_seconds, headline=result.headline, publication=publication
    )
    if not store.create(result_key(request.run_id), pack(head, result.arrays)):
        head = read_head(ResultHead, store, result_key(request.run_id)) or head
    ending.succeed(store, request.run_id, head)
