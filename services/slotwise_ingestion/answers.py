"""What an ingestion says of its files and of the dataset that it made."""

from pydantic import Field

from slotwise.answers import Answer, PartialAnswer
from slotwise.forecast.accuracy import ForecastAccuracy
from slotwise.model.readings import Reading


class ForecastSummary(ForecastAccuracy):
    """The keys before `period` are absent if every day is actual."""

    period: list[str]
    """Its first and last date."""
    history: list[str] | None
    """The first and last date of the history, or null for weekly counts."""
    actual_days: int
    """How many days have their actual audience."""
    first_unknown_day: str | None
    """The first day that has not, or null."""
    holidays: list[str]
    """Those in the period."""


class IngestionSummary(PartialAnswer):
    """A ready-made model has none of the keys about places and times."""

    dataset: str | None = None
    """The dataset's name."""
    stored: bool = False
    """False for a dry run."""
    run_id: str | None = None
    """The run that made it. A dry run has none."""
    slots: int
    """How many slots reach somebody."""
    exposures: int
    """How many pairs of a slot and a trajectory that it reaches."""
    trajectories: int
    """How many are reached. It is 0 with impressions, and while any day is forecast."""
    measure: str
    """`reach` or `impressions`."""
    supply: dict[str, float]
    """By zone, in the dataset's measure. While any day is forecast, it is the expected impressions."""
    max_reach: dict[str, float]
    """By zone: the most that one advertiser can get. On a forecast of reach, it is of the latest weeks' people."""
    zone_slots: dict[str, int]
    """By zone: the slots that reach somebody."""
    loops: list[int]
    """The distinct lengths of the loops."""
    positions: int
    """The positions of the slots that reach somebody."""
    closed_share: float = 0.0
    """The part of all screens' slots that is closed, and so is not inventory."""
    billboards_ever_closed: int = 0
    """How many have a closed slot."""
    billboards: int
    """How many were kept."""
    billboards_filtered_out: int
    """How many `--where` left out."""
    billboards_reaching_nobody: list[str]
    """Their ids."""
    warnings: list[str]
    """As printed."""
    forecast: ForecastSummary | None = None
    """Only with `--forecast`."""
    observed: list[str] | None = None
    """The first and last date of the audience used, or null if the input has no dates."""
    rows_read: int
    """The rows of trajectories, impressions or exposures."""
    rows_skipped: int
    """How many of them could not be used."""
    rows_skipped_by_reason: dict[str, int]
    """A count for each reason."""
    rows_not_observed: int = 0
    """How many lie outside `--observed`."""
    layout: str | None = None
    """Only for impressions: how the files hold them."""
    intervals: str | None = None
    """Only for impressions: the lengths of their intervals, and what was summed or split."""
    unknown_hours: dict[str, float] = Field(default_factory=dict)
    """Only for impressions: the hours without a count, by screen."""
    columns: dict[str, dict[str, str]]
    """For each table, the column taken for each role."""
    readings: list[Reading] = Field(default_factory=list)
    """What was understood of each table."""
    files: dict[str, list[str]]
    """For each table, the files that were read."""
    extent: dict[str, dict[str, float]] = Field(default_factory=dict)
    """For each table with places: `south`, `north`, `west` and `east`."""
    time_span: list[str] | None = None
    """The first and last local time, or null if the input has no dates."""
    timezone: str | None = None
    """The zone of those times."""


class PlayLogSummary(Answer):
    """How play logs were read."""

    forms: list[str]
    """Those of `plain`, `Xibo` and `Outsmart` that the files have."""
    files: list[str]
    """The files that were read."""
    days: list[str]
    """The dates that the logs cover, for any screen."""
    partial_days: list[str]
    """The dates of which they have too small a part to cover them, for any screen."""
    reading: Reading
    """What was understood of the files."""
    rows_read: int
    """The rows of all files."""
    rows_skipped: int
    """How many could not be used."""
    rows_repeated: int
    """How many repeat an earlier row."""
    rows_outside: int
    """How many lie outside the dataset's period."""
    unknown_screens: dict[str, int]
    """The rows of each screen that the dataset does not have."""
    slots_scaled: int
    """The slots whose plays were scaled down to fit."""
    warnings: list[str]
    """As printed."""
