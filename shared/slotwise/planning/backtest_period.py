"""The period of a back-test: whether a dataset knows all of it, and what was known before one of its days."""

from dataclasses import replace
from datetime import date

from slotwise.errors import Code, InputError
from slotwise.forecast.datasets import actual_audience, forecast_dataset
from slotwise.forecast.estimation import with_stand_ins
from slotwise.forecast.known_days import days_within
from slotwise.forecast.screening import as_counted, impossible_counts, without
from slotwise.forecast.wall_clock import days_of
from slotwise.model.clock import Clock, day_number, day_of
from slotwise.model.dataset import Dataset
from slotwise.option_names import option
from slotwise.wording import date_spans


def period_of(dataset: Dataset, use: str = "a back-test") -> Clock:
    """A dataset's period. The dataset is refused unless all of that has passed, and it has an earlier day."""
    clock, flag = dataset.inventory.clock, option("forecast", "FIRST..LAST")
    if dataset.forecast is None or clock is None:
        raise InputError(
            f"{use} needs a dataset that was ingested with {flag}, from an input that covers those days and "
            "the weeks before them",
            Code.UNSUPPORTED,
            field="dataset",
        )
    history = dataset.forecast.history
    if not history.is_observed:
        raise InputError(
            f"{use} needs the audience that was observed on each day, and this dataset was made from a typical "
            f"week or a schedule. Ingest dated rows with {flag}",
            Code.UNSUPPORTED,
            field="dataset",
        )
    if dataset.is_uncertain:
        unknown = range(day_number(dataset.forecast.first_unknown_day), day_number(clock.last_day) + 1)
        missing = [day_of(day) for day in unknown]
        raise InputError(
            f"{use} needs the actual audience of {clock.first_day} to {clock.last_day}, and the input lacks "
            f"{date_spans(missing)}. Ingest again with those days, or give {option('forecast')} days that have passed",
            Code.MISSING,
            field="dataset",
        )
    if days_within(history, days_of(history.clock).start, days_of(clock).start) is None:
        raise InputError(
            f"{use} plans from the days before {clock.first_day}, and the input has none. "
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


def as_it_happened(dataset: Dataset) -> Dataset:
    """A period that is over, with the estimates of the same method that `as_known_before` uses."""
    clock = period_of(dataset)
    assert dataset.forecast
    history = as_counted(dataset.forecast.history)
    history = without(history, impossible_counts(history, dataset.inventory.billboards.zone))
    history = with_stand_ins(history, history, clock, days_of(clock).stop)
    return replace(dataset, audience=actual_audience(dataset.inventory, history, dataset.audience.measure))
