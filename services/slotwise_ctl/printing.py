"""Printing. Results go to standard output, everything else to standard error, and users' text is never interpreted."""

import json
import logging
import re
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, TextIO

from slotwise.wording import number

Cell = str | int | float | None

# A terminal obeys control characters, and the direction overrides reorder what it shows.
_CONTROL_CHARACTERS = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff]")
_FIGURE = re.compile(r"-|[-+<]?[\d,.]+(%| s)?|[\d,]+ of [\d,]+")
_RULE_UNDER_HEADINGS = "    \n" * 2 + " -- \n" + "    \n" * 5
"""A rich box with no lines but one of hyphens, so that a table is plain ASCII on a terminal and in a file alike."""
_UNLIMITED_WIDTH = 1_000_000
"""Wider than any table, so that rich never cuts or wraps a cell."""


def plain(text: str) -> str:
    """One line that a terminal shows as it is: control characters are spelt out."""
    return _CONTROL_CHARACTERS.sub(lambda found: found[0].encode("unicode_escape").decode(), text)


def say(text: str = "") -> None:
    """Print a result."""
    _write(text, sys.stdout)


def note(text: str) -> None:
    """Print progress or advice."""
    _write(text, sys.stderr)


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
    print(json.dumps(result, indent=2, allow_nan=False), flush=True)


def print_pairs(pairs: Iterable[tuple[str, Cell]]) -> None:
    """Print labels, with their values lined up beside them."""
    _print_grid([[plain(label), _text(value)] for label, value in pairs], [False, False])


def print_table(columns: Sequence[str], rows: Iterable[Sequence[Cell]]) -> None:
    """Print a table whose cells are never cut or wrapped. Columns of figures are set to the right."""
    body = [[_text(cell) for cell in row] for row in rows]
    figures = [all(_FIGURE.fullmatch(row[index]) for row in body if row[index]) for index in range(len(columns))]
    _print_grid(body, figures, [plain(column) for column in columns])


def _print_grid(rows: list[list[str]], to_the_right: list[bool], headings: Sequence[str] = ()) -> None:
    from rich.box import Box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    box, space_on_the_right = Box(_RULE_UNDER_HEADINGS), (0, 1, 0, 0)
    table = Table(box=box, show_header=bool(headings), show_edge=False, padding=space_on_the_right, pad_edge=False)
    for index, is_right in enumerate(to_the_right):
        table.add_column(Text(headings[index] if headings else ""), justify="right" if is_right else "left")
    # Each column goes in as one cell of many lines, which rich lays out two to three times as fast as separate rows.
    table.add_row(*(Text("\n".join(column)) for column in zip(*rows, strict=True)))
    lines = Console(width=_UNLIMITED_WIDTH).render_lines(table, pad=False)
    say("\n".join("".join(segment.text for segment in line).rstrip() for line in lines).rstrip("\n"))


def _text(cell: Cell) -> str:
    if cell is None:
        return ""
    return plain(cell) if isinstance(cell, str) else number(cell)


def _write(text: str, stream: TextIO) -> None:
    shown = "\n".join(plain(line) for line in text.split("\n"))
    encoding = stream.encoding or "utf-8"
    print(shown.encode(encoding, "backslashreplace").decode(encoding), file=stream, flush=True)
