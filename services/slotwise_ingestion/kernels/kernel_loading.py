"""The loaders of ingestion's kernels, for `slotwise.compilation.loaders`.

A worker imports this module before it forks, so each loader does its own importing.
"""

from datetime import datetime

INGESTION_KERNELS = (f"{__name__}:load_times", f"{__name__}:load_exposures")


def load_times() -> None:
    import polars as pl

    from slotwise.tables.parsing.cells import end_to_end
    from slotwise.tables.parsing.digit_times import read_digit_times

    read_digit_times(*end_to_end(pl.Series(["2026-06-01 08:00"])))


def load_exposures() -> None:
    """Ingest two points beside one billboard, by themselves and joined."""
    from slotwise_ingestion.api import ingest

    times = [datetime(2026, 6, 1, 8, 0, second) for second in (0, 30)]
    points = {"trajectory_id": ["a", "a"], "latitude": [47.0, 47.0001], "longitude": [8.0, 8.0], "timestamp": times}
    billboards = {"billboard_id": ["b"], "zone": ["z"], "latitude": [47.0], "longitude": [8.0]}
    for max_gap in (None, "60s"):
        ingest(points, billboards, max_gap=max_gap)
