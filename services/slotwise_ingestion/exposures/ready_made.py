"""Ingesting a ready-made audience model: slots, and whom each of them reaches."""

import itertools
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import polars as pl

from slotwise import limits
from slotwise.errors import Code
from slotwise.model.audience import Audience
from slotwise.model.dataset import Dataset
from slotwise.model.inventory import Inventory
from slotwise.option_names import option
from slotwise.tables.parsing.cells import PLACEHOLDERS, as_known, as_text, dict_entries, without_float_spelling
from slotwise.tables.reader import Source, read_table
from slotwise.tables.table import Table
from slotwise.tables.understanding import account_for
from slotwise.wording import counted
from slotwise_ingestion import roles
from slotwise_ingestion.columns import TRAJECTORY_COLUMN, ColumnChooser
from slotwise_ingestion.exposures.assembly import zone_audience
from slotwise_ingestion.inventory.billboards import InventoryTable, read_inventory
from slotwise_ingestion.outcome import Ingested, summarise
from slotwise_ingestion.settings import IngestionSettings


def ingest_ready_made(tables: Mapping[str, Source], settings: IngestionSettings) -> Ingested:
    """Such a model is small enough to read at once, without rounds."""
    inventory = read_inventory(tables, settings, "exposures")
    warnings = list(inventory.warnings)
    source = tables["exposures"]
    table = read_table(source, roles.EXPOSURE_ROLES, what="exposures", hints=settings.hints, warn=warnings.append)
    table = _with_row_for_each_entry(table)
    limits.EXPOSURES.check_file(len(table), table.name)
    columns = ColumnChooser(table, roles.EXPOSURE_ROLES, settings.trajectory_column, TRAJECTORY_COLUMN)
    rows = _exposures(columns, inventory, settings)
    reading = account_for(table, "exposures", columns.uses({"probability": ["percent"]}), harmless=table.columns)
    if rows.is_empty():
        message = f"nothing is reached: {table.name} gives no slot a trajectory with a probability above 0"
        raise table.error(message, Code.EMPTY)
    counts = {"rows_read": len(table), "rows_skipped": 0}
    provenance = {"probability": settings.probability, "scale": settings.scale} | counts
    slots = Inventory(inventory.zones, inventory.billboards, None)
    dataset = Dataset(slots, _audience(rows, inventory, settings), provenance)

    taken = {"slots": inventory.taken, "exposures": columns.taken}
    files = inventory.files | {"exposures": table.file_names}
    facts = {"columns": taken, "files": files, "readings": [reading, inventory.reading], "rows_skipped_by_reason": {}}
    summary = summarise(dataset, inventory, warnings, **facts, **counts)
    return Ingested(dataset, summary)


def _exposures(columns: ColumnChooser, inventory: InventoryTable, settings: IngestionSettings) -> pl.DataFrame:
    """Each pair of a slot and a person that counts, once."""
    table = columns.table
    known = inventory.billboards.ids + inventory.filtered_out
    slot = as_known(table.id_series(columns.require(roles.AUDIENCE_SLOT_ID)), known)
    written = table.cells[columns.require(roles.TRAJECTORY_ID)]
    if written.dtype == pl.String:
        table.cells = table.cells.with_columns(without_float_spelling(written.str.strip_chars()))
    person = table.id_series(written.name)
    table.reject_cells(person.name, person.is_in(PLACEHOLDERS), "{!r} stands for a missing id", Code.MISSING)
    table.warn_of_lookalikes(person.name, person)
    rows = pl.DataFrame({"slot": slot, "person": person}).with_row_index("row")
    if settings.probability is None and (column := columns.find(roles.PROBABILITY)):
        rows = rows.with_columns(probability=table.numbers(column, least=0, most=1))
        if table.rejected and (table.values(column) > 1).any():
            table.check(
                "A probability is from 0 to 1. If these count visits, give one row for each slot and trajectory with "
                f"the chance of one visit, or pass {option('probability')}"
            )
    else:
        rows = rows.with_columns(probability=pl.lit(settings.probability or 1.0))
        if settings.probability is None:
            table.warn(
                f"{table.name} has no probability column, so every probability is 1. "
                f"If it has one, pass {option(TRAJECTORY_COLUMN, {'probability': 'NAME'})}"
            )
    weight = columns.find(roles.WEIGHT)
    rows = rows.with_columns(weight=table.numbers(weight, least=0, most=1e12) if weight else pl.lit(1.0))
    strays = (~slot.is_in(known)).arg_true()
    table.reject_all(strays, lambda row: f"the slot {slot[row]!r} is not in {inventory.name}", Code.UNKNOWN, slot.name)
    table.check()
    _reject_disagreements(table, rows, "probability", ["slot", "person"])
    _reject_disagreements(table, rows, "weight", ["person"])
    table.check()
    once = rows.unique(["slot", "person"])
    if len(once) < len(rows):
        table.warn(f"{table.name} repeats {counted(len(rows) - len(once), 'exposure')}, and each counts once")
    return once.filter(pl.col("probability") > 0, pl.col("weight") > 0, pl.col("slot").is_in(inventory.billboards.ids))


def _reject_disagreements(table: Table, rows: pl.DataFrame, value: str, keys: list[str]) -> None:
    if rows[value].n_unique() > 1:
        first = rows.select(pl.col("row").first().over(keys))["row"]
        whose = "slot and trajectory" if len(keys) > 1 else "trajectory"
        differing = (rows[value] != rows[value].gather(first)).arg_true()
        table.reject_all(
            differing,
            lambda row: f"the same {whose} has another {value} at {table.place(first[row])}",
            Code.CONFLICT,
            value,
        )


def _audience(rows: pl.DataFrame, inventory: InventoryTable, settings: IngestionSettings) -> Audience:
    slots = inventory.billboards
    numbers = pl.DataFrame({"slot": slots.ids, "zone": slots.zone, "index": np.arange(len(slots.ids), dtype=np.int32)})
    rows = rows.join(numbers, "slot").with_columns(person=pl.col("person").rank("dense").cast(pl.Int32) - 1)
    weight = rows.unique("person").sort("person")["weight"].to_numpy() * settings.scale
    rows = rows.sort("zone", "slot", "person")
    # The zones are cut out of NumPy arrays, since a Polars call for each of 5,000 zones takes seconds.
    sizes, index = (column.to_numpy() for column in rows["index"].rle().struct.unnest())
    people, probability = rows["person"].to_numpy(), rows["probability"].to_numpy()
    first_slot = slots.zone[index].searchsorted(np.arange(len(inventory.zones) + 1)).tolist()
    first_row, zones = np.append(0, np.cumsum(sizes, dtype=np.int64)), []
    for first, end in itertools.pairwise(first_slot):
        own, starts = slice(first_row[first], first_row[end]), np.zeros(end - first, np.int64)
        billboard = index[first:end].copy()
        zones.append(zone_audience(billboard, starts, sizes[first:end], people[own], probability[own].copy(), weight))
    return Audience(tuple(zones), len(weight), settings.measure)


def _with_row_for_each_entry(table: Table) -> Table:
    """Without a column of slots, each person's row may have a dict of slots and probabilities in one cell."""
    packed = [name for name in table.columns if _holds_dicts(table.cells[name])]
    if len(packed) != 1 or any(roles.SLOT_ID.rank(name) is not None for name in table.columns if name not in packed):
        return table
    cells = table.text(packed[0])
    entries = [dict_entries(cell or "{}") for cell in cells]
    cause = "is not a dict of slots and probabilities, such as {{12: 0.25}}. Or give one row for each exposure"
    table.reject_cells(packed[0], pl.Series([own is None for own in entries]), cause, Code.INVALID)
    table.check()
    spread = table.take(np.repeat(np.arange(len(table)), [len(own or ()) for own in entries]))
    schema = {roles.SLOT_ID.name: pl.String, roles.PROBABILITY.name: pl.String}
    pairs = pl.DataFrame([entry for own in entries for entry in own or ()], schema, orient="row")
    return replace(spread, cells=spread.cells.drop(pl.selectors.by_name(packed)).with_columns(pairs))


def _holds_dicts(cells: pl.Series) -> bool:
    text = as_text(cells.head(100))
    return 2 * text.str.contains(r"(?s)^\{(?:.*:.*|\s*)\}$").sum() > text.count()
