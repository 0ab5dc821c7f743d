"""The period of a back-test: whether a dataset knows all of it, and what was known before one of its days."""

from datetime import date

import numpy as np

from slotwise.errors import InputError
from slotwise.forecast.datasets import forecast_dataset
from slotwise.model.clock import Clock, all_starts, day_number, day_of, local_times
from slotwise.model.dataset import Dataset
from slotwise.model.uncertainty.forecast import AudienceHistory
from slotwise.option_names import option
from slotwise.wording import listed


def period_of(dataset: Dataset) -> Clock:
    """A dataset's period. The dataset is refused unless its input has every day of that, and an earlier one."""
    clock, flag = dataset.inventory.clock, option("forecast", "FIRST..LAST")
    if dataset.forecast is None or clock is None:
        raise InputError(
            f"a back-test needs a dataset that was ingested with {flag}, from an input that covers those days and "
            "the weeks before them"
        )
    history = dataset.forecast.history
    if not history.is_observed:
        raise InputError(
            "a back-test needs the audience that was observed on each day, and this dataset was made from a typical "
            f"week or a schedule. Ingest dated rows with {flag}"
        )
    first, observed = day_number(clock.first_day), _observed_days(history)
    if missing := [day for day in range(first, day_number(clock.last_day) + 1) if day not in observed]:
        raise InputError(
            f"a back-test needs the actual audience of {clock.first_day} to {clock.last_day}, and the input lacks "
            f"{_spans(missing)}. Ingest again with those days, or give {option('forecast')} days that have passed"
        )
    if min(observed) >= first:
        raise InputError(
            f"a back-test plans from the days before {clock.first_day}, and the input has none. "
            f"Ingest again with earlier days, or give {option('forecast')} a later first day"
        )
    return clock


def as_known_before(dataset: Dataset, day: date) -> Dataset:
    """The dataset that ingestion would have made on the morning of this day."""
    assert dataset.forecast
    history, measure = dataset.forecast.history, dataset.audience.measure
    return forecast_dataset(dataset.inventory, history, measure, dataset.provenance, day)


def _observed_days(history: AudienceHistory) -> set[int]:
    day, _ = local_times(history.clock, all_starts(history.clock))
    return set(day[~np.isnan(history.counts).all(axis=0)].tolist())


def _spans(days: list[int]) -> str:
    """Such as `2026-06-03 and 2026-06-20 to 2026-06-28`."""
    runs = np.split(np.array(days), np.flatnonzero(np.diff(days) > 1) + 1)
    return listed([f"{day_of(run[0])} to {day_of(run[-1])}" if len(run) > 1 else str(day_of(run[0])) for run in runs])
