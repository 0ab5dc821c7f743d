"""Artifacts: datasets in the store, immutable and named by a hash of their content."""

import functools
import hashlib
import mmap
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from slotwise.arrays import Arrays
from slotwise.model.clock import Clock
from slotwise.model.dataset import Billboards, Dataset, Measure, Zone
from slotwise.model.influence import ExposureMatrix
from slotwise.storage.packing import pack, unpack
from slotwise.storage.records import Record
from slotwise.storage.store import Corrupt, Store

_BILLBOARD_ARRAYS = ("zone", "latitude", "longitude")


class Manifest(Record):
    """All of a dataset that is not an array."""

    zones: tuple[str, ...]
    outlines: tuple[dict[str, Any] | None, ...]
    billboard_ids: tuple[str, ...]
    attributes: dict[str, tuple[str, ...]]
    clock: Clock | None
    trajectories: int
    measure: Measure
    provenance: dict[str, Any]


@dataclass(frozen=True, eq=False)
class PackedArtifact:
    """An artifact whose name is known, but which is not yet stored."""

    name: str
    blob: list[bytes | memoryview]

    def write(self, store: Store) -> None:
        # Writing over the same content is harmless, and mends a copy that has been damaged.
        store.write(artifact_key(self.name), self.blob)


def artifact_key(artifact: str) -> str:
    return f"artifacts/{artifact}"


def pack_artifact(dataset: Dataset) -> PackedArtifact:
    manifest = Manifest(
        zones=tuple(zone.name for zone in dataset.zones),
        outlines=tuple(zone.outline for zone in dataset.zones),
        billboard_ids=dataset.billboards.ids,
        attributes=dataset.billboards.attributes,
        clock=dataset.clock,
        trajectories=dataset.trajectories,
        measure=dataset.measure,
        provenance=dataset.provenance,
    )
    arrays: Arrays = {f"billboards/{name}": getattr(dataset.billboards, name) for name in _BILLBOARD_ARRAYS}
    for index, zone in enumerate(dataset.zones):
        parts = {**zone.exposures._asdict(), "billboard": zone.billboard, "start": zone.start, "people": zone.people}
        arrays |= {f"{index}/{name}": array for name, array in parts.items() if array is not None}
    blob = pack(manifest, arrays)
    digest = hashlib.sha256()
    for piece in blob:
        digest.update(piece)
    return PackedArtifact(digest.hexdigest()[:32], blob)


def open_artifact(store: Store, artifact: str) -> Dataset:
    """A dataset whose arrays are memory-mapped, so that the processes of a machine share them."""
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
    """Checked once for each `version` of the file."""
    with open(path, "rb") as file:
        # A private mapping is flagged writable, as kernels expect, and never changes the file.
        blob = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_COPY) if file.peek(1) else bytearray()
    manifest, arrays = unpack(Manifest, blob, what)
    zones = tuple(
        Zone(
            name,
            ExposureMatrix(*(arrays[f"{index}/{part}"] for part in ExposureMatrix._fields)),
            arrays[f"{index}/billboard"],
            arrays[f"{index}/start"],
            outline,
            arrays.get(f"{index}/people"),
        )
        for index, (name, outline) in enumerate(zip(manifest.zones, manifest.outlines, strict=True))
    )
    zone, latitude, longitude = (arrays[f"billboards/{name}"] for name in _BILLBOARD_ARRAYS)
    billboards = Billboards(manifest.billboard_ids, zone, latitude, longitude, manifest.attributes)
    return Dataset(zones, billboards, manifest.clock, manifest.trajectories, manifest.measure, manifest.provenance)
