"""Places written in one cell, as `latitude longitude` with `;` between them."""

import re

from slotwise.errors import Code, InputError
from slotwise.model.terms import Points

_DEGREES = r"([+-]?\d+(?:{mark}\d+)?)\s*°?\s*([{sides}])?"
_FORMS = [
    re.compile(_DEGREES.format(mark=mark, sides="NS") + gap + _DEGREES.format(mark=mark, sides="EW"))
    for mark, gap in ((r"\.", r"(?:\s*[,/]\s*|\s+)"), (",", r"(?:\s*/\s*|,?\s+)"))
]
"""With decimal points, and with decimal commas."""
_ONE_NUMBER = re.compile(r"[+-]?\d+,\d+")
_BRACKETS = str.maketrans("−–()[]", "--    ")


def points(cell: str) -> Points:
    """Such as `40.75 -73.99; 40.71, -74.01` or `37.8°S 144.9°E`. Raises a ValueError with the cause."""
    found = []
    for part in _parts(cell) or [cell]:
        if (point := _point(part)) is None:
            raise ValueError("write points as latitude and longitude, like 40.75 -73.99, with ; between points")
        latitude, longitude = point
        if abs(latitude) > 90:
            raise InputError(
                f"latitude {latitude:g} is not between -90 and 90; the latitude comes first", Code.OUT_OF_RANGE
            )
        if abs(longitude) > 180:
            raise InputError(f"longitude {longitude:g} is not between -180 and 180", Code.OUT_OF_RANGE)
        found.append(point)
    return tuple(sorted(set(found)))


def _parts(cell: str) -> list[str]:
    return [part.strip() for part in re.split(r"[;|\n]", cell.translate(_BRACKETS).upper()) if part.strip()]


def _point(text: str) -> tuple[float, float] | None:
    found = next(filter(None, (form.fullmatch(text) for form in _FORMS)), None)
    if not found or _ONE_NUMBER.fullmatch(text):
        return None
    return _signed(found[1], found[2]), _signed(found[3], found[4])


def _signed(degrees: str, side: str | None) -> float:
    value = float(degrees.replace(",", "."))
    return -abs(value) if side in ("S", "W") else value
