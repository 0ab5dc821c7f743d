"""The impressions of every screen in every dated slot of a period, whatever layout they were read from."""

from dataclasses import dataclass
from typing import Literal, Protocol

from slotwise import limits
from slotwise.arrays import Floats, Longs
from slotwise.model.clock import DAY_SECONDS, Clock, all_starts, day_of, slot_ends
from slotwise_ingestion.impressions.intervals import SkippedCounts
from slotwise_ingestion.settings import IngestionSettings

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
    basis: Basis

    def unknown_hours(self) -> Floats:
        """By screen."""
        hours = (slot_ends(self.clock, self.starts) - self.starts) / 3600
        return ((1 - self.coverage) * hours).sum(axis=1)


class CountSource(Protocol):
    """All the usable counts of an input, from which the history of any days can be made."""

    basis: Basis
    days: range | None
    """The local days from the input's first to its last, or None if it has no such dates."""
    lengths: Longs
    """The distinct lengths of its intervals, in seconds."""
    repeated: SkippedCounts

    def history(self, days: range) -> ImpressionHistory: ...

    def rows_outside(self, days: range) -> int:
        """How many of the input's rows have no count on these days."""
        ...


def dated_slots(days: range, screens: int, settings: IngestionSettings) -> tuple[Clock, Longs]:
    """The clock and the starts of a history of these days."""
    period = f"{screens:,} screens from {day_of(days[0])} to {day_of(days[-1])}"
    limits.COUNTED_SLOTS.check(screens * len(days) * DAY_SECONDS // settings.slot_seconds, period)
    clock = Clock(settings.timezone, settings.slot_seconds, True, day_of(days[0]), day_of(days[-1]))
    return clock, all_starts(clock)
