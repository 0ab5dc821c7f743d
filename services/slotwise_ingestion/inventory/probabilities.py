"""The chance that somebody who passes a billboard sees it."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from slotwise.arrays import Floats, Longs
from slotwise.errors import Code
from slotwise.option_names import option
from slotwise.tables.parsing import numbers, sizes
from slotwise.tables.parsing.cells import as_text
from slotwise.tables.table import Table
from slotwise.wording import counted, listed
from slotwise_ingestion import roles
from slotwise_ingestion.columns import BILLBOARD_COLUMN, ColumnChooser
from slotwise_ingestion.settings import IngestionSettings


def read_probabilities(columns: ColumnChooser, kept: Longs, settings: IngestionSettings) -> Floats:
    """Each billboard's probability: from the option, else its column, else the size.

    If any row has one, all need one.
    """
    table = columns.table
    if settings.probability is not None:
        return np.full(len(kept), settings.probability)
    probability, used = np.full(len(table), np.nan), []
    if (column := columns.find(roles.PROBABILITY)) and any(table.text(column)):
        probability, used = table.numbers(column, required=False, least=0, most=1), [column]
    lacking = np.isnan(probability)
    if lacking[kept].any() and (column := columns.find(roles.SIZE)) and any(table.text(column)):
        size = _sizes(table, column)
        used.append(column)
        if np.isnan(size).all():
            raise table.error(
                f"{table.name}: {column} holds no numbers, but such as {max(table.text(column))!r}. "
                f"Give each billboard's area there, or pass {option('probability')}, "
                f"or ignore it with {option(BILLBOARD_COLUMN, {'size': ''})}",
                Code.INVALID,
                column,
            )
        reference = settings.reference_size or np.nanmax(size) or 1.0
        too_large = np.flatnonzero(lacking & (size > reference))
        cause = f"is above {option('reference_size')}, so its probability is above 1"
        table.reject_all(too_large, lambda row: f"{column} {size[row]:g} {cause}", Code.OUT_OF_RANGE, column)
        probability = np.where(lacking, size / reference, probability)
    elif settings.reference_size:
        table.warn(
            f"{option('reference_size')} has no effect: no billboard's probability comes from a size in {table.name}"
        )
    if not used:
        return np.ones(len(kept))
    unknown = (row for row in np.flatnonzero(np.isnan(probability)) if row not in table.rejected)
    table.reject_all(unknown, f"{' and '.join(used)} {'are' if len(used) > 1 else 'is'} empty", Code.MISSING, used[0])
    return probability[kept]


def _sizes(table: Table, column: str) -> Floats:
    """A column of areas, or of widths and heights, with NaN where a cell is empty or rejected."""
    cells = table.text(column)
    is_worded = (
        as_text(table.cells[column]).str.contains(r"\d").fill_null(False) & numbers.either(pl.Series(cells)).is_null()
    )
    if not is_worded.any():
        return table.numbers(column, required=False, least=0)
    try:
        size = sizes.areas(cells, table.values(column))
    except ValueError as error:
        raise table.error(
            f"{table.name}: {column} {error}. Give them all in one unit", Code.AMBIGUOUS, column
        ) from None
    is_unread = ~(size >= 0) & (np.array(cells) != "")
    table.reject_cells(column, is_unread, "{!r} is not an area, or a width and a height such as 14 x 48", Code.INVALID)
    return size


def warn_of_zero_sizes(columns: ColumnChooser, ids: Sequence[str], probability: Floats) -> None:
    """A size of 0 usually means that it is not known. A probability of 0 is taken to be meant."""
    table = columns.table
    column, stated = columns.taken.get(roles.SIZE.name), columns.taken.get(roles.PROBABILITY.name)
    is_zero = (probability == 0) & (np.isnan(table.values(stated)) if stated else True)
    if column and len(rows := np.flatnonzero(is_zero)):
        table.warn(
            f"{column} is 0 for {counted(len(rows), 'billboard')}, which nobody then sees: "
            f"{listed([ids[row] for row in rows.tolist()], 12)} (first at {table.place(rows[0])}). "
            f"Give the real size, or ignore all sizes with {option(BILLBOARD_COLUMN, {'size': ''})}"
        )
