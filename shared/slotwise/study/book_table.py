"""Generated advertisers as a table that `ctl submit` reads back."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from slotwise.model.book import Book
from slotwise.tables.readers.book_columns import ROLES
from slotwise.tables.roles import name_key


def advertisers_table(advertisers: Book, zones: Sequence[str]) -> pl.DataFrame:
    """The wide form, with a column for each zone in demand; the long form if a zone's name could be misread."""
    wanted = np.flatnonzero(advertisers.demand.any(axis=0)).tolist()
    if not any(name_key(zones[zone]) == name_key(role.name) for zone in wanted for role in ROLES):
        demands = {zones[zone]: advertisers.demand[:, zone] for zone in wanted}
        return pl.DataFrame({"advertiser_id": advertisers.ids, "payment": advertisers.payment, **demands})
    who, where = np.nonzero(advertisers.demand)
    return pl.DataFrame(
        {
            "advertiser_id": [advertisers.ids[advertiser] for advertiser in who.tolist()],
            "payment": advertisers.payment[who],
            "zone": [zones[zone] for zone in where.tolist()],
            "demand": advertisers.demand[who, where],
        }
    )
