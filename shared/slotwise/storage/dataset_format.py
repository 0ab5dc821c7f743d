"""A dataset as an artifact: its manifest and its named arrays."""

import functools
import mmap
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np

from slotwise.arrays import Arrays
from slotwise.model.audience import Audience, Measure, ZoneAudience
from slotwise.model.clock import Clock
from slotwise.model.dataset import Dataset
from slotwise.model.influence import ExposureMatrix
from slotwise.model.inventory import Billboards, Inventory, Zone
from slotwise.storage.artifacts import PackedArtifact, artifact_key
from slotwise.storage.packing import unpack
from slotwise.storage.records import Record, StoredFields
from slotwise.storage.store import Corrupt, Store


class StoredClock(StoredFields):
    timezone: str
    slot_seconds: int
    calendar: bool
    first_day: date
    last_day: date


class Manifest(Record):
    """Everything in a dataset that is not an array."""

    zones: tuple[str, ...]
    outlines: tuple[dict[str, Any] | None, ...]
    billboard_ids: tuple[str, ...]
    attributes: dict[str, tuple[str, ...]]
    clock: StoredClock | None
    trajectories: int
    measure: Measure
    knows_people: bool = True
    provenance: dict[str, Any]


def pack_dataset(dataset: Dataset) -> PackedArtifact:
    inventory, audience = dataset.inventory, dataset.audience
    manifest = Manifest(
        zones=inventory.zone_names,
        outlines=tuple(zone.outline for zone in inventory.zones),
        billboard_ids=inventory.billboards.ids,
        attributes=inventory.billboards.attributes,
        clock=StoredClock.of(inventory.clock) if inventory.clock else None,
        trajectories=audience.trajectories,
        measure=audience.measure,
        knows_people=audience.knows_people,
        provenance=dataset.provenance,
    )
    arrays: Arrays = {
        "billboards/zone": inventory.billboards.zone,
        "billboards/latitude": inventory.billboards.latitude,
        "billboards/longitude": inventory.billboards.longitude,
        "billboards/loop": inventory.billboards.loop,
    }
    for index, zone in enumerate(audience.zones):
        arrays |= {
            f"{index}/indptr": zone.exposures.indptr,
            f"{index}/trajectory": zone.exposures.trajectory,
            f"{index}/probability": zone.exposures.probability,
            f"{index}/weight": zone.exposures.weight,
            f"{index}/billboard": zone.billboard,
            f"{index}/start": zone.start,
        }
        if zone.people is not None:
            arrays[f"{index}/people"] = zone.people
    return PackedArtifact.of(manifest, arrays)


def _unpack_dataset(manifest: Manifest, arrays: Arrays) -> Dataset:
    billboards = Billboards(
        ids=manifest.billboard_ids,
        zone=arrays["billboards/zone"],
        latitude=arrays["billboards/latitude"],
        longitude=arrays["billboards/longitude"],
        attributes=manifest.attributes,
        loop=arrays.get("billboards/loop", np.ones(len(manifest.billboard_ids), np.int32)),
    )
    zones = tuple(Zone(name, outline) for name, outline in zip(manifest.zones, manifest.outlines, strict=True))
    zone_audiences = tuple(
        ZoneAudience(
            exposures=ExposureMatrix(
                indptr=arrays[f"{index}/indptr"],
                trajectory=arrays[f"{index}/trajectory"],
                probability=arrays[f"{index}/probability"],
                weight=arrays[f"{index}/weight"],
            ),
            billboard=arrays[f"{index}/billboard"],
            start=arrays[f"{index}/start"],
            people=arrays.get(f"{index}/people"),
        )
        for index in range(len(zones))
    )
    inventory = Inventory(zones, billboards, Clock(**dict(manifest.clock)) if manifest.clock else None)
    audience = Audience(zone_audiences, manifest.trajectories, manifest.measure, manifest.knows_people)
    return Dataset(inventory, audience, manifest.provenance)


def open_artifact(store: Store, artifact: str) -> Dataset:
    """The dataset in an artifact. Its arrays are memory-mapped, so that the processes of a machine share them."""
    try:
        return _open(store, artifact)
    except (Corrupt, FileNotFoundError) as error:
        # The damage may be in this machine's copy alone, or the cache may have dropped that copy just now.
        if store.forget_copy(artifact_key(artifact)) or isinstance(error, FileNotFoundError):
            return _open(store, artifact)
        raise


def _open(store: Store, artifact: str) -> Dataset:
    what = f"the artifact {artifact} in {store.location}"
    path = store.local_path(artifact_key(artifact))
    if path is None:
        raise Corrupt(f"{what} is missing; ingest its dataset again")
    facts = path.stat()
    try:
        return _mapped(path, what, (facts.st_ino, facts.st_size, facts.st_mtime_ns))
    except Corrupt as error:
        raise Corrupt(f"{error}; ingest its dataset again") from error


@functools.lru_cache(maxsize=8)
def _mapped(path: Path, what: str, version: tuple[int, ...]) -> Dataset:
    """Map a file and verify its checksum, once for each `version` of it."""
    with open(path, "rb") as file:
        # A private mapping is flagged writable, as kernels expect, and never changes the file.
        blob = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_COPY) if file.peek(1) else bytearray()
    return _unpack_dataset(*unpack(Manifest, blob, what))
