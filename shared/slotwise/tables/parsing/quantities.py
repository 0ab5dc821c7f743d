"""Lengths of time, distances, shares and ranges of dates, as they are typed in options."""

import re
from collections.abc import Mapping
from contextlib import suppress
from datetime import date, timedelta
from decimal import Decimal
from typing import Any

from slotwise import limits
from slotwise.option_names import option

_SECONDS = {"ms": 0.001, "s": 1, "sec": 1, "second": 1, "m": 60, "min": 60, "minute": 60}
_SECONDS |= {"h": 3600, "hr": 3600, "hour": 3600, "d": 86_400, "day": 86_400, "w": 604_800, "week": 604_800}
_METRES = {"": 1, "m": 1, "metre": 1, "meter": 1, "km": 1000, "ft": 0.3048}
_AMOUNT = r"((?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?) *([a-z]*) *"


def duration(value: Any) -> float:
    """Seconds, from such as `90s`, `5m` or `1h30m`."""
    if isinstance(value, timedelta):
        return value.total_seconds()
    if str(value).strip() == "0":
        return 0.0
    return _amount(value, _SECONDS, "a length of time with its unit, such as 60s, 5m or 1h")


def distance(value: Any) -> Any:
    """Metres, from a number or such as `100m` or `0.5km`."""
    return _amount(value, _METRES, "a distance above 0 in metres, such as 100") if isinstance(value, str) else value


def share(value: Any) -> float:
    """A fraction, from a number such as `0.8` or a percentage such as `80%`."""
    text = str(value).strip()
    try:
        # Decimal arithmetic makes `7%` exactly the float that `0.07` is.
        return float(Decimal(text.removesuffix("%")) / (100 if text.endswith("%") else 1))
    except (ValueError, ArithmeticError):
        raise ValueError("must be a number such as 0.8, or a percentage such as 80%") from None


def share_of_whole(value: Any) -> float:
    """A share that cannot be above 1, so that a bare `25` can only mean 25%."""
    with suppress(ValueError):
        fraction = share(value)
        if fraction > 1 and "%" not in str(value):
            fraction = share(f"{str(value).strip()}%")
        if 0 <= fraction <= 1:
            return fraction
    raise ValueError("must be a share, such as 25%")


def bare_share_warning(name: str, value: Any) -> str | None:
    """A warning for an option's share of 1 or more without a % sign, since `1` is 100% and `2` is 2%."""
    with suppress(ValueError):
        if "%" not in str(value) and (number := share(value)) >= 1:
            other = ". For one in a hundred, write 1%" if number == 1 else ". Add the % sign to say so"
            return f"{option(name, value)} was taken as {100 * share_of_whole(value):g}%{other}"
    return None


def date_range(value: Any) -> tuple[date, date]:
    """The first and last date, from a pair or from `2024-03-04..2024-03-17`."""
    ends = value.split("..") if isinstance(value, str) else [value] if isinstance(value, date) else value
    try:
        first, last = (date.fromisoformat(str(end).strip()) for end in (list(ends) * 2 if len(ends) == 1 else ends))
    except (ValueError, TypeError):
        raise ValueError("must be FIRST..LAST, such as 2024-03-04..2024-03-17") from None
    if last < first:
        raise ValueError("ends before it starts")
    if (last - first).days >= limits.DAYS.most or not 1970 < first.year <= last.year < 2100:
        raise ValueError(f"must be at most {limits.DAYS.most:,} days, between 1971 and 2099")
    return first, last


def pairs(value: Any) -> list[tuple[str, str]]:
    """Names with values, from a mapping or from texts like `NAME=VALUE`."""
    if isinstance(value, Mapping):
        several = {name: given if isinstance(given, list | tuple | set) else [given] for name, given in value.items()}
        return [(name, "" if one is None else str(one)) for name, given in several.items() for one in given]
    split = [
        item.split("=", 1) if isinstance(item, str) else item for item in ([value] if isinstance(value, str) else value)
    ]
    if any(len(pair) != 2 for pair in split):
        raise ValueError("must be a name, an equals sign and a value")
    return [(name.strip(), given.strip()) for name, given in split]


def _amount(value: Any, units: Mapping[str, float], wanted: str) -> float:
    text = str(value).strip().lower()
    terms = [
        (float(size), units.get(unit) or units.get(unit[:-1] if len(unit) > 3 else "?"))
        for size, unit in re.findall(_AMOUNT, text)
    ]
    if not terms or re.sub(_AMOUNT, "", text) or not all(unit for _, unit in terms):
        raise ValueError(f"must be {wanted}")
    return sum(size * (unit or 0) for size, unit in terms)
