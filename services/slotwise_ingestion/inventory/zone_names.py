"""Zones from a column of names."""

from collections import Counter

import numpy as np
import polars as pl

from slotwise import limits
from slotwise.arrays import Ints
from slotwise.errors import Code
from slotwise.names import folded
from slotwise.option_names import option
from slotwise.tables.parsing.cells import as_text
from slotwise.tables.table import Table
from slotwise.wording import counted, listed
from slotwise_ingestion.roles import ZONE_NAME

ONLY_ZONE = "all"


def name_property(table: Table) -> str:
    """The property that names the polygons' zones: one with a usual name, or else the one that holds words.

    If that one joins polygons which another property names apart, the choice is told in a warning.
    """
    filled = [name for name in table.columns if as_text(table.cells[name]).count()]
    worded = [name for name in filled if np.isnan(table.values(name)).any()]
    candidates = ZONE_NAME.candidates(worded) or ZONE_NAME.candidates(filled) or worded or filled
    candidates = [name for name in candidates if "name" in name.lower()] or candidates
    if len({tuple(table.text(name)) for name in candidates}) != 1:
        shown = listed([repr(name) for name in candidates], 20)
        message = f"{table.name}: which property names the zone? Choose among {shown} with {option('zone_property')}"
        raise table.error(message, Code.AMBIGUOUS, "zone_property")
    chosen, count = candidates[0], {name: len(set(map(folded, table.text(name)))) for name in filled}
    names = [name for name in filled if ZONE_NAME.rank(name) is not None or (name in worded and "name" in name.lower())]
    finer = [name for name in names if count[name] > count[chosen]]
    finer = [name for name in finer if name in worded] or finer
    others = finer or [name for name in worded if count[name] > count[chosen]]
    if len(finer) == 1 and finer[0] in worded and all(table.text(finer[0])) and "zone" not in chosen.lower():
        chosen, others = finer[0], [chosen]
    if others:
        shown = listed([f"{name} would give {count[name]:,}" for name in others], 4)
        table.warn(
            f"{table.name}: {chosen} names the zones, which gives {counted(count[chosen], 'zone')}; {shown}. "
            f"For those, pass {option('zone_property', others[0])}"
        )
    return chosen


def group_zones(table: Table, column: str) -> tuple[list[str], Ints]:
    """The zones in order, each in its commonest spelling, and each row's index into them."""
    written = table.ids(column)
    spellings = Counter(written)
    commonest: dict[str, str] = {}
    for spelling, _ in spellings.most_common():
        commonest.setdefault(folded(spelling), spelling)
    limits.ZONES.check_file(len(commonest), table.name)
    zones = sorted(commonest.values())
    table.warn_of_lookalikes(column, pl.Series(zones, dtype=pl.String))
    numbers = {zone: number for number, zone in enumerate(zones)}
    index = {spelling: numbers[commonest[folded(spelling)]] for spelling in spellings}
    return zones, np.array([index[spelling] for spelling in written], np.int32)
