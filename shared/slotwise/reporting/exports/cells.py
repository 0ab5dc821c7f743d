"""Figures as the cells of a sheet."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import polars as pl

from slotwise.tables.writing import Percentage

_AMOUNTS = ("demand", "delivered", "due", "planned", "expected", "lag")
"""A column whose name starts or ends with one of these words is counted as its row's goal says."""


def with_shares_marked(row: Mapping[str, Any], goal: str) -> dict[str, Any]:
    """The row, with its amounts as percentages if the goal is a share of voice."""
    return {
        key: Percentage(value)
        if goal == "share" and isinstance(value, float) and (key.startswith(_AMOUNTS) or key.endswith(_AMOUNTS))
        else value
        for key, value in row.items()
    }


def sheet_of(rows: Sequence[Mapping[str, Any]]) -> pl.DataFrame:
    """Rows that have the same keys, with each cell keeping its own type."""
    return pl.DataFrame([pl.Series(key, [row[key] for row in rows], pl.Object) for key in (rows[0] if rows else ())])


def facts_sheet(facts: Iterable[tuple[str, object]]) -> pl.DataFrame:
    """A row for each label whose value is not None."""
    return sheet_of([{"figure": label, "value": value} for label, value in facts if value is not None])
