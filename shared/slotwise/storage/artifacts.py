"""Artifacts: large blobs in the store that never change, and are named by a hash of their content."""

import hashlib
from dataclasses import dataclass

from slotwise.arrays import Arrays
from slotwise.storage.interface import Store
from slotwise.storage.packing import pack
from slotwise.storage.records import Record


@dataclass(frozen=True, eq=False)
class PackedArtifact:
    """An artifact whose name is known, but which is not yet stored."""

    name: str
    blob: list[bytes | memoryview]

    @classmethod
    def of(cls, manifest: Record, arrays: Arrays) -> "PackedArtifact":
        blob = pack(manifest, arrays)
        digest = hashlib.sha256()
        for piece in blob:
            digest.update(piece)
        return cls(digest.hexdigest()[:32], blob)

    def write(self, store: Store) -> None:
        # Writing over the same content is harmless, and mends a copy that has been damaged.
        store.write(artifact_key(self.name), self.blob)


def artifact_key(artifact: str) -> str:
    return f"artifacts/{artifact}"
