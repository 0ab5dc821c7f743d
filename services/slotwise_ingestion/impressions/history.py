"""The impressions of every screen in every dated slot of a period."""

from dataclasses import dataclass
from typing import Literal

from slotwise.arrays import Floats, Longs
from slotwise.model.clock import Clock

Basis = Literal["dated rows", "schedule", "typical week"]
"""Only dated rows are observations. A schedule repeats weekly between its dates, and a typical week has no dates."""


@dataclass(frozen=True, eq=False)
class ImpressionHistory:
    """A dense table of screens by slots. The screens are the inventory's billboards, in its order."""

    clock: Clock
    """It always has a calendar."""
    starts: Longs
    """By slot: its start in Unix seconds. These are all the starts of the clock, in order."""
    counts: Floats
    """By screen and slot: the impressions, before any `scale`. NaN where nothing is known."""
    coverage: Floats
    """By screen and slot: the share of its time that the input covers. Below 1, the count is of that part alone."""
