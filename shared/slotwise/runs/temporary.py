"""Runs that exist only while their submitter waits for the answer: quotes, and the reading of play logs.

Each has a marker that names the submitter, who deletes the run. If that process is killed, another can do it.
"""

import re
from collections.abc import Iterable
from contextlib import suppress

from slotwise.runs import ending
from slotwise.runs.leases import LeaseHolder
from slotwise.storage.records import NewerFormat
from slotwise.storage.store import Corrupt, Entry, Store

TEMPORARY_KINDS = ("quote", "plays")
MARKERS = "temporary"
ABANDONED_SECONDS = 24 * 3600
"""What a process has left in the store is kept this long, in case that process is still alive."""

_MARKER = re.compile(rf"{MARKERS}/([0-9a-f]{{12}})$")


def mark(store: Store, run_id: str) -> None:
    """Name this process as the submitter of a run that is about to be stored, and delete what dead ones have left."""
    store.write(marker_key(run_id), LeaseHolder.of_this_process().encode())
    markers = list(store.walk(MARKERS))
    store_time = max((marker.modified for marker in markers if marker.key == marker_key(run_id)), default=0.0)
    for other in abandoned_runs(store, markers, store_time - ABANDONED_SECONDS):
        delete(store, other)


def abandoned_runs(store: Store, entries: Iterable[Entry], abandoned_before: float) -> set[str]:
    """The runs, among those whose markers are in a listing, whose submitter is dead or has had its time."""
    markers = [(found[1], entry) for entry in entries if (found := _MARKER.match(entry.key))]
    return {run_id for run_id, marker in markers if marker.modified < abandoned_before or _is_orphan(store, run_id)}


def delete(store: Store, run_id: str) -> None:
    """Delete a run of any kind. Its marker goes last, so that a deletion that is cut short is done again."""
    ending.delete(store, run_id)
    store.delete([marker_key(run_id)])


def marker_key(run_id: str) -> str:
    return f"{MARKERS}/{run_id}"


def _is_orphan(store: Store, run_id: str) -> bool:
    with suppress(Corrupt, NewerFormat):
        submitter = LeaseHolder.read(store, marker_key(run_id))
        return submitter is not None and submitter.is_known_dead
    return False
