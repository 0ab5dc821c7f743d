"""The options that steer an algorithm. The rules that score its plan are in `model.regret`."""

from dataclasses import dataclass, replace
from typing import Literal

from slotwise.errors import Code, InputError

_NO_TIME = 1e-9


@dataclass(frozen=True)
class Options:
    """What an algorithm is given besides the problem. `declarations` says which algorithm uses which."""

    seed: int = 0
    epsilon: float = 0.01
    """The smaller it is, the larger are the samples of `rg`, `rsg` and `rae`."""
    exchange: Literal["zone", "whole"] = "zone"
    """Whether `rae` exchanges within a zone, or whole holdings in all zones at once."""
    effort: float = 1.0
    """Scales the work that `search` does."""
    time_limit: float | None = None
    """Seconds after which `search` stops with its best plan so far. Such a run is not repeatable."""

    def __post_init__(self) -> None:
        if not 0 <= self.seed < 2**63:
            raise _out_of_range("seed", f"the seed must be a whole number from 0 to 2^63 - 1, not {self.seed}")
        if not 0 < self.epsilon < 1:
            raise _out_of_range("epsilon", f"epsilon must lie above 0 and below 1, not {self.epsilon}")
        if self.exchange not in ("zone", "whole"):
            raise _out_of_range("exchange", f"the exchange must be 'zone' or 'whole', not {self.exchange!r}")
        if not 0 < self.effort <= 10_000:
            raise _out_of_range("effort", f"the effort must lie above 0 and be at most 10,000, not {self.effort}")
        if self.time_limit is not None and not 0 < self.time_limit < float("inf"):
            raise _out_of_range("time_limit", f"the time limit must be above 0 seconds, not {self.time_limit}")

    def after(self, seconds: float, share: float = 1.0) -> "Options":
        """The options for work that begins after so many seconds, and may use this share of the time that is left."""
        return replace(self, time_limit=self.time_limit and max((self.time_limit - seconds) * share, _NO_TIME))


def _out_of_range(field: str, message: str) -> InputError:
    return InputError(message, Code.OUT_OF_RANGE, field=field)
