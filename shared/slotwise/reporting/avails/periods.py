"""The weeks and dayparts of avails, each as the terms of a campaign that runs in just that time."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date, timedelta
from itertools import pairwise
from typing import NamedTuple

from slotwise.model.clock import DAY_MINUTES, Clock
from slotwise.model.terms import Terms
from slotwise.wording import hours_text

DIMENSIONS = ("zone", "week", "daypart")
_DAYPART_HOURS = (6, 10, 16, 20)
"""Night, the morning rush, daytime, the evening rush and the late evening begin and end at these hours."""


class Period(NamedTuple):
    """A label is None if the avails are not divided in that way."""

    week: date | None
    """Its first day within the dataset's period. Weeks begin on Monday."""
    daypart: str | None
    terms: Terms


def dimensions_of(clock: Clock | None) -> tuple[str, ...]:
    """The ways in which these slots can be divided."""
    has = {"zone": True, "week": clock and clock.calendar, "daypart": clock and len(_dayparts(clock)) > 1}
    return tuple(name for name in DIMENSIONS if has[name])


def periods(clock: Clock | None, by: Sequence[str], terms: Terms) -> list[Period]:
    """The parts of these terms, in order of time."""
    weeks = list(_weeks(clock, terms)) if clock and "week" in by else [(None, terms)]
    if not (clock and "daypart" in by):
        return [Period(week, None, within) for week, within in weeks]
    return [
        Period(week, hours_text([(opens, closes)]), replace(within, hours=hours))
        for week, within in weeks
        for opens, closes in _dayparts(clock)
        if (hours := _overlap(terms.hours, opens, closes))
    ]


def _weeks(clock: Clock, terms: Terms) -> Iterator[tuple[date, Terms]]:
    monday = clock.first_day - timedelta(clock.first_day.weekday())
    while monday <= clock.last_day:
        first, sunday = max(monday, clock.first_day), monday + timedelta(6)
        start, end = max(first, terms.start_date or first), min(sunday, terms.end_date or sunday)
        yield first, replace(terms, start_date=start, end_date=end)
        monday += timedelta(7)


def _dayparts(clock: Clock) -> list[tuple[int, int]]:
    """In minutes. Each edge moves to the nearest start of a slot."""
    length = clock.slot_seconds // 60
    return list(pairwise(sorted({0, DAY_MINUTES, *(round(60 * hour / length) * length for hour in _DAYPART_HOURS)})))


def _overlap(hours: Sequence[tuple[int, int]], opens: int, closes: int) -> tuple[tuple[int, int], ...]:
    spans = ((max(first, opens), min(last, closes)) for first, last in hours or [(0, DAY_MINUTES)])
    return tuple((first, last) for first, last in spans if first < last)
