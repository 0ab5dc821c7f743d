"""A compiled parser for long columns of times in digits. `times` parses the cells that this one cannot.

It is several times as fast as Polars' parser on all but plain ISO times: docs/methods/benchmarks.md has the figures.
"""

import numpy as np

from slotwise.arrays import Bools, Bytes, Floats, Longs
from slotwise.compilation.jit import allocation_free, inlined

_DASH, _SLASH, _DOT, _COLON, _SPACE, _PLUS, _ZERO, _T, _Z, _A, _P, _M = b"-/.: +0TZAPM"
_DAYS_BEFORE = np.cumsum([0, 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])


@inlined
def _at(text: Bytes, at: int, end: int) -> int:
    return text[at] if at < end else 0


@inlined
def _number(text: Bytes, at: int, end: int) -> tuple[int, int, int]:
    """The value of the digits from `at` on, how many they are, and where they stop."""
    value, start = 0, at
    while at < end and at - start < 10 and _ZERO <= text[at] <= _ZERO + 9:
        value = 10 * value + text[at] - _ZERO
        at += 1
    return value, at - start, at


@inlined
def _midnight(year: int, month: int, day: int) -> float:
    if not (1970 <= year < 2100 and 1 <= month <= 12):
        return np.nan
    leap = year % 4 == 0
    if not 1 <= day <= _DAYS_BEFORE[month] - _DAYS_BEFORE[month - 1] + (leap and month == 2):
        return np.nan
    return 86_400.0 * (
        365 * (year - 1970) + (year - 1969) // 4 + _DAYS_BEFORE[month - 1] + (leap and month > 2) + day - 1
    )


@inlined
def _date(text: Bytes, at: int, end: int) -> tuple[float, float, int]:
    """Parse a date. Returns its midnight with the day first and with the month first, and the position after it."""
    first, first_digits, at = _number(text, at, end)
    mark = _at(text, at, end)
    middle, middle_digits, at = _number(text, at + 1, end)
    marked = mark == _at(text, at, end) and _DASH <= mark <= _SLASH and middle_digits <= 2
    last, last_digits, at = _number(text, at + 1, end)
    if marked and first_digits == 4 and last_digits <= 2:
        midnight = _midnight(first, middle, last)
        return midnight, midnight, at
    if marked and first_digits <= 2 and last_digits == 4:
        return _midnight(last, middle, first), _midnight(last, first, middle), at
    return np.nan, np.nan, at


@inlined
def _clock(text: Bytes, at: int, end: int) -> tuple[float, int]:
    """Parse a time of day. Returns the seconds since midnight, and the position after it."""
    hour, digits, at = _number(text, at, end)
    sound = 1 <= digits <= 2 and _at(text, at, end) == _COLON
    minute, digits, at = _number(text, at + 1, end)
    sound &= digits == 2
    second, fraction = 0, 0.0
    if _at(text, at, end) == _COLON:
        second, digits, at = _number(text, at + 1, end)
        sound &= digits == 2
        if _at(text, at, end) == _DOT:
            part, digits, at = _number(text, at + 1, end)
            sound &= digits > 0
            fraction = part / 10.0**digits
    half = _at(text, at + 1, end)
    if _at(text, at, end) == _SPACE and (half == _A) | (half == _P) and _at(text, at + 2, end) == _M:
        sound &= hour <= 12
        hour, at = hour % 12 + 12 * (half == _P), at + 3
    sound &= hour < 24 and minute < 60 and second < 60
    return (hour * 3600 + minute * 60 + second + fraction if sound else np.nan), at


@inlined
def _offset(text: Bytes, at: int, end: int) -> float:
    """Parse the rest of the cell as an offset from UTC, in seconds."""
    sign = _at(text, at, end)
    if at == end or (sign == _Z and at + 1 == end):
        return 0.0
    hours, digits, at = _number(text, at + 1, end)
    minutes = 0
    if digits == 4:
        hours, minutes, digits = hours // 100, hours % 100, 2
    elif digits == 2 and _at(text, at, end) == _COLON:
        minutes, digits, at = _number(text, at + 1, end)
    if at != end or digits != 2 or hours > 13 or minutes > 59 or (sign != _PLUS) & (sign != _DASH):
        return np.nan
    return (hours * 3600.0 + minutes * 60) * (1 if sign == _PLUS else -1)


@inlined
def _pair(text: Bytes, at: int) -> int:
    """The value of two digits, or 10,000 if they are not digits."""
    tens, ones = np.int64(text[at]) - _ZERO, np.int64(text[at + 1]) - _ZERO
    return int(10 * tens + ones) if (tens >= 0) & (tens <= 9) & (ones >= 0) & (ones <= 9) else 10_000


@inlined
def _plain_iso(text: Bytes, at: int) -> float:
    """Parse the most common form, `2024-03-04T08:00:00`, whose parts are at fixed positions."""
    hour, minute, second = _pair(text, at + 11), _pair(text, at + 14), _pair(text, at + 17)
    sound = (text[at + 4] == _DASH) & (text[at + 7] == _DASH) & ((text[at + 10] == _T) | (text[at + 10] == _SPACE))
    sound &= (text[at + 13] == _COLON) & (text[at + 16] == _COLON) & (hour < 24) & (minute < 60) & (second < 60)
    midnight = _midnight(100 * _pair(text, at) + _pair(text, at + 2), _pair(text, at + 5), _pair(text, at + 8))
    return midnight + hour * 3600 + minute * 60 + second if sound else np.nan


def read_digit_times(text: Bytes, lengths: Longs) -> dict[str, Floats | Bools]:
    """The columns of `times.parse_times`, for cells that lie end to end in `text`. Seconds are NaN where unread."""
    seconds, swapped, absolute = np.empty(len(lengths)), np.empty(len(lengths)), np.empty(len(lengths), np.bool_)
    _read_each(text, lengths, seconds, swapped, absolute)
    return {"seconds": seconds, "swapped": swapped, "absolute": absolute}


@allocation_free
def _read_each(text: Bytes, lengths: Longs, seconds: Floats, swapped: Floats, absolute: Bools) -> None:
    end = 0
    for cell in range(len(lengths)):
        start, end = end, end + lengths[cell]
        plain = np.nan
        if end - start == 19 or (end - start == 20 and text[end - 1] == _Z):
            plain = _plain_iso(text, start)
        if plain >= 0:
            seconds[cell], swapped[cell], absolute[cell] = plain, plain, end - start == 20
            continue
        day_first, month_first, at = _date(text, start, end)
        gap = _at(text, at, end)
        clock, at = _clock(text, at + 1, end)
        clock = clock - _offset(text, at, end) if (gap == _T) | (gap == _SPACE) else np.nan
        seconds[cell], swapped[cell], absolute[cell] = day_first + clock, month_first + clock, at < end
