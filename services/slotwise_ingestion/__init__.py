"""Makes a dataset from movement data or counts with `ingest`, and reads play logs with `ingest_plays`."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from slotwise_ingestion.api import ingest, ingest_plays

__all__ = ["ingest", "ingest_plays"]


def __getattr__(name: str) -> Any:
    # A Celery worker imports this package before it forks, and Polars does not survive a fork.
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(".api", __name__), name)
