"""Storing what a run made: its result and, for an ingestion, its dataset."""

from slotwise.model.dataset import Dataset
from slotwise.runs import ending
from slotwise.runs.jobs import JobResult
from slotwise.runs.records import Request, ResultHead, result_key, work_folder
from slotwise.storage.artifacts import PackedArtifact, artifact_key, pack_artifact
from slotwise.storage.datasets import StoredDataset, check_dataset_name, next_entry, publish_dataset
from slotwise.storage.gc_marks import wait_for_collection
from slotwise.storage.packing import pack, read_head
from slotwise.storage.records import Record, now
from slotwise.storage.store import Store

PIN = "pin."
"""Starts the name, among a run's work, that refers to an artifact until a dataset's name does."""


def store_result(store: Store, request: Request, result: JobResult, solve_seconds: float) -> None:
    """End the run as succeeded. Its dataset gets its name only after that, so a cancelled ingestion shows nothing."""
    stored = None
    if result.publish:
        name, dataset = result.publish
        artifact = pack_artifact(dataset)
        store.write(f"{work_folder(request.run_id)}/{PIN}{artifact.name}", Record().encode())
        wait_for_collection(store, artifact_key(artifact.name))
        artifact.write(store)
        origin = {"upload": request.upload, "parameters": request.parameters, "run_id": request.run_id}
        stored = _entry(store, name, dataset, artifact).model_copy(update=origin)
    head = ResultHead(summary=result.summary, solve_seconds=solve_seconds, dataset=stored)
    if not store.create(result_key(request.run_id), pack(head, result.arrays)):
        head = read_head(ResultHead, store, result_key(request.run_id)) or head
    ending.succeed(store, request.run_id, head)


def save_dataset(store: Store, name: str, dataset: Dataset) -> StoredDataset:
    """Store and name a dataset that was built in memory."""
    check_dataset_name(name)
    artifact = pack_artifact(dataset)
    stored = _entry(store, name, dataset, artifact)
    artifact.write(store)
    publish_dataset(store, stored)
    wait_for_collection(store, artifact_key(artifact.name))
    if not store.exists(artifact_key(artifact.name)):
        artifact.write(store)
    return stored


def _entry(store: Store, name: str, dataset: Dataset, artifact: PackedArtifact) -> StoredDataset:
    return StoredDataset(
        name=name,
        entry=next_entry(store, name),
        artifact=artifact.name,
        created=now(),
        zones=len(dataset.zones),
        slots=sum(len(zone.billboard) for zone in dataset.zones),
        trajectories=dataset.trajectories,
    )
