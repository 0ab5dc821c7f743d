"""Printing. Results go to standard output, everything else to standard error, and users' text is never interpreted."""

import json
import re
import sys
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TextIO

from rich.cells import cell_len

from slotwise.wording import number

Cell = str | int | float | None

# Control characters steer a terminal, and the direction overrides reorder what it shows.
_STEERING = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff]")
_FIGURE = re.compile(r"-|[-+<]?[\d,.]+(%| s)?|[\d,]+ of [\d,]+")


def plain(text: str) -> str:
    """One line that a terminal shows as it is: control characters are spelt out."""
    return _STEERING.sub(lambda found: found[0].encode("unicode_escape").decode(), text)


def say(text: str = "") -> None:
    """Print a result."""
    _write(text, sys.stdout)


def note(text: str) -> None:
    """Print progress or advice."""
    _write(text, sys.stderr)


def warn(text: str) -> None:
    note(f"Warning: {text}")


def print_json(result: Mapping[str, Any]) -> None:
    print(json.dumps(result, indent=2, allow_nan=False), flush=True)


def print_pairs(pairs: Iterable[tuple[str, Cell]]) -> None:
    """Print labels, with their values lined up beside them."""
    rows = [(plain(label), _text(value)) for label, value in pairs]
    width = max((cell_len(label) for label, _ in rows), default=0)
    say("\n".join(f"{label}{' ' * (width - cell_len(label))}  {value}".rstrip() for label, value in rows))


def print_table(columns: Sequence[str], rows: Iterable[Sequence[Cell]]) -> None:
    """Print a table whose cells are never cut or wrapped. Columns of figures are set to the right."""
    body = [[_text(cell) for cell in row] for row in rows]
    lines = [[plain(column) for column in columns], *body]
    widths = [max(cell_len(line[index]) for line in lines) for index in range(len(columns))]
    figures = [all(_FIGURE.fullmatch(row[index]) for row in body if row[index]) for index in range(len(columns))]
    lines.insert(1, ["-" * width for width in widths])
    say("\n".join("  ".join(map(_padded, line, widths, figures)).rstrip() for line in lines))


def _text(cell: Cell) -> str:
    if cell is None:
        return ""
    return plain(cell) if isinstance(cell, str) else number(cell)


def _padded(text: str, width: int, to_the_right: bool) -> str:
    space = " " * (width - cell_len(text))
    return space + text if to_the_right else text + space


def _write(text: str, stream: TextIO) -> None:
    shown = "\n".join(plain(line) for line in text.split("\n"))
    encoding = stream.encoding or "utf-8"
    print(shown.encode(encoding, "backslashreplace").decode(encoding), file=stream, flush=True)
