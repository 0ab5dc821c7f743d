"""From the paths that a user gives to the bytes of files: folders, globs, zip archives and compression."""

import bz2
import errno
import functools
import glob
import gzip
import lzma
import os
import re
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path, PurePath
from typing import IO, Any, NamedTuple

from slotwise import limits
from slotwise.errors import Code, InputError, file_error, nearest_name
from slotwise.tables.formats.other_formats import format_advice
from slotwise.tables.lake_tables import current_files
from slotwise.wording import listed

BLOCK_BYTES = 1 << 20
"""How much is read at a time: enough for full speed, and for detecting a file's format."""

_UNPACKERS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    b"\x1f\x8b": gzip.open,
    **{b"BZh%d" % level: bz2.open for level in range(1, 10)},
    b"\xfd7zXZ": lzma.open,
}
_PACKED_SUFFIXES = {".gz", ".bz2", ".xz"}
_WORKBOOK_SUFFIXES = {".xlsx", ".xlsm", ".xlsb", ".xls", ".ods"}
_TABLE_SUFFIXES = {".csv", ".tsv", ".tab", ".psv", ".txt", ".dat", ".plt", ".gpx", ".parquet", ".pq", ".zip"}
_TABLE_SUFFIXES |= {".json", ".geojson", ".jsonl", ".ndjson", ".shp", ".gpkg", ".kml", ".kmz", *_WORKBOOK_SUFFIXES}
COMPANION_SUFFIXES = (".dbf", ".shx", ".prj", ".cpg")
"""The files beside a shapefile that hold its attributes, index, coordinate system and encoding."""
_CLUTTER = (".", "__MACOSX", "~$", "_SUCCESS", "_metadata", "_common_metadata", "_spark_metadata", "_temporary")
_CLUTTER_NAMES = re.compile(r"(?i)readme|^licen[sc]e(?:\.\w+)?$|^_(?:started|committed)_")
_SHAPEFILE_INDEX = re.compile(r"(?i)\.(?:sb[nx]|qix|qmd|shp\.xml)$")
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}


class InputFile(NamedTuple):
    """One of a user's files. `path` may be a copy of it, or a zip archive that holds it as `member`."""

    name: str
    """What the user calls it."""
    path: Path
    member: str | None = None
    sheet: str | None = None
    companions: tuple["InputFile", ...] = ()
    """For a shapefile: its other files."""

    @property
    def suffix(self) -> str:
        return _suffix(self.name)

    def is_packed(self) -> bool:
        with explained(self.name), self.path.open("rb") as stream:
            return self.member is not None or stream.read(8).startswith(tuple(_UNPACKERS))

    def blocks(self) -> Iterator[bytes]:
        """The unpacked content, within the limits on size."""
        with explained(self.name), ExitStack() as opened:
            stream: Any = opened.enter_context(self.path.open("rb"))
            packed, total = self.path.stat().st_size, 0
            if self.member is not None:
                archive = _archive(self.path)
                stream = opened.enter_context(archive.open(self.member))
                packed = archive.getinfo(self.member).compress_size
            for magic, unpack in _UNPACKERS.items():
                if stream.peek(8).startswith(magic):
                    stream = opened.enter_context(unpack(stream))
            while block := stream.read(BLOCK_BYTES):
                total += len(block)
                check_unpacked(self.name, total, packed)
                yield block

    def head(self) -> bytes:
        return next(self.blocks(), b"")

    def whole(self) -> bytes:
        content = bytearray()
        for block in self.blocks():
            content += block
            limits.WHOLE_FILE_BYTES.check_file(len(content), self.name)
        return bytes(content)


def check_unpacked(name: str, unpacked: int, packed: int) -> None:
    limits.UNPACKED_BYTES.check_file(unpacked, name)
    if unpacked > limits.RATIO_FREE_BYTES:
        limits.UNPACKED_RATIO.check_file(unpacked // max(packed, 1), name)


@contextmanager
def explained(name: str) -> Iterator[None]:
    """Turn a failure to open or unpack a file into an `InputError` that names it."""
    try:
        yield
    except (EOFError, zlib.error, lzma.LZMAError, gzip.BadGzipFile, zipfile.BadZipFile) as error:
        raise file_error(name, f"is damaged or cut short: {error}") from None
    except RuntimeError as error:
        raise file_error(name, f"cannot be unpacked: {error}") from None
    except OSError as error:
        if error.errno not in (None, errno.ENOENT, errno.EACCES, errno.EINVAL):
            raise
        raise file_error(name, f"cannot be read: {error.strerror or error}") from None


def find_files(patterns: Iterable[str | os.PathLike[str]], warn: Callable[[str], None]) -> list[InputFile]:
    """The files that paths, folders and globs stand for, each once. `BOOK.xlsx#NAME` stands for one sheet.

    A shapefile is followed by its other files.
    """
    named = [file for pattern in patterns for file in _expand(os.fspath(pattern), warn)]
    found = [part for file in named for part in (_shapefile_parts(file) or [file])]
    each_once = {(file.path.resolve(), file.sheet): file for file in found}.values()
    return [file._replace(name=os.fsencode(file.name).decode(errors="replace")) for file in each_once]


def members(file: InputFile, warn: Callable[[str], None]) -> list[InputFile]:
    """The tables in a zip archive, or else the file itself."""
    with explained(file.name):
        with file.path.open("rb") as stream:
            if stream.read(2) != b"PK" or not (file.suffix == ".zip" or zipfile.is_zipfile(stream)):
                return [file]
        names = [entry.filename for entry in _archive(file.path).infolist() if not entry.is_dir()]
    if _WORKBOOK_PARTS.intersection(names):
        return [file]
    if "word/document.xml" in names:
        raise file_error(file.name, "is a Word document, which is not read. Export the table as CSV or XLSX")
    inside = {name: file._replace(name=f"{file.name}/{name}", member=name) for name in names}
    tables = _tables_among(names, lambda name: inside[name].whole(), file.name, warn)
    return [with_companions(inside[name], inside.values()) for name in tables]


def with_companions(file: InputFile, others: Iterable[InputFile]) -> InputFile:
    """The file with those of the others that belong to it, if it is a shapefile."""
    if file.suffix != ".shp":
        return file
    own = tuple(other for other in others if is_companion(other) and other.name[:-4] == file.name[:-4])
    return file._replace(companions=own)


def is_companion(file: InputFile) -> bool:
    return file.suffix in COMPANION_SUFFIXES


def _shapefile_parts(file: InputFile) -> list[InputFile]:
    """The files of the shapefile that this file is a part of, with the `.shp` first, or none."""
    suffixes = (".shp", *COMPANION_SUFFIXES)
    if file.name[-4:].lower() not in suffixes:
        return []
    parts = []
    for suffix in suffixes:
        spellings = [spelling for spelling in (suffix, suffix.upper()) if file.path.with_suffix(spelling).is_file()]
        parts += [InputFile(file.name[:-4] + own, file.path.with_suffix(own)) for own in spellings[:1]]
    if not parts or parts[0].suffix != ".shp":
        cause = "is a part of a shapefile, whose .shp is missing. Add it, or export it as CSV"
        raise file_error(file.name, cause, Code.NOT_FOUND)
    return parts


def _archive(path: Path) -> zipfile.ZipFile:
    facts = path.stat()
    return _opened_archive(path.resolve(), facts.st_ino, facts.st_size, facts.st_mtime_ns)


@functools.lru_cache(maxsize=2)
def _opened_archive(path: Path, *version: int) -> zipfile.ZipFile:
    """An open archive. It is cached, because opening reads the list of members, which may be thousands long."""
    return zipfile.ZipFile(path)


def _expand(pattern: str, warn: Callable[[str], None]) -> list[InputFile]:
    path = Path(os.path.expanduser(pattern))
    if not pattern:
        raise InputError("a file's name is empty", Code.MISSING)
    if os.path.isfile(path):
        return [InputFile(pattern, path)]
    if os.path.isdir(path):
        inside = [found.relative_to(path).as_posix() for found in path.rglob("*") if found.is_file()]
        tables = _tables_among(inside, lambda name: InputFile(name, path / name).whole(), pattern, warn)
        return [InputFile(os.path.join(pattern, name), path / name) for name in tables]
    if os.path.exists(path):
        raise file_error(pattern, "is a pipe or a device, which can be read only once: save it to a file first")
    book, _, sheet = str(path).rpartition("#")
    if os.path.isfile(book):
        return [InputFile(book, Path(book), sheet=sheet)]
    if matches := sorted(glob.glob(str(path), recursive=True)):
        if any(os.path.isdir(os.path.join(folder, "_delta_log")) for folder in map(str, Path(matches[0]).parents)):
            warn(f"{pattern} is within a Delta table, which keeps files that were replaced. Give its folder instead")
        return [file for match in matches if not _SHAPEFILE_INDEX.search(match) for file in _expand(match, warn)]
    near = nearest_name(path.name, os.listdir(path.parent)) if os.access(f"{path.parent}/.", os.R_OK) else None
    guess = f" (did you mean {str(path.with_name(near))!r}?)" if near else ""
    raise InputError(f"{pattern}: no such file{guess}", Code.NOT_FOUND, file=pattern)


def _tables_among(
    names: Sequence[str], read: Callable[[str], bytes], where: str, warn: Callable[[str], None]
) -> list[str]:
    visible = [name for name in current_files(names, read, where) if not _is_clutter(PurePath(name))]
    if advice := format_advice(name for name in visible if name.endswith((".gdbtable", ".iwa"))):
        raise file_error(where, f"holds no table{advice}")
    # GeoLife keeps tables of travel modes beside its tracks.
    tables = [name for name in visible if _suffix(name) == ".plt"]
    tables = tables or [name for name in visible if _suffix(name) in _TABLE_SUFFIXES or not _suffix(name)]
    if not tables:
        others = f", only {listed(visible)}{format_advice(visible)}" if visible else ""
        raise file_error(where, f"holds no table{others}", Code.EMPTY)
    shapefiles = {name[:-4] for name in tables if _suffix(name) == ".shp"}
    if left_out := [name for name in sorted(set(visible) - set(tables)) if name[:-4] not in shapefiles]:
        warn(f"{where}: left out {listed(left_out, 4)}")
    return tables


def _is_clutter(path: PurePath) -> bool:
    is_hidden = any(part.startswith(_CLUTTER) for part in path.parts)
    return is_hidden or bool(_CLUTTER_NAMES.search(path.name) or _SHAPEFILE_INDEX.search(path.name))


def _suffix(name: str) -> str:
    path = PurePath(name.lower())
    return PurePath(path.stem).suffix if path.suffix in _PACKED_SUFFIXES else path.suffix
