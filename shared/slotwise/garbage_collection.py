"""Removing from the store what nothing refers to. It is safe while other processes are working."""

import re
import secrets
import time
from collections import defaultdict
from dataclasses import dataclass, field

from slotwise.answers import Answer
from slotwise.runs import ending, series, temporary
from slotwise.runs.records import EXECUTORS, Request, final_key, open_runs, read_request, request_key
from slotwise.runs.temporary import ABANDONED_SECONDS
from slotwise.storage.backends.folder import UNFINISHED
from slotwise.storage.datasets import list_datasets
from slotwise.storage.gc_marks import PATIENCE_SECONDS, marked_for_collection
from slotwise.storage.packing import artifact_key
from slotwise.storage.records import Record
from slotwise.storage.store import DiskFull, Entry, Store
from slotwise.storage.uploads import STAGING

_BATCH = 50
"""Blobs that are marked at a time: few enough to delete well within the time that a mark is honoured."""
# A store may be a folder that holds other things too, so only keys of these forms are ever removed.
_ARTIFACT = re.compile(r"artifacts/[0-9a-f]{32}$")
_UPLOAD = re.compile(r"uploads/[0-9a-f]{16}(?=/)")
_RUN_FILE = r"result|final\.json|refusal\.json|\d{6,}\.[\w.]+|pin\.\w+"
_OF_RUN = re.compile(rf"(?:runs|work|open/\w+)/([0-9a-f]{{12}})(?:/(?:{_RUN_FILE}))?$")
_REQUEST = re.compile(r"runs/([0-9a-f]{12})/request$")
_DATASET_ENTRY = re.compile(r"(datasets/[^/]+)/\d{8}-[0-9a-f]{8}\.(json|deleted)$")
_TEMPORARY = re.compile(rf"(probes/[0-9a-f]{{16}}|collecting/\w+-[0-9a-f]+|.*/{re.escape(UNFINISHED)}[0-9a-f]{{16}})$")
_FOLDERS = ("artifacts", "uploads", "runs", "work", "open", "datasets", "probes", "collecting", temporary.MARKERS)


class Deleted(Answer):
    """What `ctl delete` removed. A collection then frees its space."""

    deleted_runs: list[str]
    """Their ids."""
    deleted_datasets: list[str]
    """Their names."""


class Collected(Answer):
    """What a collection removed, or would remove."""

    artifacts: int = 0
    """The datasets' contents that nothing refers to."""
    uploads: int = 0
    """The ingestions' files that nothing refers to, counted by ingestion."""
    leftovers: int = 0
    """Files that killed processes left, their quotes included, and outdated entries of datasets' names and plans."""
    bytes: int = 0
    """The size of all of them."""
    dry_run: bool = False
    """Whether they were only counted."""


def collect(store: Store, *, dry_run: bool = False) -> Collected:
    """Remove artifacts and uploads that no dataset or run refers to, and leftovers."""
    if not dry_run:
        for executor in EXECUTORS:
            for run_id in open_runs(store, executor):
                if store.exists(final_key(run_id)):
                    ending.clean_up(store, run_id)
    entries = [entry for folder in (*_FOLDERS, series.FOLDER) for entry in store.walk(folder)]
    if not entries:
        return Collected(dry_run=dry_run)
    abandoned_before = _store_time(store) - ABANDONED_SECONDS
    references = _References(store, temporary.abandoned_runs(store, entries, abandoned_before))
    if not dry_run:
        for run_id in references.abandoned:
            temporary.delete(store, run_id)
    unused = _collectable(entries, abandoned_before)
    for key in references.scan():
        unused.pop(key, None)
    removed = list(unused) if dry_run else _remove_unreferenced(store, unused, references)
    leftovers = _leftovers(store, entries, abandoned_before) - {entry for files in unused.values() for entry in files}
    leftovers |= {entry for entry in entries if _is_of_run(entry.key, references.abandoned)}
    if not dry_run:
        store.delete(entry.key for entry in leftovers)
    return Collected(
        artifacts=sum(key.startswith("artifacts/") for key in removed),
        uploads=sum(key.startswith("uploads/") for key in removed),
        leftovers=len(leftovers),
        bytes=sum(entry.size for key in removed for entry in unused[key]) + sum(entry.size for entry in leftovers),
        dry_run=dry_run,
    )


@dataclass
class _References:
    """Finds what runs and datasets refer to. Requests never change, so each is read only once."""

    store: Store
    abandoned: set[str]
    """The runs that are being collected themselves, whose references do not count."""
    _requests: dict[str, Request | None] = field(default_factory=dict)

    def scan(self) -> set[str]:
        """The keys of all artifacts and uploads that are referred to. A damaged record raises an error.

        A reference passes from a run to a dataset's name, so runs are read first and none is missed.
        """
        keys = {
            artifact_key(name.removeprefix(ending.PIN))
            for entry in self.store.walk("work")
            if (name := entry.key.rpartition("/")[2]).startswith(ending.PIN)
        }
        still_open = {run_id for executor in EXECUTORS for run_id in open_runs(self.store, executor)}
        for run_id in sorted(set(self.store.names("runs")) - self.abandoned):
            request = self._requests.get(run_id) or read_request(self.store, run_id)
            self._requests[run_id] = request
            if request and request.artifact:
                keys.add(artifact_key(request.artifact))
            if request and request.upload and run_id in still_open:
                keys.add(request.upload.folder)
        for dataset in list_datasets(self.store):
            keys.add(artifact_key(dataset.artifact))
            if dataset.upload:
                keys.add(dataset.upload.folder)
        return keys


def _is_of_run(key: str, run_ids: set[str]) -> bool:
    found = _OF_RUN.match(key) or _REQUEST.match(key)
    return found[1] in run_ids if found else key in map(temporary.marker_key, run_ids)


def _collectable(entries: list[Entry], abandoned_before: float) -> dict[str, list[Entry]]:
    """The files of each artifact, and of each upload that is not being staged. Its marker may still be unfinished."""
    groups = defaultdict(list)
    for entry in entries:
        if found := _ARTIFACT.match(entry.key) or _UPLOAD.match(entry.key):
            groups[found[0]].append(entry)
    return {
        key: files
        for key, files in groups.items()
        if not any(file.key == f"{key}/{STAGING}" or _TEMPORARY.match(file.key) for file in files)
        or all(file.modified < abandoned_before for file in files)
    }


def _remove_unreferenced(store: Store, unused: dict[str, list[Entry]], references: _References) -> list[str]:
    removed = []
    keys = list(unused)
    for first in range(0, len(keys), _BATCH):
        batch = keys[first : first + _BATCH]
        deadline = time.monotonic() + PATIENCE_SECONDS / 2
        with marked_for_collection(store, batch):
            referenced = references.scan()
            for key in batch:
                # Past the deadline a user of the blob may have stopped waiting for us, so the next collection gets it.
                if key not in referenced and time.monotonic() < deadline:
                    store.delete(file.key for file in unused[key])
                    removed.append(key)
    return removed


def _leftovers(store: Store, entries: list[Entry], abandoned_before: float) -> set[Entry]:
    listed = {entry.key for entry in entries}
    numbered = (_DATASET_ENTRY.match(key) or series.ENTRY.match(key) for key in sorted(listed))
    newest_entry = {found[1]: found[0] for found in numbered if found}

    def is_leftover(entry: Entry) -> bool:
        if _TEMPORARY.match(entry.key):
            return entry.modified < abandoned_before
        if found := _DATASET_ENTRY.match(entry.key):
            return entry.key != newest_entry[found[1]]
        if found := series.ENTRY.match(entry.key):
            # The highest stays, so that the numbers never go back.
            run_id = None if entry.key == newest_entry[found[1]] else series.run_at(store, entry.key)
            return run_id is not None and not store.exists(request_key(run_id))
        if not (found := _OF_RUN.match(entry.key)):
            return False
        request = request_key(found[1])
        if request not in listed and not store.exists(request):
            # A run's marker is written just before its request.
            return entry.modified < abandoned_before or not entry.key.startswith("open/")
        is_open = any(f"open/{executor}/{found[1]}" in listed for executor in EXECUTORS)
        return entry.key.startswith("work/") and final_key(found[1]) in listed and not is_open

    return set(filter(is_leftover, entries))


def _store_time(store: Store) -> float:
    """The present time on the clock that dates the store's blobs.

    If the disk is full it is 0, so that nothing is old.
    """
    key = f"probes/{secrets.token_hex(8)}"
    try:
        store.write(key, Record().encode(), durable=False)
        return next((entry.modified for entry in store.walk("probes") if entry.key == key), 0.0)
    except DiskFull:
        return 0.0
    finally:
        store.delete([key])
