"""A campaign's terms: when and where it may be shown."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from functools import cache, cached_property, lru_cache
from typing import Literal, NamedTuple

import numpy as np

from slotwise.arrays import Bools, Ints, Longs
from slotwise.model.clock import DAY_MINUTES, day_number, local_times, wall_minute, weekday_of
from slotwise.model.inventory import Billboards, Inventory
from slotwise.names import folded

Conditions = tuple[tuple[str, str], ...]
"""Pairs of a billboard attribute and a value."""
Points = tuple[tuple[float, float], ...]
"""Pairs of a latitude and a longitude."""
Hours = tuple[tuple[int, int], ...]
"""Spans in minutes after a day's midnight. One that runs into the next morning ends after the day does."""


def by_day(hours: Hours) -> tuple[Hours, Hours]:
    """The parts of these spans on their own day, and those on the next, each by its day's clock."""
    own = tuple((opens, min(closes, DAY_MINUTES)) for opens, closes in hours if opens < DAY_MINUTES)
    later = (span for span in hours if span[1] > DAY_MINUTES)
    return own, tuple((max(opens - DAY_MINUTES, 0), closes - DAY_MINUTES) for opens, closes in later)


@dataclass(frozen=True)
class Terms:
    """A campaign's restrictions. A slot must lie wholly within each one that is set, in local time."""

    start_date: date | None = None
    end_date: date | None = None
    """Inclusive."""
    cancelled_from: datetime | None = None
    """A local time from which nothing airs. What aired before it is billed pro rata."""
    days: tuple[int, ...] = ()
    """Monday is 0."""
    hours: Hours = ()
    """A span may pass midnight only with `days`. Its small hours then belong to the day on which it began."""
    screens: tuple[str, ...] = ()
    """Only these billboards, by id."""
    exclude_billboards: tuple[str, ...] = ()
    require: Conditions = ()
    """A billboard must have, for each attribute named, one of the values given for it."""
    exclude: Conditions = ()
    """A billboard must have none of these values."""
    near: Points = ()
    """A billboard must be `within` metres of one of these."""
    not_near: Points = ()
    """A billboard must be farther than that from all of these."""
    within: float = 500.0
    separation: str | None = None
    """A group of rivals. This and the fields below it restrict a campaign's whole plan, and no single slot."""
    pacing: Literal["even", "any"] | None = None
    """None leaves it to the dataset."""
    min_screens: int = 0
    """If the campaign is shown at all, it is on at least this many billboards."""
    hold_until: date | None = None
    """Makes it an option, which holds its inventory through this date, behind every signed campaign."""
    client: str | None = None
    """The campaigns of one client are not each other's rivals."""
    agency: str | None = None
    salesperson: str | None = None

    def without_names(self) -> "Terms":
        """The same terms, apart from who buys and sells them."""
        return replace(self, client=None, agency=None, salesperson=None)


class _DistinctTimes(NamedTuple):
    """The distinct local times at which some slots start. `which` gives each slot's index into them."""

    day: Longs
    minute: Longs
    which: Longs


class TermsCheck:
    """Checks which of some slots, given by their billboards and starts, lie within a campaign's terms."""

    def __init__(self, inventory: Inventory, billboard: Ints, start: Longs) -> None:
        self._inventory = inventory
        self._billboard = billboard
        self._start = start
        self._within_hours, self._on_days = cache(self._find_within_hours), cache(self._find_on_days)

    def allowed(self, terms: Terms) -> Bools:
        """Which slots lie within all the terms."""
        allowed = np.ones(len(self._billboard), np.bool_)
        for within in self.by_term(terms).values():
            allowed &= within
        return allowed

    def times_allowed(self, terms: Terms) -> Bools:
        """Which slots lie within the terms, whatever their billboards."""
        always = np.ones(len(self._times.day), np.bool_)
        return np.logical_and.reduce([always, *(kept for _, kept in self._times_by_term(terms))])[self._times.which]

    def by_term(self, terms: Terms) -> dict[str, Bools]:
        """For each term that is set, by the name of its field: which slots lie within it."""
        within = {name: kept[self._billboard] for name, kept in billboards_by_term(self._inventory.billboards, terms)}
        return within | {name: kept[self._times.which] for name, kept in self._times_by_term(terms)}

    @cached_property
    def _times(self) -> _DistinctTimes:
        distinct, which = np.unique(self._start, return_inverse=True)
        return _DistinctTimes(*local_times(self._inventory.clock, distinct), which)

    def _times_by_term(self, terms: Terms) -> Iterator[tuple[str, Bools]]:
        if terms.start_date:
            yield "start_date", self._times.day >= day_number(terms.start_date)
        if terms.end_date:
            yield "end_date", self._times.day <= day_number(terms.end_date)
        if terms.cancelled_from:
            yield (
                "cancelled_from",
                self._times.day * DAY_MINUTES + self._times.minute < wall_minute(terms.cancelled_from),
            )
        own, next_morning = by_day(terms.hours)
        if terms.days and next_morning:
            is_morning = self._within_hours(next_morning)
            on_own_day = self._on_days(terms.days) & (self._within_hours(own) | ~is_morning)
            yield "days", on_own_day | (is_morning & self._on_days(tuple((day + 1) % 7 for day in terms.days)))
        elif terms.days:
            yield "days", self._on_days(terms.days)
        if terms.hours:
            yield "hours", self._within_hours(own + next_morning)

    def _find_on_days(self, days: tuple[int, ...]) -> Bools:
        return np.isin(weekday_of(self._times.day), days)

    def _find_within_hours(self, hours: Hours) -> Bools:
        assert self._inventory.clock
        closed = np.ones(DAY_MINUTES, np.int64)
        for opens, closes in hours:
            closed[opens:closes] = 0
        closed_before = np.concatenate([[0], np.cumsum(closed)])
        first, length = self._times.minute, self._inventory.clock.slot_seconds // 60
        return closed_before[(first // length + 1) * length] == closed_before[first]


def billboards_by_term(billboards: Billboards, terms: Terms) -> Iterator[tuple[str, Bools]]:
    """For each term on places that is set: the name of its field, and which billboards lie within it."""
    if terms.screens:
        yield "screens", _having(billboards, None, terms.screens)
    if terms.exclude_billboards:
        yield "exclude_billboards", ~_having(billboards, None, terms.exclude_billboards)
    if terms.require:
        yield "require", np.all(_matches(billboards, terms.require), axis=0)
    if terms.exclude:
        yield "exclude", ~np.any(_matches(billboards, terms.exclude), axis=0)
    if terms.near:
        yield "near", np.any([billboards.metres_from(*point) <= terms.within for point in terms.near], axis=0)
    if terms.not_near:
        yield "not_near", np.all([billboards.metres_from(*point) > terms.within for point in terms.not_near], axis=0)


def _matches(billboards: Billboards, conditions: Conditions) -> list[Bools]:
    """For each attribute named: which billboards have one of its values."""
    wanted: dict[str, list[str]] = {}
    for attribute, value in conditions:
        wanted.setdefault(attribute, []).append(folded(value))
    return [_having(billboards, attribute, values) for attribute, values in wanted.items()]


def _having(billboards: Billboards, attribute: str | None, values: Sequence[str]) -> Bools:
    having = np.zeros(len(billboards.ids), np.bool_)
    for value in values:
        having[_by_value(billboards, attribute).get(value, [])] = True
    return having


@lru_cache(maxsize=32)
def _by_value(billboards: Billboards, attribute: str | None) -> dict[str, list[int]]:
    """The billboards that have each value of an attribute, whatever its case. For None, the billboard of each id."""
    values = billboards.ids if attribute is None else map(folded, billboards.attributes[attribute])
    groups: dict[str, list[int]] = {}
    for index, value in enumerate(values):
        groups.setdefault(value, []).append(index)
    return groups
