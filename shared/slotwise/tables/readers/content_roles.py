"""The book's columns that have a role only if they hold what the role needs.

Planners also keep notes under such headers, as in a `goal` of "awareness". One fitting cell gives a column its role,
and any other cell in it is then a mistake.
"""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

import polars as pl

from slotwise.tables.parsing import numbers
from slotwise.tables.parsing.cells import as_ids
from slotwise.tables.parsing.points import looks_like_points
from slotwise.tables.parsing.term_cells import GOAL_WORDS, PACING_WORDS
from slotwise.tables.parsing.times import parse_times
from slotwise.tables.roles import Role, name_key
from slotwise.tables.table import Table

GOAL = Role("goal")
CPM = Role("cpm")
_WITHIN = Role("within")

_NOTHING = r"(?i)^(?:[-–—]|#?n/a|none|no|false|null|nan)$"
_FLAG_OR_QUANTITY = re.compile(r"(?i)yes|y|n|true|[-+\d\s.,:]+(?:%|k?m|ft|s|h|(?:sec|min|hour|slot|spot|met)[a-z]*)?")


class Content(NamedTuple):
    """What a role's column holds."""

    fits: Callable[[pl.Series], bool]
    """Whether any of a column's distinct cells is of that kind."""
    wanted: str
    """The same in words, which follow "it is read only"."""


def figures(cells: pl.Series) -> pl.Series:
    """The cells that are numbers, with either decimal mark."""
    return numbers.readings(cells).select(pl.coalesce(pl.all())).to_series().drop_nulls()


def _any(fits: Callable[[str], bool]) -> Callable[[pl.Series], bool]:
    return lambda cells: any(map(fits, cells))


def _has_dates(cells: pl.Series) -> bool:
    return bool(parse_times(cells).select(pl.coalesce("seconds", "swapped")).to_series().count())


_POINTS = Content(_any(looks_like_points), "if it holds points such as 40.75 -73.99")
_NUMBERS = Content(lambda cells: (figures(cells) != 0).any(), "if it holds numbers other than 0")

CONTENT_ROLES = {
    GOAL: Content(_any(lambda cell: name_key(cell) in GOAL_WORDS), "if it holds reach, impressions or share"),
    CPM: _NUMBERS,
    Role("near"): _POINTS,
    Role("not_near"): _POINTS,
    _WITHIN: Content(_any(bool), "beside points in near or not_near"),
    Role("separation"): Content(
        _any(lambda cell: not _FLAG_OR_QUANTITY.fullmatch(cell)), "if it holds names of groups, such as banks"
    ),
    Role("pacing"): Content(_any(lambda cell: name_key(cell) in PACING_WORDS), "if it holds even or any"),
    Role("min_screens"): _NUMBERS,
    Role("hold_until"): Content(_has_dates, "if it holds dates"),
}


def stated(table: Table, column: str) -> pl.Series:
    """A column's cells, with null for an empty one and for a word such as `none` or a dash."""
    cells = as_ids(table.cells[column])
    return cells.set(cells.str.contains(_NOTHING).fill_null(False), None)


def find_by_content(table: Table, columns: Sequence[str]) -> dict[str, str]:
    """Those of the columns that have one of these roles, by the role's name."""
    found = {}
    for role, content in CONTENT_ROLES.items():
        fitting = [name for name in role.candidates(columns) if content.fits(stated(table, name).drop_nulls().unique())]
        if column := table.only(fitting, role, None):
            found[role.name] = column
    if not found.keys() & {"near", "not_near"}:
        found.pop(_WITHIN.name, None)
    return found
