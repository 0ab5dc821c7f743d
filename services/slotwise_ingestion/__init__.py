"""Turns movement data or counts of impressions, and billboards, into a dataset. `ingest` is its one public name."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from slotwise_ingestion.api import ingest

__all__ = ["ingest"]


def __getattr__(name: str) -> Any:
    # A Celery worker imports this package before it forks, and Polars does not survive a fork.
    if name == "ingest":
        from slotwise_ingestion.api import ingest

        return ingest
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
