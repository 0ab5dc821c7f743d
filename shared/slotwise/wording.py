"""How numbers and lists are written for people, in messages, terminals and pages alike."""

import math
from collections.abc import Callable, Iterable, Sequence
from datetime import date, timedelta
from itertools import groupby

_WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
FRACTION_GOALS = ("share", "takeover")
"""The goals whose amounts are fractions, which people read as percentages."""


def number(value: float) -> str:
    """An amount with separators, and no more decimals than its size warrants: 65,801, 103.875 or 0.00042."""
    size = abs(value)
    if size < 1e-9:
        return "0"
    decimals = 0 if size >= 10_000 else 1 if size >= 1_000 else 3 if size >= 1 else 3 - math.floor(math.log10(size))
    text = f"{value:,.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text


def at_most(value: float) -> str:
    """A number rounded up, to three digits or a whole number, so that a proven limit is still true as written."""
    scale = 10 ** _decimals_for(max(value, 1e-9))
    return number(math.ceil(round(value * scale, 6)) / scale)


def rounded_down(value: float) -> float:
    """To three digits or a whole number, so that an amount that is on offer can be sold as it is written."""
    scale = 10 ** _decimals_for(max(value, 1e-9))
    return math.floor(round(value * scale, 6)) / scale


def three_digits(value: float) -> str:
    """An estimate, with no more digits than it deserves: 12,300 or 0.0457."""
    return number(float(f"{value:.3g}"))


def shown_audience(amount: float) -> float:
    """People and impressions are whole numbers from 100 on, and have three digits below that."""
    return round(amount) if amount >= 100 else float(f"{amount:.3g}")


def percent_at_most(part: float, whole: float) -> str:
    """A percentage rounded up, for the same reason as `at_most`."""
    if whole <= 0:
        return "-"
    steps = 10_000 if part < whole / 100 else 1_000
    return percent(math.ceil(round(steps * part / whole, 9)), steps)


def column_format(values: Iterable[float], never_zero: bool = False) -> Callable[[float], str]:
    """A function that writes a column's figures with the same decimals, enough to give the median three digits.

    With `never_zero`, a figure that is too small for those decimals gets more.
    """
    sizes = sorted(abs(value) for value in values if abs(value) >= 1e-9)
    decimals = _decimals_for(sizes[(len(sizes) - 1) // 2]) if sizes else 0
    return lambda value: number(value) if never_zero and 0 < value < 10**-decimals else f"{value:,.{decimals}f}"


def money_format(payments: Iterable[float]) -> Callable[[float], str]:
    """A `column_format` for payments and for regret, which is often about a tenth of a payment."""
    return column_format(payment / 10 for payment in payments)


def percent(part: float, whole: float) -> str:
    """A share such as 12.3%, with a second decimal below 1%, or a dash if there is no whole."""
    if whole <= 0:
        return "-"
    share = 100 * part / whole
    if 0 < share < 0.005:
        return "<0.01%"
    return f"{share:,.2f}%" if 0 < abs(share) < 1 else f"{share:,.1f}%"


def amount_text(amount: float, goal: str) -> str:
    """Such as `12.5%`, `2 spots`, `40,000 plays` or, for an audience, `65,801`.

    Spots and takeovers are rounded down, so that one that lost an hour never reads as whole.
    """
    if goal == "plays":
        return counted(round(amount), "play")
    if goal == "spots":
        return f"{number(rounded_down(amount))} {'spot' if rounded_down(amount) == 1 else 'spots'}"
    if goal == "takeover":
        return f"{number(rounded_down(100 * amount))}%"
    return f"{number(100 * amount)}%" if goal == "share" else number(amount)


def clock_text(minutes: int) -> str:
    return f"{minutes // 60:02}:{minutes % 60:02}"


def hours_text(spans: Iterable[tuple[int, int]]) -> str | None:
    """Spans in minutes after midnight, as a book writes them: `07:00-10:00;16:00-19:00`. None if there are none."""
    ends = ((opens, closes - 24 * 60 if closes > 24 * 60 else closes) for opens, closes in spans)
    return ";".join(f"{clock_text(opens)}-{clock_text(closes)}" for opens, closes in ends) or None


def days_text(weekdays: Iterable[int]) -> str:
    """Such as `Mon-Fri` or `Tue;Sat;Sun`. Monday is 0."""
    parts: list[str] = []
    for is_in, run in groupby(range(7), set(weekdays).__contains__):
        names = [_WEEKDAYS[day] for day in run if is_in]
        parts += [f"{names[0]}-{names[-1]}"] if len(names) > 2 else names
    return ";".join(parts)


def date_spans(days: Iterable[date]) -> str:
    """Ascending days, such as `2026-06-03 and 2026-06-20 to 2026-06-28`."""
    runs = [[day for _, day in run] for _, run in groupby(enumerate(days), lambda pair: pair[1] - timedelta(pair[0]))]
    return listed([f"{run[0]} to {run[-1]}" if len(run) > 1 else str(run[0]) for run in runs])


def counted(count: int, noun: str, plural: str | None = None) -> str:
    """Such as `1 slot` or `1,200 slots`."""
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def listed(names: Sequence[str], most: int = 8) -> str:
    """Such as `a, b and c`, or `a, b and 12 more`."""
    shown = [*names[:most], f"{len(names) - most:,} more"] if len(names) > most else list(names)
    return f"{', '.join(shown[:-1])} and {shown[-1]}" if len(shown) > 1 else "".join(shown)


def _decimals_for(size: float) -> int:
    """How many decimals give a figure of this size three digits or more."""
    return max(2 - math.floor(math.log10(size)), 0)
