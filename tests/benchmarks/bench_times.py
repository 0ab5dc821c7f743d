"""Our own time parser and time-zone arithmetic beside Polars', on the same column. Ours stay only where faster."""

import os
import timeit

os.environ["POLARS_MAX_THREADS"] = "1"  # An ingestion already has a step on every core.

import numpy as np
import polars as pl

from slotwise.model.clock import instants_of, wall_seconds
from slotwise.tables.parsing.cells import end_to_end
from slotwise.tables.parsing.digit_times import read_digit_times
from tests.benchmarks.printing import print_header, print_row

ROWS = 400_000
"""One step of an ingestion."""
TIMEZONE = "America/New_York"
FORMATS = (
    "%Y-%m-%d %H:%M:%S",
    "%Y-%m-%dT%H:%M:%SZ",
    "%Y-%m-%dT%H:%M:%S%.3f%:z",
    "%d/%m/%Y %H:%M",
    "%d/%m/%Y %I:%M:%S %p",
)


def compare(task, ours, theirs):
    assert np.array_equal(ours(), theirs(), equal_nan=True), task
    mine, polars = (1000 * min(timeit.repeat(call, number=1, repeat=25)) for call in (ours, theirs))
    print_row(task, f"{mine:.1f}", f"{polars:.1f}", f"{polars / mine:.1f}")


def compare_parsing(moments, form):
    """Polars is told the format, which ours has to find. Where day and month could be swapped, both read both ways."""
    text, columns = moments.dt.strftime(form), {"seconds": form}
    if not form.startswith("%Y"):
        columns["swapped"] = form.replace("%d/%m", "%m/%d")

    def ours():
        return [parsed[name] for parsed in [read_digit_times(*end_to_end(text))] for name in columns]

    def polars():
        # Unchecked, Polars reads the damaged `08:00:5` as a time, and moves a leap second into the next minute.
        cell = pl.first()
        is_sound = (cell.str.len_bytes() == len(text[0])) & ~cell.str.contains(":60", literal=True)
        read = {
            name: cell.str.to_datetime(one, time_unit="ms", strict=False, cache=False) for name, one in columns.items()
        }
        seconds = text.to_frame().select(
            **{name: pl.when(is_sound).then(one.dt.epoch("s")) for name, one in read.items()}
        )
        return [column.to_numpy() for column in seconds]

    compare(f"parse `{text[0]}`", ours, polars)


def main():
    # June has no change of the clocks, on whose missing hour the two differ: Polars cannot move such a time forward.
    seconds = 1_717_200_000 + np.random.default_rng(0).integers(0, 28 * 86_400, ROWS)

    def moments(timezone):
        return (pl.Series(seconds) * 1000).cast(pl.Datetime("ms", timezone))

    print_header(f"on {ROWS:,} rows", "ours, ms", "Polars, ms", "times as fast")
    for form in FORMATS:
        compare_parsing(moments("UTC"), form)
    compare(
        "UTC to local time",
        lambda: wall_seconds(TIMEZONE, seconds),
        lambda: moments(TIMEZONE).dt.replace_time_zone(None).dt.epoch("s").to_numpy(),
    )
    compare(
        "local time to UTC",
        lambda: instants_of(TIMEZONE, seconds),
        lambda: moments(None).dt.replace_time_zone(TIMEZONE, ambiguous="earliest").dt.epoch("s").to_numpy(),
    )


if __name__ == "__main__":
    main()
