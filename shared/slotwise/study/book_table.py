"""Generated advertisers as a table that `ctl submit` reads back."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import polars as pl

from slotwise.answers import Answer
from slotwise.model.book import Book
from slotwise.tables.readers.book_columns import ROLES
from slotwise.tables.roles import name_key


class GeneratedBook(Answer):
    """Synthetic advertisers."""

    dataset: str
    """The dataset that they were made for."""
    advertiser_count: int
    """How many there are."""
    supply: float
    """That of the whole dataset."""
    demand: float
    """The sum of their demands."""
    payments: float
    """The sum of their payments."""
    output: Path | None
    """The file that was written, or null."""
    advertisers: list[dict[str, str | float]]
    """The rows of their table, by its columns."""


def advertisers_table(book: Book, zones: Sequence[str]) -> pl.DataFrame:
    """The wide form, with a column for each zone in demand; the long form if a zone's name could be misread."""
    demands = book.demands
    wanted = np.unique(demands.first_zone).tolist()
    if not any(name_key(zones[zone]) == name_key(role.name) for zone in wanted for role in ROLES):
        grid = np.zeros((len(zones), len(book)))
        grid[demands.first_zone, demands.advertiser] = demands.amount
        columns = {zones[zone]: grid[zone] for zone in wanted}
        return pl.DataFrame({"advertiser_id": book.ids, "payment": book.payment, **columns})
    who, where = demands.advertiser, demands.first_zone
    return pl.DataFrame(
        {
            "advertiser_id": [book.ids[advertiser] for advertiser in who.tolist()],
            "payment": book.payment[who],
            "zone": [zones[zone] for zone in where.tolist()],
            "demand": demands.amount,
        }
    )
