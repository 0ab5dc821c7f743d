"""Finding the table among a sheet's rows: below any titles, and without blank rows, comments or totals."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import polars as pl

from slotwise.tables.hints import COMMA, POINT
from slotwise.tables.parsing import numbers
from slotwise.tables.parsing.cells import as_ids, as_text
from slotwise.tables.roles import Role, roles_named

HEAD_ROWS = 100
"""How many rows are searched for the header. Titles and notes above a table are far shorter."""
LINE = "\x00line"
"""The column of line numbers, under a name that no header has."""

_FENCE = "```"
_UNIT = re.compile(
    r"(?i)|[-–—:]+|\(\D*\)|\[\D*\]|\(?'?000'?s?\)?|[$€£%°]|usd|eur|gbp|deg(?:rees)?|utc|m2|m²|sq ?ft|people"
)
_FIGURE = re.compile(r"[-+$€£(]*\d[\d\s.,:/TZ+-]*")
TOTAL_LABEL = r"(?i)^\s*(?:grand|sub|tota|sum|somme|gesamt|итого|合)"
_TOTAL = r"(?i)^(?:totals?|totale|totaal|sum|summe|somme|suma|gesamt|gesamtsumme|итого|合计|合計)\b"
_SURE_TOTAL = r"(?i)^(?:(?:grand|sub)[ -]?totals?\s*:?|totals?\s*:)$"


class Header(NamedTuple):
    """A sheet's column names. If no header was `found`, they are numbers."""

    first_row: int
    """Where the data starts."""
    names: list[str]
    found: bool


def find_header(rows: Sequence[Sequence[str]], roles: Sequence[Role]) -> Header:
    """The header: the row that names the most roles or, failing that, the fullest row of words above the data."""
    filled = [[cell.strip() for cell in row if cell.strip()] for row in rows]
    fullest = max(map(len, filled), default=0)
    named = [roles_named(cells, roles) for cells in filled]
    if max(named, default=0) >= min(2, max(fullest, 1)):
        return _header_at(rows, max(range(len(rows)), key=lambda index: (named[index], len(filled[index]))))
    wide = [index for index, cells in enumerate(filled) if 2 * len(cells) > fullest and not cells[0].startswith("# ")]
    data = next((index for index in wide if any(map(_FIGURE.fullmatch, filled[index])) and not named[index]), None)
    above = [index for index in wide if data is None or index < data]
    if above and (fullest > 1 or not roles):
        return _header_at(rows, max(above, key=lambda index: len(filled[index])))
    start = wide[0] if wide else 0
    return Header(start, [str(number + 1) for number in range(max(map(len, rows[start:]), default=0))], False)


def _header_at(rows: Sequence[Sequence[str]], index: int) -> Header:
    below = rows[index + 1] if index + 1 < len(rows) else []
    has_units = len(below) > 1 and all(_UNIT.fullmatch(cell.strip()) for cell in below)
    names = list(rows[index])
    for at, unit in enumerate(below[: len(names)] if has_units else ()):
        if unit := unit.strip(" ()[]-–—:"):
            names[at] += f" ({unit})"
    return Header(index + 1 + has_units, column_names(names), True)


def column_names(cells: Sequence[str]) -> list[str]:
    """A name for each column: `(column 3)` for an empty header, and `name (2)` for a repeated one."""
    names: dict[str, None] = {}
    texts = pl.Series([cell.encode(errors="replace").decode() for cell in cells], dtype=pl.String)
    for number, cell in enumerate(as_ids(texts), 1):
        name = base = " ".join((cell or f"(column {number})").replace("\x00", "").split())
        if re.fullmatch(r"\*|\^.*\$", name):
            # Polars would take it for a pattern.
            name = base = f"({name})"
        copies = 1
        while name in names:
            copies += 1
            name = f"{base} ({copies})"
        names[name] = None
    return list(names)


def is_unnamed(column: str) -> bool:
    return re.fullmatch(r"\(column \d+\)|Unnamed: \d+", column) is not None


def without_filler(rows: pl.DataFrame) -> pl.DataFrame:
    """Drop blank rows, comments, and the header where it is repeated."""
    columns = [name for name in rows.columns if name != LINE]
    if not columns:
        return rows.clear()
    first = rows[columns[0]]
    if first.dtype == pl.String:
        # Spaces, control characters and the mark of a comment sort before "$".
        may_be_filler = (first < "$") | (first > "\x7f") | (first == first.name) | (first == _FENCE)
        suspects = may_be_filler.fill_null(True).arg_true()
    else:
        suspects = (first.fill_nan(None) if first.dtype.is_float() else first).is_null().arg_true()
    if not len(suspects):
        return rows
    cells = pl.DataFrame([as_text(rows[name].gather(suspects)).alias(str(at)) for at, name in enumerate(columns)])
    lone = pl.sum_horizontal(pl.all().is_not_null()) == 1
    comment = pl.first().str.contains(r"^(?:#\s|\x1a$)" if len(columns) == 1 else r"^[#\x1a]") & lone
    repeated = pl.all_horizontal((pl.nth(at) == name) | is_unnamed(name) for at, name in enumerate(columns))
    repeated &= not columns[0].isdigit()
    comment |= (pl.first() == _FENCE) & lone
    is_filler = cells.select(pl.all_horizontal(pl.all().is_null()) | comment | repeated).to_series()
    return rows.filter(~pl.repeat(False, len(rows), eager=True).scatter(suspects.filter(is_filler), True))


def totals_rows(rows: pl.DataFrame) -> tuple[list[int], list[int]]:
    """The rows that add up the others, and the rows that are labelled as totals but do not add up.

    The label alone is not enough, because Total is also the name of a company.
    """
    cells = rows.drop(LINE)
    if len(rows) < 2 or cells.width < 2:
        return [], []
    labelled = [column.str.contains(TOTAL_LABEL).arg_true() for column in cells if column.dtype == pl.String]
    if not any(map(len, labelled)):
        return [], []
    columns = [as_text(column) for column in cells]
    suspects = pl.concat(labelled).unique().sort().to_list()
    filled = {row: [cell for column in columns if (cell := column[row])] for row in suspects}
    sure = [row for row in suspects if re.match(_SURE_TOTAL, filled[row][0])]
    totals, doubtful = list(sure), []
    for row in {0, *range(len(rows) - 3, len(rows))}.intersection(suspects).difference(sure):
        figures = [column for column in columns if _is_figure(column[row])]
        words = [cell for cell in filled[row] if not _is_figure(cell)]
        if len(words) != 1 or not re.match(_TOTAL, words[0]):
            continue
        is_bare = re.fullmatch(rf"{_TOTAL}\W*(?:\(.*\))?", words[0]) is not None
        adds_up = 2 * sum(_adds_up(column, row, sure) for column in figures) > len(figures)
        leads = words[0] == filled[row][0] or len(filled[row]) < len(columns) or len(figures) > 1
        if leads and (is_bare or len(rows) > 2) and (adds_up or not figures):
            totals.append(row)
        elif leads and is_bare:
            doubtful.append(row)
    return sorted(totals), sorted(doubtful)


def nearly_adds_up(cells: pl.DataFrame) -> bool:
    """Whether the last row is close to the sum of the others, as a total is that was not updated."""
    figures = [text for text in map(as_text, cells) if _is_figure(text[-1])]
    return len(cells) > 2 and 2 * sum(_adds_up(column, len(cells) - 1, [], 0.4) for column in figures) > len(figures)


def _is_figure(cell: str | None) -> bool:
    return cell is not None and numbers.either(pl.Series([cell])).count() == 1


def _adds_up(column: pl.Series, row: int, left_out: list[int], tolerance: float = 0.005) -> bool:
    both = numbers.readings(column.clone().scatter(left_out, None))
    for values in (both[POINT], both[COMMA]):
        if (total := values[row]) is not None:
            others = values.sum() - total
            if abs(others - total) <= tolerance * abs(total) or (values.count() == 1 and total == len(column) - 1):
                return True
    return False
