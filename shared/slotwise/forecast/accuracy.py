"""How wrong a forecast may be, as an ingestion and a plan's report tell it."""

from datetime import date
from typing import Literal

from pydantic import Field

from slotwise.answers import PartialAnswer


class TriedWeek(PartialAnswer):
    """A week of the history that was forecast from the weeks before it."""

    first_day: date
    """The local date."""
    forecast: float
    """Its audience as it was forecast."""
    actual: float
    """Its audience as it was counted."""


class ForecastAccuracy(PartialAnswer):
    """How wrong such forecasts were. It has no keys if every day is actual."""

    error_source: Literal["learnt", "stated", "default"] | None = None
    """Where the size of the error comes from."""
    stated_error: float | None = None
    """The error that was taken, or null if it was learnt."""
    total_low: float = 1.0
    """The 10th percentile of the forecast days' whole audience, as a share of the expected one."""
    total_high: float = 1.0
    """Its 90th percentile."""
    origins: int = 0
    """How many earlier weeks were forecast to learn the error."""
    error_by_weeks_ahead: list[float | None] = Field(default_factory=list)
    """For 1 to 4 weeks ahead: the absolute error of the zones' weekly totals on the latest 8 weeks, as a share."""
    latest_weeks: list[TriedWeek] = Field(default_factory=list)
    """Each of those weeks."""
