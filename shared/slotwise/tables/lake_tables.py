"""Folders of Parquet files whose log says which of the files count: Delta, Iceberg and Hudi tables."""

import json
import re
from collections.abc import Callable, Iterator, Sequence
from pathlib import PurePosixPath
from typing import Any
from urllib.parse import unquote

from slotwise.errors import InputError, file_error

_DELTA_LOG = re.compile(r"((?:.*/)?)_delta_log/(\d{20})\.(json|checkpoint(?:\.\d+\.\d+)?\.parquet)")
_OTHERS = {
    "an Iceberg": re.compile(r"(?:^|/)metadata/[^/]*\.metadata\.json$"),
    "a Hudi": re.compile(r"(?:^|/)\.hoodie/"),
}
_EXPORT = "Export its current rows as Parquet or CSV, with Spark or with the program that wrote it"


def current_files(names: Sequence[str], read: Callable[[str], bytes], where: str) -> list[str]:
    """The files of a folder or archive, without the logs of Delta tables and the files that those have replaced."""
    for kind, mark in _OTHERS.items():
        if any(map(mark.search, names)):
            raise file_error(where, f"holds {kind} table, whose folder keeps rows that were deleted. {_EXPORT}")
    logs: dict[str, list[re.Match[str]]] = {}
    for found in filter(None, map(_DELTA_LOG.fullmatch, sorted(names))):
        logs.setdefault(found[1], []).append(found)
    current = {name for name in names if not name.startswith(tuple(logs))}
    for root, log in logs.items():
        folder = str(PurePosixPath(where, root))
        try:
            files = {root + unquote(path) for path in _replayed(_actions(log, read, folder), folder)}
        except InputError:
            raise
        except (ValueError, LookupError, TypeError, AttributeError):
            raise _refusal(folder, "whose log is damaged") from None
        if missing := sorted(files.difference(names)):
            raise file_error(folder, f"is a Delta table that lacks its file {missing[0]}")
        current |= files
    return sorted(current)


def _actions(log: list[re.Match[str]], read: Callable[[str], bytes], folder: str) -> Iterator[dict[str, Any]]:
    """The entries of the latest checkpoint, and of each commit after it."""
    import polars as pl

    latest = max((int(found[2]) for found in log if found[3] != "json"), default=-1)
    commits = [found for found in log if found[3] == "json" and int(found[2]) > latest]
    if commits and int(commits[-1][2]) - latest != len(commits):
        raise _refusal(folder, "whose log lacks some commits")
    for found in log:
        if found[3] != "json" and int(found[2]) == latest:
            try:
                rows = pl.read_parquet(read(found[0]))
            except pl.exceptions.PolarsError as error:
                raise ValueError from error
            yield from rows.select(pl.selectors.by_name("add", "metaData", "sidecar", require_all=False)).to_dicts()
    for found in commits:
        entries = [json.loads(line) for line in read(found[0]).splitlines() if line.strip()]
        # One commit may remove a file and add it again, in either order.
        yield from sorted(entries, key=lambda entry: "add" in entry)


def _replayed(actions: Iterator[dict[str, Any]], folder: str) -> list[str]:
    files, is_mapped = dict[str, Any](), False
    for action in actions:
        if removed := action.get("remove"):
            files.pop(removed["path"], None)
        if added := action.get("add"):
            files[added["path"]] = added.get("deletionVector")
        if facts := action.get("metaData"):
            is_mapped = "delta.columnMapping.physicalName" in (facts.get("schemaString") or "")
        if action.get("sidecar"):
            raise _refusal(folder, "with sidecar files, which are not read")
    if is_mapped or any(files.values()):
        raise _refusal(folder, "with deletion vectors or mapped columns, which are not read")
    return list(files)


def _refusal(folder: str, cause: str) -> InputError:
    return file_error(folder, f"is a Delta table {cause}. {_EXPORT}")
