"""Values in a file's path and not in its rows: Hive's `key=value` folders, a date, and the names themselves."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date
from pathlib import PurePath
from urllib.parse import unquote

import polars as pl

from slotwise.tables.roles import Role, name_key
from slotwise.tables.sheet import Sheet, Span
from slotwise.tables.table import FILE_NAME, FOLDER_NAME, NO_DATE, PATH_DATE, Table

ANY_DAY = date(2024, 1, 1)
"""The day on which times without a date are stored."""
DATE_IN_NAME = re.compile(r"(?<!\d)((?:19|20)\d\d)([-_./]?)([01]\d)\2([0-3]\d)(?:[01]\d|2[0-3])?(?!\d)")
_HIVE_DATE = re.compile(r"(?i)\b(?:year|yyyy|y)=(\d{4})/(?:month|mm|m)=(\d\d?)/(?:day|dd|d)=(\d\d?)/")
_HIVE_NULL = "__HIVE_DEFAULT_PARTITION__"
_EXTENSIONS = re.compile(r"(?i)(?:\.[a-z][a-z\d]{1,6})?(?:\.(?:gz|bz2|xz|zip))?$")


def stem_of(name: str) -> str:
    """A file's name without its folders and its extensions."""
    return _EXTENSIONS.sub("", PurePath(name).name, count=1)


def date_in_path(name: str) -> date | None:
    """The date in the file's name, or else in the nearest folder that has one. A name with two dates gives none."""
    path = _HIVE_DATE.sub(lambda found: f"{found[1]}-{found[2]:0>2}-{found[3]:0>2}/", PurePath(name).as_posix())
    days: dict[int, set[date]] = {}
    for found in DATE_IN_NAME.finditer(path):
        with suppress(ValueError):
            day = date(int(found[1]), int(found[3]), int(found[4]))
            days.setdefault(path.count("/", found.end()), set()).add(day)
    nearest = days[min(days)] if days else set()
    return nearest.pop() if len(nearest) == 1 else None


def partitions(name: str, columns: Sequence[str], roles: Sequence[Role]) -> dict[str, str | None]:
    """The values of `key=value` folders, for each role that no column of the file serves as well.

    The parts of a date are left to `date_in_path`.
    """
    values: dict[str, str | None] = {}
    for folder in PurePath(_HIVE_DATE.sub("", PurePath(name).as_posix())).parts[:-1]:
        key, equals, value = map(unquote, folder.partition("="))
        is_date = date_in_path(value) is not None and re.search("date|day|^d[ts]$", name_key(key))
        is_new = equals and not is_date and name_key(key) not in map(name_key, columns)
        if is_new and any(role.candidates([*columns, key]) == [key] for role in roles):
            values[key] = None if value == _HIVE_NULL else value
    return values


def path_values(name: str | None) -> dict[str, str | None]:
    """The columns that a user or a reader may choose, though the table does not list them."""
    values: dict[str, str | None] = {NO_DATE: str(ANY_DAY)}
    if name is not None:
        values[FILE_NAME] = stem_of(name)
        values[FOLDER_NAME] = unquote(stem_of(PurePath(name).parent.name).rpartition("=")[2]) or None
        values |= {PATH_DATE: str(day)} if (day := date_in_path(name)) else {}
    return values


class SheetWithValues:
    """A sheet with further columns, each of which has one value in all rows."""

    def __init__(self, inner: Sheet, listed: dict[str, str | None], unlisted: dict[str, str | None]) -> None:
        self.inner, self.name = inner, inner.name
        self.columns = [*inner.columns, *listed] if inner.columns else []
        self._values = listed | unlisted if inner.columns else {}

    def sample(self) -> Table:
        return self._extended(self.inner.sample(), None)

    def spans(self) -> list[Span]:
        return self.inner.spans()

    def read(self, span: Span, columns: Sequence[str] | None = None, numeric: Sequence[str] = ()) -> Table:
        return self._extended(self.inner.read(span, columns, numeric), columns)

    def _extended(self, table: Table, columns: Sequence[str] | None) -> Table:
        wanted = [name for name in self._values if columns is None or name in columns]
        added = [pl.repeat(self._values[name], pl.len(), dtype=pl.String).alias(name) for name in wanted]
        return replace(table, cells=table.cells.with_columns(added)) if added else table
