"""Generated advertisers as a table that `ctl submit` reads back."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from slotwise.model.book import Book
from slotwise.tables.readers.book_columns import ROLES
from slotwise.tables.roles import name_key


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
