"""What an ingestion gives: a dataset, and an account of how its files were read."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import polars as pl

from slotwise.arrays import Arrays
from slotwise.model.dataset import Dataset
from slotwise.model.influence import max_reach, own_influence
from slotwise_ingestion.inventory.billboards import InventoryTable
from slotwise_ingestion.trajectories.points import LINE_BITS, reason_name

_MOST_WARNINGS = 30


@dataclass(frozen=True, eq=False)
class Ingested:
    dataset: Dataset
    summary: dict[str, Any]
    """What `ctl ingest --json` prints."""
    skipped: Arrays = field(default_factory=dict)
    """For `skipped_table`. It has rows only if the list was asked for."""


def skipped_table(skipped: Arrays) -> pl.DataFrame:
    """The file, line and reason of each skipped row."""
    file, line = np.divmod(skipped.get("skipped_origin", np.empty(0, np.int64)), 1 << LINE_BITS)
    codes = pl.Series(skipped.get("skipped_reason", []), dtype=pl.UInt8)
    reason = codes.replace_strict({code: reason_name(code) for code in codes.unique()}, return_dtype=pl.String)
    files = pl.Series(list(map(str, skipped.get("files", []))), dtype=pl.String)
    return pl.DataFrame({"file": files.gather(file), "line": line, "reason": reason})


def summarise(dataset: Dataset, inventory: InventoryTable, warnings: Sequence[str]) -> dict[str, Any]:
    """The part of the summary that every kind of ingestion has."""
    reaching = np.zeros(len(dataset.billboards.ids), np.bool_)
    for zone in dataset.zones:
        reaching[zone.billboard] = True
    unreached = [dataset.billboards.ids[index] for index in np.flatnonzero(~reaching)]
    said = list(dict.fromkeys(warnings))
    if len(said) > _MOST_WARNINGS:
        said[_MOST_WARNINGS - 10 : -9] = [f"{len(said) - _MOST_WARNINGS + 1:,} more warnings are not shown"]
    return {
        "slots": sum(len(zone.billboard) for zone in dataset.zones),
        "exposures": sum(len(zone.exposures.trajectory) for zone in dataset.zones),
        "trajectories": dataset.trajectories,
        "measure": dataset.measure,
        "supply": {zone.name: float(own_influence(zone.exposures).sum()) for zone in dataset.zones},
        "max_reach": {zone.name: max_reach(dataset.influence_matrix(zone)) for zone in dataset.zones},
        "zone_slots": {zone.name: len(zone.billboard) for zone in dataset.zones},
        "billboards": len(reaching),
        "billboards_filtered_out": inventory.filtered_out,
        "billboards_reaching_nobody": unreached,
        "warnings": said,
    }
