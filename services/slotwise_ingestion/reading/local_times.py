"""From the cells of a time column to instants and local times."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import polars as pl

from slotwise.arrays import Bools, Floats, Longs
from slotwise.model.clock import DAY_SECONDS, instants_of, wall_seconds
from slotwise.tables.hints import DAY_FIRST, MONTH_FIRST
from slotwise.tables.parsing.times import in_order, parse_times
from slotwise.tables.table import Table
from slotwise_ingestion.reading.statistics import ReadStatistics
from slotwise_ingestion.reading.time_columns import TimeColumns, time_cells
from slotwise_ingestion.settings import IngestionSettings

_LATE_HOUR = r"[ T](2[4-9]|3\d|4[0-7]):"


class WrittenTimes(NamedTuple):
    """Times as a file gives them."""

    seconds: Floats
    """NaN where there is none."""
    absolute: Bools
    dated_only: Bools


class Times(NamedTuple):
    """Each time in Unix seconds and in local wall seconds."""

    instant: Floats
    wall: Longs
    uncertain: Bools
    """Whether it is a local time that the clocks showed twice or never."""


@dataclass(eq=False)
class PartReader:
    """What the readers of points, counts and plays share. Each reads one part of a table."""

    table: Table
    settings: IngestionSettings
    order: str | None
    """Of day and month. Until it has been decided for the whole input, this part's own dates decide it."""
    statistics: ReadStatistics
    """Takes what is found beside the rows."""

    def read_times(self, table: Table, time_columns: TimeColumns) -> WrittenTimes:
        """The times of the part's table, or of some of its rows."""
        cells, order = time_cells(table, time_columns), self.order
        parsed = parse_times(cells)
        if parsed["seconds"].has_nulls() and cells.dtype == pl.String:
            parsed = _with_late_hours(cells, parsed, self.statistics)
        absolute = parsed["absolute"].fill_null(False).to_numpy()
        if not parsed["seconds"].equals(parsed["swapped"]):
            found = _effect_of_date_order(parsed, self.settings)
            found.evidence = table.date_order_evidence(cells, parsed)
            order = order or next(iter(found.evidence.proofs), self.settings.hints.date_order or DAY_FIRST)
            found.orders_used = [order]
            self.statistics.add(found)
        return WrittenTimes(in_order(parsed, order).to_numpy(), absolute, ~parsed["timed"].fill_null(True).to_numpy())


def _with_late_hours(cells: pl.Series, parsed: pl.DataFrame, statistics: ReadStatistics) -> pl.DataFrame:
    """Read a time such as 25:10 as 01:10 on the next day, as timetables and broadcasters mean it."""
    rows = (parsed["seconds"].is_null() & parsed["swapped"].is_null() & cells.is_not_null()).arg_true()
    if not len(rows := rows.filter(cells.gather(rows).str.contains(_LATE_HOUR))):
        return parsed
    late = cells.gather(rows)
    hours = late.str.extract(_LATE_HOUR).cast(pl.Int64)
    more = parse_times(late.str.replace(_LATE_HOUR, " 00:")).with_columns(pl.col("seconds", "swapped") + hours * 3600)
    if more["seconds"].fill_null(more["swapped"]).count():
        statistics.warn("Times past 24:00 were taken to be on the next day, as in timetables")
    return pl.DataFrame([column.clone().scatter(rows, more[column.name]) for column in parsed])


def both_passes(wall: Longs, settings: IngestionSettings) -> tuple[Longs, Longs]:
    """Two instants for each time without an offset. The second is later in a repeated hour, and earlier in a gap."""
    source = settings.input_timezone or settings.timezone
    return instants_of(source, wall), instants_of(source, wall, second_pass=True)


def localised(seconds: Floats, absolute: Bools, settings: IngestionSettings) -> Times:
    """Instants and local times.

    A local time in a repeated hour is its first pass, and one in a skipped hour moves forward.
    """
    whole = seconds.astype(np.int64)
    if absolute.all():
        return Times(seconds, wall_seconds(settings.timezone, whole), ~absolute)
    source = settings.input_timezone or settings.timezone
    first, second = both_passes(whole, settings)
    uncertain = ~absolute & (first != second)
    instant = np.where(absolute, whole, first)
    wall = wall_seconds(settings.timezone, instant)
    if source == settings.timezone:
        wall = np.where(absolute, wall, whole)
    return Times(instant + (seconds - whole), wall, uncertain)


def _effect_of_date_order(parsed: pl.DataFrame, settings: IngestionSettings) -> ReadStatistics:
    """What difference the order makes to the dates that can be read in both."""
    open_rows = parsed.drop_nulls(["seconds", "swapped"])
    if open_rows.is_empty():
        return ReadStatistics()
    absolute = open_rows["absolute"].to_numpy()
    wall = {
        order: localised(in_order(open_rows, order).to_numpy(), absolute, settings).wall
        for order in (DAY_FIRST, MONTH_FIRST)
    }
    return ReadStatistics(
        order_moves_times=bool(((wall[DAY_FIRST] - wall[MONTH_FIRST]) % DAY_SECONDS).any()),
        period_by_order={order: (int(times.min()), int(times.max())) for order, times in wall.items()},
    )
