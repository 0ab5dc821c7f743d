"""Who is one person: the column that says so, its cells, and files that each hold one track."""

import functools
import re
from pathlib import PurePath

import numpy as np
import polars as pl
from numpy.typing import NDArray

from slotwise.arrays import Bools, Floats
from slotwise.model.inventory import EARTH_RADIUS_METRES
from slotwise.option_names import option
from slotwise.tables.parsing.cells import PLACEHOLDERS, as_ids, without_float_spelling
from slotwise.tables.path_values import DATE_IN_NAME, stem_of
from slotwise.tables.roles import name_key
from slotwise.tables.table import Table
from slotwise.wording import listed
from slotwise_ingestion import roles
from slotwise_ingestion.columns import TRAJECTORY_COLUMN, ColumnChooser, named_like_id
from slotwise_ingestion.kernels.hashing import fingerprints
from slotwise_ingestion.kernels.sphere import unit_vectors

_ROW_NAMES = ("id", "uuid")
"""The headers that may stand for a person or for a row."""
_NO_PERSON = re.compile(
    "venue|place|poi(?!nt)|loc|spot|zone|area|categ|type|cell|tower|station|stop|route|line|app|publisher|source|provider"
    "|geo|tile|h3|quad|segment|link|road|city|country|region|store|brand|campaign|screen|billboard|batch|file|vendor"
)
_OPAQUE_ID = r"^[0-9a-fA-F]{8}(?:-?[0-9a-fA-F]{4}){4}[0-9a-fA-F]{8,}$"
"""An advertising id, or a hash."""
_COPY_MARK = re.compile(r"(?i)\s*(?:\(\d+\)|[- _]+copy(?: \d+)?)$")
_PART_OF_EXPORT = re.compile(
    r"(?i)(?:\b|_)(?:part|chunk|shard|split|batch|page|export|data|points|pings|events|file|day|week|month|year|hour"
    r"|dt|date|q|jan|feb|mar|apr|may|jun|jul|aug|sept?|oct|nov|dec|(?:mon|tues|wednes|thurs|fri|satur|sun)day"
    r"|january|february|march|april|june|july|august|(?:septem|octo|novem|decem)ber|20\d\d[-_]?[01]\d)(?:\b|[_\d])"
)
_OWNER_WORD = re.compile(
    r"(?i)(?<![a-z])(?:cab|taxi|bus|car|van|truck|bike|vehicle|vin|driver|user|person|device|imei)(?![a-z])"
)
_FASTEST = 70
"""Metres a second: faster than any road or city train, and far slower than hops between different people."""
_MOSTLY = 0.9
"""The share of a track's steps that must be sound, since receivers have glitches."""
_LONGEST_USUAL_STEP = 900
"""Seconds between the points of a track. Over longer steps, any two places in a city are within reach."""


def id_column(columns: ColumnChooser, of_trips: bool) -> str | None:
    """The column that tells trajectories apart. A bare `id` that only numbers the points gives way to a better one."""
    table, candidates = columns.table, roles.TRAJECTORY_ID.candidates(columns.free())
    if of_trips:
        # One bike or taxi carries a different person on each trip.
        candidates = [name for name in candidates if not roles.VEHICLE.candidates([name])]
    is_bare = bool(candidates) and all(name_key(name) in _ROW_NAMES for name in candidates)
    if is_bare and len(repeating := [name for name in candidates if _repeats(table, name)]) == 1:
        candidates = repeating
    elif is_bare and not repeating and not of_trips and not columns.is_stated(roles.TRAJECTORY_ID) and len(table) > 1:
        others = [name for name in other_ids(columns) if _repeats(table, name)]
        opaque = [name for name in others if _is_opaque(table, name)]
        choice = option(TRAJECTORY_COLUMN, {"id": candidates[0] if len(opaque) == 1 else next(iter(others), "NAME")})
        if len(opaque) == 1:
            table.warn(
                f"{candidates[0]} differs in every row, so {opaque[0]} was taken for the id. If not, pass {choice}"
            )
            candidates = opaque
        else:
            by_file = "" if others else f". If the file does, pass {option(TRAJECTORY_COLUMN, {'id': 'file name'})}"
            table.warn(
                f"{candidates[0]} differs in every row that was examined, so each is its own trajectory. "
                f"If {listed(others) if len(others) == 1 else 'another column'} tells who it is, pass {choice}{by_file}"
            )
    return columns.find(roles.TRAJECTORY_ID, candidates)


def other_ids(columns: ColumnChooser) -> list[str]:
    """The columns without a role that may identify a person."""
    names = [name for name in columns.free() if not _NO_PERSON.search(name_key(name)) or "device" in name_key(name)]
    return [name for name in names if named_like_id(name) or _is_opaque(columns.table, name)]


def _repeats(table: Table, column: str) -> bool:
    ids = as_ids(table.cells[column]).drop_nulls()
    return ids.n_unique() < len(ids)


def _is_opaque(table: Table, column: str) -> bool:
    return 2 * as_ids(table.cells[column]).str.contains(_OPAQUE_ID).sum() > len(table)


def read_people(table: Table, column: str) -> tuple[NDArray[np.uint64], Bools, list[str]]:
    """The fingerprint of each row's id, whether it has none or only a placeholder, and the placeholders found."""
    cells = table.cells[column]
    ids = cells.cast(pl.String)
    person, untidy = fingerprints(ids)
    missing = np.zeros(len(table), np.bool_)
    if untidy.any() or cells.dtype.is_float():
        ids = without_float_spelling(as_ids(cells))
        table.reject_damaged(column, ids)
        person, missing = fingerprints(ids)[0], ids.is_null().to_numpy(writable=True)
    marks, has_ending = _placeholder_marks()
    rows = np.flatnonzero(has_ending[person.astype(np.uint16)])
    rows = rows[np.isin(person[rows], marks)]
    missing[rows] = True
    return person, missing, [PLACEHOLDERS[at] for at in np.flatnonzero(np.isin(marks, person[rows]))]


@functools.cache
def _placeholder_marks() -> tuple[NDArray[np.uint64], Bools]:
    """The placeholders' fingerprints, and which last 16 bits they have. Those rule out nearly every id at once."""
    marks, has_ending = fingerprints(pl.Series(PLACEHOLDERS))[0], np.zeros(1 << 16, np.bool_)
    has_ending[marks.astype(np.uint16)] = True
    return marks, has_ending


@functools.lru_cache(maxsize=1)
def owners_by_name(names: tuple[str, ...]) -> dict[str, str]:
    """For each file, what sets its path apart besides a date. There are none for the parts of an export."""
    words = {
        name: [_COPY_MARK.sub("", stem_of(part)) for part in PurePath(DATE_IN_NAME.sub("", name)).parts]
        for name in names
    }
    everywhere = set.intersection(*map(set, words.values()))
    owners = {
        name: "/".join(dict.fromkeys(word for word in own if word not in everywhere)) for name, own in words.items()
    }
    are_parts = not all(owners.values()) or all(map(_PART_OF_EXPORT.search, owners.values()))
    return {} if are_parts or len(set(owners.values())) < 2 else owners


def is_one_track(latitude: Floats, longitude: Floats, seconds: Floats, owner: str) -> bool:
    """Whether one vehicle or person can have been at all these points. If the `owner` sounds like one, few will do."""
    order = np.argsort(seconds)
    lasts = np.diff(seconds[order])
    if not len(lasts):
        return True
    metres = (
        np.linalg.norm(np.diff(unit_vectors(latitude[order], longitude[order]), axis=0), axis=1) * EARTH_RADIUS_METRES
    )
    is_dense = np.median(lasts) <= _LONGEST_USUAL_STEP or _OWNER_WORD.search(owner) is not None
    return bool(is_dense and np.mean((lasts > 0) & (metres <= _FASTEST * lasts)) >= _MOSTLY)
