"""The months, weeks, days and dayparts of avails, each as the terms of a campaign that runs in just that time."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date, timedelta
from itertools import groupby, pairwise
from typing import NamedTuple

from slotwise.model.clock import DAY_MINUTES, Clock
from slotwise.model.terms import Terms
from slotwise.wording import hours_text

DIMENSIONS = ("zone", "screen", "month", "week", "day", "daypart")
USUAL_DIMENSIONS = ("zone", "week", "daypart")
_DATED = ("month", "week", "day")
_DAYPART_HOURS = (6, 10, 16, 20)
"""Night, the morning rush, daytime, the evening rush and the late evening begin and end at these hours."""


class Period(NamedTuple):
    """A label is None if the avails are not divided in that way."""

    terms: Terms
    month: str | None = None
    week: date | None = None
    """Its first day within the dataset's period. Weeks begin on Monday."""
    day: date | None = None
    daypart: str | None = None


def dimensions_of(clock: Clock | None) -> tuple[str, ...]:
    """The ways in which these slots can be divided."""
    has = dict.fromkeys(_DATED, clock and clock.calendar) | {"daypart": clock and len(dayparts(clock)) > 1}
    return tuple(name for name in DIMENSIONS if has.get(name, True))


def periods(clock: Clock | None, by: Sequence[str], terms: Terms) -> list[Period]:
    """The parts of these terms, in order of time."""
    dated = list(_runs_of_days(clock, by, terms)) if clock and set(by) & set(_DATED) else [Period(terms)]
    if not (clock and "daypart" in by):
        return dated
    return [
        period._replace(daypart=hours_text([(opens, closes)]), terms=replace(period.terms, hours=hours))
        for period in dated
        for opens, closes in dayparts(clock)
        if (hours := _overlap(terms.hours, opens, closes))
    ]


def _runs_of_days(clock: Clock, by: Sequence[str], terms: Terms) -> Iterator[Period]:
    def labels(day: date) -> Period:
        return Period(
            terms,
            month=f"{day:%Y-%m}" if "month" in by else None,
            week=max(day - timedelta(day.weekday()), clock.first_day) if "week" in by else None,
            day=day if "day" in by else None,
        )

    first = max(clock.first_day, terms.start_date or clock.first_day)
    last = min(clock.last_day, terms.end_date or clock.last_day)
    for period, run in groupby((first + timedelta(number) for number in range((last - first).days + 1)), labels):
        days = list(run)
        yield period._replace(terms=replace(terms, start_date=days[0], end_date=days[-1]))


def dayparts(clock: Clock) -> list[tuple[int, int]]:
    """In minutes. Each edge moves to the nearest start of a slot."""
    length = clock.slot_seconds // 60
    return list(pairwise(sorted({0, DAY_MINUTES, *(round(60 * hour / length) * length for hour in _DAYPART_HOURS)})))


def _overlap(hours: Sequence[tuple[int, int]], opens: int, closes: int) -> tuple[tuple[int, int], ...]:
    spans = (
        (max(first, midnight + opens), min(last, midnight + closes))
        for midnight in (0, DAY_MINUTES)
        for first, last in hours or [(0, DAY_MINUTES)]
    )
    return tuple((first, last) for first, last in spans if first < last)
