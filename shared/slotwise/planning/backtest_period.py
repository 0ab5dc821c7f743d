"""The period of a back-test: whether a dataset knows all of it, and what was known before one of its days."""

from datetime import date

import numpy as np

from slotwise.errors import Code, InputError
from slotwise.forecast.datasets import forecast_dataset
from slotwise.model.clock import Clock, all_starts, day_number, day_of, local_times
from slotwise.model.dataset import AudienceHistory, Dataset
from slotwise.option_names import option
from slotwise.wording import date_spans


def period_of(dataset: Dataset) -> Clock:
    """A dataset's period. The dataset is refused unless its input has every day of that, and an earlier one."""
    clock, flag = dataset.inventory.clock, option("forecast", "FIRST..LAST")
    if dataset.forecast is None or clock is None:
        raise InputError(
            f"a back-test needs a dataset that was ingested with {flag}, from an input that covers those days and "
            "the weeks before them",
            Code.UNSUPPORTED,
            field="dataset",
        )
    history = dataset.forecast.history
    if not history.is_observed:
        raise InputError(
            "a back-test needs the audience that was observed on each day, and this dataset was made from a typical "
            f"week or a schedule. Ingest dated rows with {flag}",
            Code.UNSUPPORTED,
            field="dataset",
        )
    first, observed = day_number(clock.first_day), _observed_days(history)
    if missing := [day_of(day) for day in range(first, day_number(clock.last_day) + 1) if day not in observed]:
        raise InputError(
            f"a back-test needs the actual audience of {clock.first_day} to {clock.last_day}, and the input lacks "
            f"{date_spans(missing)}. Ingest again with those days, or give {option('forecast')} days that have passed",
            Code.MISSING,
            field="dataset",
        )
    if min(observed) >= first:
        raise InputError(
            f"a back-test plans from the days before {clock.first_day}, and the input has none. "
            f"Ingest again with earlier days, or give {option('forecast')} a later first day",
            Code.MISSING,
            field="dataset",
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
