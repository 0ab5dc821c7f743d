"""The one reader of users' tables, whatever their format."""

import functools
import itertools
import os
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from slotwise import limits
from slotwise.errors import Code, InputError, file_error
from slotwise.tables.files import BLOCK_BYTES, InputFile, find_files, is_companion, members, with_companions
from slotwise.tables.formats.delimited import TextSheet
from slotwise.tables.formats.encodings import wide_encoding
from slotwise.tables.formats.gis import gis_sheets, gis_suffix
from slotwise.tables.formats.json_and_frames import frame_of, json_sheets
from slotwise.tables.formats.other_formats import refuse_other_format
from slotwise.tables.formats.parquet import parquet_sheet
from slotwise.tables.formats.tracks import gpx_sheet
from slotwise.tables.formats.workbook import workbook_sheets
from slotwise.tables.hints import ReadingHints
from slotwise.tables.layout import is_unnamed
from slotwise.tables.parsing.cells import as_text
from slotwise.tables.path_values import SheetWithValues, partitions
from slotwise.tables.roles import Role, name_key, roles_named
from slotwise.tables.sheet import FrameSheet, ReadContext, Sheet
from slotwise.tables.table import Table, Warn, log_warning
from slotwise.wording import listed

Source = Any
"""A table, in files or in memory.

It is a `PathLike` for a file, folder or glob, or a list of them; a Polars or pandas frame; a dict of columns; or a list
of dicts.
"""

_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


class FilePattern(str):
    """A string that a user gave as a path, folder or glob. Unlike a `Path`, it keeps the user's spelling."""

    def __fspath__(self) -> str:
        return str(self)


def strings_as_paths(source: Source) -> Source:
    """Mark a string, or a list of strings and paths, as naming files.

    A reader never opens a plain string, so only a front whose users may read this machine's files should call this.
    """
    if isinstance(source, str):
        return FilePattern(source)
    if isinstance(source, list | tuple) and all(isinstance(item, str | os.PathLike) for item in source):
        return [FilePattern(item) if isinstance(item, str) else item for item in source]
    return source


def read_table(
    source: Source,
    roles: Sequence[Role] = (),
    *,
    what: str = "table",
    hints: ReadingHints | None = None,
    warn: Warn = log_warning,
    limit: limits.Limit = limits.TABLE_ROWS,
) -> Table:
    """Read a whole table. `roles` are used to find its header, and with `what` to choose its sheet in a workbook.

    An empty file is refused.
    """
    spans = _spans(source, what, ReadContext(roles, hints or ReadingHints(), once(warn)), limit)
    return _not_empty(_joined([span for span in spans if span.columns or not span.name.endswith(".kml")] or spans))


def read_layouts(
    source: Source, roles: Sequence[Role], what: str, hints: ReadingHints | None, warn: Warn
) -> list[Table]:
    """As `read_table`, for files that may differ in their columns: a table for each layout. Empty files give none."""
    layouts: dict[frozenset[str], list[Table]] = {}
    for table in _spans(source, what, ReadContext(roles, hints or ReadingHints(), once(warn)), limits.TABLE_ROWS):
        layouts.setdefault(_layout(table), []).append(table)
    tables = (_joined(layouts.pop(columns)) for columns in list(layouts) if columns)
    return [table for table in tables if table.columns]


def read_in_turn(
    source: Source, roles: Sequence[Role], what: str, hints: ReadingHints | None, warn: Warn
) -> list[Table]:
    """As `read_layouts`, but the rows keep their order, and an empty file is refused."""
    spans = _spans(source, what, ReadContext(roles, hints or ReadingHints(), once(warn)), limits.TABLE_ROWS)
    return [_not_empty(_joined(list(alike))) for _, alike in itertools.groupby(spans, _layout)]


def rows_of_all(tables: Sequence[Table], name: str) -> Table:
    """A table without cells, in which the rows of all these are rejected and reported. Several files get this name."""
    files: list[str] = []
    origins = []
    for table in tables:
        own, origin = table.files or ([table.name], np.zeros(len(table), np.int32))
        origins.append(origin + len(files))
        files += own
    starts = np.cumsum([0, *map(len, tables)]).tolist()
    return replace(
        tables[0],
        name=name if len(set(files)) > 1 else files[0],
        cells=pl.DataFrame(),
        lines=np.concatenate([table.lines for table in tables]),
        files=(files, np.concatenate(origins)),
        rejected={
            starts[at] + row: faults for at, table in enumerate(tables) for row, faults in table.rejected.items()
        },
    )


def _layout(table: Table) -> frozenset[str]:
    return frozenset(map(name_key, table.columns))


def _not_empty(table: Table) -> Table:
    if not table.columns:
        raise table.error(f"{table.name} is empty", Code.EMPTY)
    return table


def _spans(source: Source, what: str, context: ReadContext, limit: limits.Limit) -> list[Table]:
    by_file: list[list[Table]] = []
    parts, rows = parts_of(source, what, context.warn), 0
    for part in parts:
        sheet = open_sheet(part, what, context)
        if isinstance(part, InputFile) and len(parts) > 1:
            sheet = SheetWithValues(sheet, partitions(part.name, sheet.columns, context.roles), {})
        spans = sheet.spans()
        rows += sum(span.rows for span in spans)
        limit.check_file(rows, sheet.name)
        tables = [sheet.read(span) for span in spans]
        if original := next((earlier for earlier in by_file if _same_rows(earlier, tables)), None):
            context.warn(copy_warning(sheet.name, original[0].name))
        else:
            by_file.append(tables)
    return [table for tables in by_file for table in tables]


def _same_rows(first: list[Table], second: list[Table]) -> bool:
    if [table.cells.shape for table in first] != [table.cells.shape for table in second] or not any(map(len, first)):
        return False
    return all(
        one.name == other.name and as_text(one).equals(as_text(other))
        for tables in zip(first, second, strict=True)
        for one, other in zip(tables[0].cells, tables[1].cells, strict=True)
    )


def copy_warning(name: str, original: str) -> str:
    return f"{name} has the same rows as {original}, and was left out"


def once(warn: Warn) -> Warn:
    """A function that passes each distinct warning on only once."""
    return functools.cache(warn)


def named_files(source: Source, warn: Warn) -> list[InputFile] | None:
    """The files that a source names, or None if it is in memory."""
    several = source if isinstance(source, list | tuple) and not isinstance(source, InputFile) else [source]
    if several and all(isinstance(item, InputFile) for item in several):
        return list(several)
    if several and all(isinstance(item, os.PathLike) for item in several):
        return find_files(several, warn)
    return None


def parts_of(source: Source, what: str, warn: Warn) -> list[InputFile | pl.DataFrame | pl.LazyFrame]:
    """Each file or frame that holds one sheet."""
    if (files := named_files(source, warn)) is None:
        return [frame_of(source, f"the {what}")]
    whole = [with_companions(file, files) for file in files if not is_companion(file)]
    return [member for file in whole for member in members(file, warn)]


def open_sheet(part: InputFile | pl.DataFrame | pl.LazyFrame, what: str, context: ReadContext) -> Sheet:
    """Open a file or a frame. A file's format is detected from its content, whatever its name says."""
    if not isinstance(part, InputFile):
        return FrameSheet(f"the {what}", part, context)
    head = part.head()
    start = _start_of(head)
    if not start and len(head) < BLOCK_BYTES:
        return FrameSheet(part.name, pl.DataFrame(), context)
    if head.startswith(b"PAR1"):
        return parquet_sheet(part, context)
    if head.startswith(_WORKBOOK_MARKS):
        return _best_sheet(part, workbook_sheets(part, context), what, context)
    if start.startswith("<") and ("<gpx" in start or part.suffix == ".gpx"):
        return gpx_sheet(part, context)
    if suffix := gis_suffix(head, start):
        layers = gis_sheets(part, suffix, "polygons" if what == "zones" else "points", context)
        return _best_sheet(part, layers, what, context)
    refuse_other_format(part.name, head)
    if start.lower().startswith(("<?xml", "<!doctype", "<html")):
        raise file_error(part.name, "is a web page or an XML document, not a table. Export it as CSV or XLSX")
    if is_json(part, head):
        return _best_sheet(part, json_sheets(part, context), what, context)
    return TextSheet(part, head, context)


def is_json(file: InputFile, head: bytes) -> bool:
    start = "".join(_start_of(head)[:200].split())
    return start.startswith(('{"', "[{", "[]", "{}")) or file.suffix in (".json", ".geojson")


def _start_of(head: bytes) -> str:
    return head[:4000].decode(wide_encoding(head) or "utf-8", "ignore").lstrip("\ufeff \t\r\n")


def _best_sheet(file: InputFile, sheets: dict[str, FrameSheet], what: str, context: ReadContext) -> Sheet:
    """The sheet that names the most roles. Among equals, it is the one with rows, and then the one called `what`."""
    if not sheets and file.sheet:
        raise file_error(file.name, f"has no sheet {file.sheet!r}", Code.NOT_FOUND)
    if not sheets:
        raise file_error(file.name, "holds no table", Code.EMPTY)
    best = list(sheets)
    if len(sheets) > 1:
        heads = {title: sheet.sample() for title, sheet in sheets.items()}
        merits = {title: (roles_named(head.columns, context.roles), len(head) > 0) for title, head in heads.items()}
        best = [title for title, merit in merits.items() if merit == max(merits.values())]
        titled = [title for title in sheets if name_key(title) == name_key(what)]
        best = [title for title in titled if title in best or not sheets[title].columns] or best
    if len(best) > 1:
        shown = listed([repr(title) for title in best])
        message = f"{file.name}: the sheets {shown} could each be meant. Name one, as in '{file.name}#{best[0]}'"
        raise InputError(message, Code.AMBIGUOUS, file=file.name)
    for remark in sheets[best[0]].remarks:
        context.warn(remark)
    return sheets[best[0]]


def _joined(tables: list[Table]) -> Table:
    """One table of several spans or files, without the columns that have neither a name nor a value."""
    table = tables[0] if len(tables) == 1 else _concatenated(tables)
    unused = [name for name in table.columns if is_unnamed(name) and not as_text(table.cells[name]).count()]
    table.cells = table.cells.drop(pl.selectors.by_name(unused))
    return table


def _concatenated(tables: list[Table]) -> Table:
    """They must have the same columns, in any order or spelling."""
    first = tables[0]
    spellings = {name_key(column): column for column in first.columns}
    frames: list[pl.DataFrame] = []
    for table in tables:
        names = [name if name in first.columns else spellings.get(name_key(name), name) for name in table.columns]
        if sorted(names) != sorted(first.columns):
            odd = listed([repr(name) for name in sorted(set(names) ^ set(first.columns))])
            raise table.error(f"{first.name} and {table.name} differ in their columns: {odd}", Code.CONFLICT)
        cells = table.cells.rename(dict(zip(table.columns, names, strict=True)))
        frames.append(pl.DataFrame([cells[name] for name in first.columns]))
    if any(frame.schema != frames[0].schema for frame in frames):
        frames = [pl.DataFrame([as_text(column) for column in frame]) for frame in frames]
    ignored = {name: pl.lit(None, pl.String) for table in tables for name in table.ignored}
    return replace(rows_of_all(tables, first.name), cells=pl.concat(frames).with_columns(**ignored))
