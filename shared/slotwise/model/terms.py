"""A campaign's terms: when and where it may be shown."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np

from slotwise.model.arrays import Bools, Ints, Longs
from slotwise.model.clock import DAY_SECONDS
from slotwise.model.dataset import Billboards, Dataset
from slotwise.model.local_time import day_number, day_of, wall_seconds
from slotwise.model.names import folded

DAY_MINUTES = DAY_SECONDS // 60
WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")

Conditions = tuple[tuple[str, str], ...]
"""Pairs of a billboard attribute and a value."""


@dataclass(frozen=True)
class Terms:
    """A slot must lie wholly within each term that is set. Dates, days and hours are the slot's own, in local time."""

    start_date: date | None = None
    end_date: date | None = None
    """Inclusive."""
    days: tuple[int, ...] = ()
    """Monday is 0."""
    hours: tuple[tuple[int, int], ...] = ()
    """Spans in minutes after midnight, none of which passes midnight."""
    exclude_billboards: tuple[str, ...] = ()
    require: Conditions = ()
    """A billboard must have, for each attribute named, one of the values given for it."""
    exclude: Conditions = ()
    """A billboard must have none of these values."""


class TermsCheck:
    """Holds terms against some slots of a dataset, given by their billboards and starts."""

    def __init__(self, dataset: Dataset, billboard: Ints, start: Longs) -> None:
        self._dataset = dataset
        self._billboard = billboard
        self._start = start

    def allowed(self, terms: Terms) -> Bools:
        allowed = np.ones(len(self._billboard), np.bool_)
        for within in self.by_term(terms).values():
            allowed &= within
        return allowed

    def by_term(self, terms: Terms) -> dict[str, Bools]:
        """For each term that is set, under its column's name: which slots lie within it."""
        within = {name: kept[self._billboard] for name, kept in _billboards_by_term(self._dataset.billboards, terms)}
        if terms.start_date:
            within["start_date"] = self._local[0] >= day_number(terms.start_date)
        if terms.end_date:
            within["end_date"] = self._local[0] <= day_number(terms.end_date)
        if terms.days:
            within["days"] = np.isin((self._local[0] + day_of(0).weekday()) % 7, terms.days)
        if terms.hours:
            within["hours"] = self._within_hours(terms.hours)
        return within

    @cached_property
    def _local(self) -> tuple[Longs, Longs]:
        return local_times(self._dataset, self._start)

    def _within_hours(self, hours: tuple[tuple[int, int], ...]) -> Bools:
        assert self._dataset.clock
        closed = np.ones(DAY_MINUTES, np.int64)
        for opens, closes in hours:
            closed[opens:closes] = 0
        closed_before = np.concatenate([[0], np.cumsum(closed)])
        first, length = self._local[1], self._dataset.clock.slot_seconds // 60
        last = (first // length + 1) * length
        return closed_before[last] == closed_before[first]


def local_times(dataset: Dataset, start: Longs) -> tuple[Longs, Longs]:
    """Each start's local day, counted from 1970 (0 for daily slots), and its minutes after local midnight."""
    clock = dataset.clock
    wall = wall_seconds(clock.timezone, start) if clock and clock.calendar else start
    return wall // DAY_SECONDS, wall % DAY_SECONDS // 60


def _billboards_by_term(billboards: Billboards, terms: Terms) -> list[tuple[str, Bools]]:
    kept = []
    if terms.exclude_billboards:
        excluded = set(terms.exclude_billboards)
        kept.append(("exclude_billboards", np.array([name not in excluded for name in billboards.ids], np.bool_)))
    if terms.require:
        kept.append(("require", np.all(_matches(billboards, terms.require), axis=0)))
    if terms.exclude:
        kept.append(("exclude", ~np.any(_matches(billboards, terms.exclude), axis=0)))
    return kept


def _matches(billboards: Billboards, conditions: Conditions) -> Bools:
    """A row for each attribute named: which billboards have one of its values."""
    wanted: dict[str, set[str]] = {}
    for attribute, value in conditions:
        wanted.setdefault(attribute, set()).add(folded(value))
    rows = [[folded(value) in values for value in billboards.attributes[name]] for name, values in wanted.items()]
    return np.array(rows, np.bool_)
