"""Makes a dataset from movement data or counts with `ingest`, and reads play logs with `ingest_plays`."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from slotwise_ingestion.api import ingest
    from slotwise_ingestion.plays.api import ingest_plays

__all__ = ["ingest", "ingest_plays"]
_MODULES = {"ingest": ".api", "ingest_plays": ".plays.api"}


def __getattr__(name: str) -> Any:
    # A Celery worker imports this package before it forks, and Polars does not survive a fork.
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(_MODULES[name], __name__), name)
