"""Zones from a column of names."""

from collections import Counter

import numpy as np
import polars as pl

from slotwise.arrays import Ints
from slotwise.names import folded
from slotwise.tables import limits
from slotwise.tables.table import Table

ONLY_ZONE = "all"


def group_zones(table: Table, column: str) -> tuple[list[str], Ints]:
    """The zones in order, each in its commonest spelling, and each row's index into them."""
    written = table.ids(column)
    spellings = Counter(written)
    commonest: dict[str, str] = {}
    for spelling, _ in spellings.most_common():
        commonest.setdefault(folded(spelling), spelling)
    limits.ZONES.check(len(commonest), table.name)
    zones = sorted(commonest.values())
    table.warn_of_lookalikes(column, pl.Series(zones, dtype=pl.String))
    numbers = {zone: number for number, zone in enumerate(zones)}
    index = {spelling: numbers[commonest[folded(spelling)]] for spelling in spellings}
    return zones, np.array([index[spelling] for spelling in written], np.int32)
