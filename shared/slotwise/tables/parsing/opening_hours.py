"""Reading a screen's opening hours, such as `09:00-21:00` or `Mon-Fri 06:00-23:00;Sat,Sun 08:00-20:00`."""

import re

import numpy as np

from slotwise.model.clock import DAY_MINUTES, WEEK, WEEK_MINUTES
from slotwise.tables.parsing import term_cells

Spans = tuple[tuple[int, int], ...]

_DAY = r"\b(?:mo|tu|we|th|fr|sa|su|daily)[a-z]*\.?"
_DAYS = re.compile(rf"({_DAY}(?:(?:[\s,;/&+.–—-]|to\b)+{_DAY})*)")
_ALL_DAY = re.compile(r"24 ?[/x] ?7|24 ?(?:h|hrs?|hours)|always")
_CLOSED = ("closed", "off")
_NEVER: Spans = ((0, 0),)
_FORM = "write hours like 09:00-21:00, or Mon-Fri 06:00-23:00;Sat,Sun 08:00-20:00"


def weekly_hours(cell: str) -> Spans:
    """The `hours` of an `Opening`. Hours that pass midnight run into the next day.

    A later rule replaces a day's earlier hours if it overlaps them or closes the day, and otherwise adds to them.
    """
    every_day, *rules = (text.strip(" ,;:") for text in _DAYS.split(re.sub(r"[\r\n]+", ";", cell.casefold())))
    by_day = [_spans(every_day) if every_day or not rules else []] * WEEK
    for days, hours in zip(rules[::2], rules[1::2], strict=True):
        later = _spans(hours)
        for day in term_cells.days(days):
            overlaps = any(opens < end and start < closes for opens, closes in by_day[day] for start, end in later)
            by_day[day] = later if overlaps or not later else by_day[day] + later
    is_open = np.zeros(WEEK_MINUTES, np.bool_)
    for day, spans in enumerate(by_day):
        for opens, closes in spans:
            is_open[(day * DAY_MINUTES + np.arange(opens, closes)) % WEEK_MINUTES] = True
    if is_open.all():
        return ()
    edges = np.flatnonzero(np.diff(is_open, prepend=False, append=False)).tolist()
    return tuple(zip(edges[::2], edges[1::2], strict=True)) or _NEVER


def _spans(text: str) -> list[tuple[int, int]]:
    if text in _CLOSED:
        return []
    if _ALL_DAY.fullmatch(text):
        return [(0, DAY_MINUTES)]
    if not re.match(r"\d.*(?:[-–—]|\.\.|to)", text):
        raise ValueError(_FORM)
    return list(term_cells.hours(text))
