"""One blob that holds a record and named arrays, laid out so that the arrays can be memory-mapped.

8 bytes   SLOTWISE
4 bytes   the length of the head, little-endian like all that follows
4 bytes   the CRC-32 of the head
head      a line of JSON: the record; then another: the arrays' names, types and shapes, and their CRC-32
arrays    in C order, each starting at a multiple of 64 bytes

An artifact is a large blob of this kind that never changes, and is named by a hash of its content.
"""

import hashlib
import json
import math
import mmap
import struct
import zlib
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeVar

from slotwise.storage.interface import Corrupt, Store
from slotwise.storage.records import Record, describe

if TYPE_CHECKING:
    from slotwise.arrays import Arrays

Head = TypeVar("Head", bound=Record)

_MAGIC = b"SLOTWISE"
_START = struct.Struct("<8sII")
_ALIGNMENT = 64
"""A cache line, which is also a multiple of the size of every type."""
_USUAL_HEAD_BYTES = 16_384
"""Most heads are shorter, so that reading one takes a single request."""


@dataclass(frozen=True, eq=False)
class PackedArtifact:
    """An artifact whose name is known, but which is not yet stored."""

    name: str
    blob: list[bytes | memoryview]

    @classmethod
    def of(cls, manifest: Record, arrays: "Arrays") -> "PackedArtifact":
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


def pack(record: Record, arrays: "Arrays") -> list[bytes | memoryview]:
    """The pieces of the blob. Arrays that are already laid out as they are stored are not copied."""
    import numpy as np

    body: list[bytes | memoryview] = []
    layout = []
    checksum = 0
    for name, given in arrays.items():
        array = np.asarray(given)
        if array.dtype.kind not in "biufcSUmM":
            raise TypeError(f"the array {name!r} has the type {array.dtype}, which cannot be stored")
        array = np.asarray(array, array.dtype.newbyteorder("<"), order="C")
        layout.append([name, array.dtype.str, array.shape])
        for piece in (array.reshape(-1).view(np.uint8).data, bytes(-array.nbytes % _ALIGNMENT)):
            checksum = zlib.crc32(piece, checksum)
            body.append(piece)
    head = record.encode() + b"\n" + json.dumps({"arrays": layout, "crc32": checksum}).encode()
    head += b" " * (-(_START.size + len(head)) % _ALIGNMENT)
    return [_START.pack(_MAGIC, len(head), zlib.crc32(head)), head, *body]


def unpack(kind: type[Head], blob: bytearray | mmap.mmap, what: str) -> tuple[Head, "Arrays"]:
    """The record, and arrays that are views of `blob`. Every byte is checked."""
    import numpy as np

    record, contents, offset = _split(kind, blob, what)
    layout = json.loads(contents)
    if zlib.crc32(memoryview(blob)[offset:]) != layout["crc32"]:
        raise Corrupt(f"{what} is corrupt: its content does not match its checksum")
    arrays = {}
    for name, dtype, shape in layout["arrays"]:
        arrays[name] = np.frombuffer(blob, dtype, math.prod(shape), offset).reshape(shape)
        offset += arrays[name].nbytes + -arrays[name].nbytes % _ALIGNMENT
    return record, arrays


def read_packed(kind: type[Head], store: Store, key: str) -> tuple[Head, "Arrays"] | None:
    data = store.read(key)
    return None if data is None else unpack(kind, bytearray(data), describe(store, key))


def read_head(kind: type[Head], store: Store, key: str) -> Head | None:
    """The record alone, without fetching the arrays."""
    data = store.read(key, _USUAL_HEAD_BYTES)
    if data is not None and (end := _head_end(data, describe(store, key))) > len(data):
        data = store.read(key, end)
    return None if data is None else _split(kind, data, describe(store, key))[0]


def _head_end(blob: bytes | bytearray | mmap.mmap, what: str) -> int:
    if len(blob) < _START.size or blob[: len(_MAGIC)] != _MAGIC:
        raise Corrupt(f"{what} is corrupt: it does not start as Slotwise's files do")
    return _START.size + _START.unpack_from(blob)[1]


def _split(kind: type[Head], blob: bytes | bytearray | mmap.mmap, what: str) -> tuple[Head, bytes, int]:
    end = _head_end(blob, what)
    head = bytes(blob[_START.size : end])
    if zlib.crc32(head) != _START.unpack_from(blob)[2]:
        raise Corrupt(f"{what} is corrupt: its head does not match its checksum")
    record, _, contents = head.partition(b"\n")
    return kind.decode(record, what), contents, end
