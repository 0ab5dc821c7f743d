"""Slotwise: billboard slot schedules with the least regret.

The public API is `__all__` here, and `slotwise_ingestion.ingest`. Everything else may change between releases.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from slotwise.algorithms.problem import Solution
    from slotwise.api import avails, backtest, load_dataset, quote, replan, replay, score, solve
    from slotwise.api.results import AvailsResult, BacktestResult, QuoteResult, ReplayResult, Result
    from slotwise.errors import Code, InputError, SlotwiseError
    from slotwise.model.dataset import Dataset

__all__ = [
    "AvailsResult",
    "BacktestResult",
    "Code",
    "Dataset",
    "InputError",
    "QuoteResult",
    "ReplayResult",
    "Result",
    "SlotwiseError",
    "Solution",
    "avails",
    "backtest",
    "load_dataset",
    "quote",
    "replan",
    "replay",
    "score",
    "solve",
]

_MODULES = {
    "AvailsResult": "api.results",
    "BacktestResult": "api.results",
    "Code": "errors",
    "Dataset": "model.dataset",
    "InputError": "errors",
    "QuoteResult": "api.results",
    "ReplayResult": "api.results",
    "Result": "api.results",
    "SlotwiseError": "errors",
    "Solution": "algorithms.problem",
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_MODULES.get(name, 'api')}"), name)


def __dir__() -> list[str]:
    return list(__all__)
