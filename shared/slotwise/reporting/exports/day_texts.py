"""Days of the week and hours, written as a book has them."""

from collections.abc import Iterable
from itertools import groupby

_WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")


def days_text(weekdays: Iterable[int]) -> str:
    """Such as `Mon-Fri` or `Tue;Sat;Sun`. Monday is 0."""
    parts: list[str] = []
    for is_in, run in groupby(range(7), set(weekdays).__contains__):
        names = [_WEEKDAYS[day] for day in run if is_in]
        parts += [f"{names[0]}-{names[-1]}"] if len(names) > 2 else names
    return ";".join(parts)


def clock_text(minutes: int) -> str:
    return f"{minutes // 60:02d}:{minutes % 60:02d}"


def hours_text(spans: Iterable[tuple[int, int]]) -> str:
    """Such as `07:00-10:00;16:00-24:00`, from minutes after midnight."""
    return ";".join(f"{clock_text(opens)}-{clock_text(closes)}" for opens, closes in spans)
