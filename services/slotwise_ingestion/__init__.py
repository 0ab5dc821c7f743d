"""Makes a dataset from movement data or counts with `ingest`, and reads play logs with `ingest_plays`."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from slotwise_ingestion.api import ingest
    from slotwise_ingestion.plays.api import ingest_plays

__all__ = ["ingest", "ingest_plays"]


def __getattr__(name: str) -> Any:
    # A Celery worker imports this package before it forks, and Polars does not survive a fork.
    if name == "ingest":
        from slotwise_ingestion.api import ingest

        return ingest
    if name == "ingest_plays":
        from slotwise_ingestion.plays.api import ingest_plays

        return ingest_plays
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
