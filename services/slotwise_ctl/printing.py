"""Printing. Results go to standard output, everything else to standard error, and users' text is never interpreted."""

import io
import json
import logging
import re
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, TextIO

from slotwise.wording import number

if TYPE_CHECKING:
    from slotwise.model.readings import Reading

Cell = str | int | float | None

# A terminal obeys control characters, and the direction overrides reorder what it shows.
_CONTROL_CHARACTERS = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff]")
_FIGURE = re.compile(r"-|[-+<]?[\d,.]+(%| s| spots?| plays?)?( \(<?[\d,.]+%\))?|[\d,]+ of [\d,]+")


def plain(text: str) -> str:
    """One line that a terminal shows as it is: control characters are spelt out."""
    return _CONTROL_CHARACTERS.sub(lambda found: found[0].encode("unicode_escape").decode(), text)


def say(text: str = "") -> None:
    """Print a result."""
    _write(text, sys.stdout)


def note(text: str) -> None:
    """Print progress or advice."""
    _write(text, sys.stderr)


def say_back(reading: "Reading") -> None:
    """Print what was understood of a table."""
    note("\n".join(reading.lines()))


def warn(text: str) -> None:
    note(f"Warning: {text}")


class _WarningHandler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        note(record.getMessage())


@contextmanager
def logged_warnings_shown() -> Iterator[None]:
    """Send what Slotwise's packages log as warnings to standard error, as plain lines."""
    handler = _WarningHandler(logging.WARNING)
    handler.addFilter(lambda record: record.name.startswith("slotwise"))
    logging.root.addHandler(handler)
    try:
        yield
    finally:
        logging.root.removeHandler(handler)


def print_json(result: Mapping[str, Any]) -> None:
    # `json.dumps` keeps every piece apart until the end, which takes several times the memory of the text.
    json.dump(result, text := io.StringIO(), indent=2, allow_nan=False)
    print(text.getvalue(), flush=True)


def print_pairs(pairs: Iterable[tuple[str, Cell]]) -> None:
    """Print labels, with their values lined up beside them."""
    _print_grid([[plain(label), _text(value)] for label, value in pairs], to_the_right=[False, False])


def print_table(columns: Sequence[str], rows: Iterable[Sequence[Cell]]) -> None:
    """Print a table whose cells are never cut or wrapped. Columns of figures are set to the right."""
    body = [[_text(cell) for cell in row] for row in rows]
    figures = [all(_FIGURE.fullmatch(row[index]) for row in body if row[index]) for index in range(len(columns))]
    _print_grid(body, figures, [plain(column) for column in columns])


def _print_grid(rows: list[list[str]], to_the_right: list[bool], headings: Sequence[str] = ()) -> None:
    """Cells are padded here, because rich's `Table` takes a millisecond for each row, and a book may have 100,000."""
    from rich.cells import cell_len

    lines, columns = [list(headings), *rows] if headings else rows, []
    for cells, is_right in zip(zip(*lines, strict=True), to_the_right, strict=False):
        widths = [len(cell) if cell.isascii() else cell_len(cell) for cell in cells]
        pad, widest = str.rjust if is_right else str.ljust, max(widths)
        columns.append([pad(cell, widest + len(cell) - width) for cell, width in zip(cells, widths, strict=True)])
    text = ["  ".join(cells) for cells in zip(*columns, strict=True)]
    if headings:
        text.insert(1, "-" * cell_len(text[0]))
    say("\n".join(line.rstrip() for line in text).rstrip("\n"))


def _text(cell: Cell) -> str:
    if cell is None:
        return ""
    return plain(cell) if isinstance(cell, str) else number(cell)


def _write(text: str, stream: TextIO) -> None:
    shown = "\n".join(plain(line) for line in text.split("\n"))
    encoding = stream.encoding or "utf-8"
    print(shown.encode(encoding, "backslashreplace").decode(encoding), file=stream, flush=True)
