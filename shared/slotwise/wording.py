"""How numbers and lists are written for people, in messages, terminals and pages alike."""

import math
from collections.abc import Sequence


def number(value: float) -> str:
    """An amount with separators, and no more decimals than its size warrants: 65,801, 103.875 or 0.00042."""
    size = abs(value)
    if size < 1e-9:
        return "0"
    decimals = 0 if size >= 10_000 else 1 if size >= 1_000 else 3 if size >= 1 else 3 - math.floor(math.log10(size))
    text = f"{value:,.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text


def percent(part: float, whole: float) -> str:
    """A share such as 12.3%, with a second decimal below 1%, or a dash if there is no whole."""
    if whole <= 0:
        return "-"
    share = 100 * part / whole
    return f"{share:,.2f}%" if 0 < abs(share) < 1 else f"{share:,.1f}%"


def counted(count: int, noun: str, plural: str | None = None) -> str:
    """Such as `1 slot` or `1,200 slots`."""
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def listed(names: Sequence[str], most: int = 8) -> str:
    """Such as `a, b and c`, or `a, b and 12 more`."""
    shown = [*names[:most], f"{len(names) - most:,} more"] if len(names) > most else list(names)
    return f"{', '.join(shown[:-1])} and {shown[-1]}" if len(shown) > 1 else "".join(shown)
