"""Reading the cells that hold a campaign's priority and terms. Each function raises a ValueError with the cause."""

import re
from collections.abc import Collection

from slotwise.errors import Code, InputError, nearest_name
from slotwise.model.clock import DAY_MINUTES
from slotwise.model.demands import GOALS
from slotwise.model.terms import Conditions, Points
from slotwise.names import folded
from slotwise.tables.parsing import quantities
from slotwise.tables.parsing.cells import known_spelling
from slotwise.tables.roles import name_key
from slotwise.wording import clock_text

_GUARANTEED = {"guaranteed": True, "preemptible": False, "preemptable": False, "nonguaranteed": False, "": False}
_GOAL_SYNONYMS = {"shareofvoice": "share", "sov": "share"} | {name.removesuffix("s"): name for name in GOALS}
"""By `name_key`."""
_FLAG_OR_QUANTITY = re.compile(r"(?i)yes|y|n|true|[-+\d\s.,:]+(?:%|k?m|ft|s|h|(?:sec|min|hour|slot|spot|met)[a-z]*)?")
_WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_DAY_SETS = {"weekday": range(5), "weekend": range(5, 7), "daily": range(7), "all": range(7)}
_TO = re.compile(r"\s*(?:[-–—]|\.\.|\bto\b)\s*")
_TIME = re.compile(r"(\d{1,2})(?:[:.h]?([0-5]\d))?(?::00|(?<=[49]):59)?\s*(?:([ap])\.?m\.?)?")

_DEGREES = r"([+-]?\d+(?:{mark}\d+)?)\s*°?\s*([{sides}])?"
_POINT_FORMS = [
    re.compile(_DEGREES.format(mark=mark, sides="NS") + gap + _DEGREES.format(mark=mark, sides="EW"))
    for mark, gap in ((r"\.", r"(?:\s*[,/]\s*|\s+)"), (",", r"(?:\s*/\s*|,?\s+)"))
]
"""With decimal points, and with decimal commas."""
_ONE_NUMBER = re.compile(r"[+-]?\d+,\d+")
_POINT_PUNCTUATION = str.maketrans("−–|\n()[]", "--;;    ")


def is_guaranteed(cell: str) -> bool:
    word = re.sub(r"[\s_-]", "", cell.casefold())
    if word not in _GUARANTEED:
        raise ValueError("it must be 'guaranteed', 'pre-emptible' or empty")
    return _GUARANTEED[word]


def goal(cell: str) -> str:
    word = _GOAL_SYNONYMS.get(name_key(cell), name_key(cell))
    if word not in GOALS:
        raise ValueError(f"it must be {', '.join(map(repr, GOALS))} or empty")
    return word


def pacing(cell: str) -> str:
    if name_key(cell) not in ("even", "any"):
        raise ValueError("it must be 'even', 'any' or empty")
    return name_key(cell)


def separation(cell: str) -> str:
    if _FLAG_OR_QUANTITY.fullmatch(cell):
        raise ValueError("it must be the name of a group, such as banks, or empty")
    return cell


def metres(cell: str) -> float:
    """A distance with its unit, such as `300 m`, `1,000m` or `0,5 km`."""
    ungrouped = re.sub(r"(?<=\d)[, ](?=\d{3}\b|\d{3}[a-z])", "", cell) if not cell.startswith("0") else cell
    try:
        return float(quantities.distance(ungrouped.replace(",", ".")))
    except ValueError:
        raise ValueError("write a distance like 500, 500m or 0.5km") from None


def days(cell: str) -> tuple[int, ...]:
    """Such as `Mon-Fri`, `Sat;Sun` or `Fri-Mon`."""
    chosen: set[int] = set()
    for part in re.findall(r"[^\s;,/&+]+", _TO.sub("-", cell.casefold())):
        if named := _DAY_SETS.get(part.removesuffix("s")):
            chosen.update(named)
            continue
        first, _, last = part.partition("-")
        start = _weekday(first)
        span = (_weekday(last) - start) % 7 if "-" in part else 0
        chosen.update((start + offset) % 7 for offset in range(span + 1))
    if not chosen:
        raise ValueError("write days like Mon-Fri or Sat;Sun")
    return tuple(sorted(chosen))


def hours(cell: str) -> tuple[tuple[int, int], ...]:
    """Such as `07:00-10:00;16:00-19:00`. A span that passes midnight ends after the day does."""
    spans = []
    for part in _parts(cell.casefold().replace(",", ";")):
        ends = _TO.split(part)
        if len(ends) != 2:
            raise ValueError("write hours like 07:00-10:00;16:00-19:00")
        if ends[1].rstrip(".").endswith("m") != ends[0].rstrip(".").endswith("m"):
            raise ValueError("give am or pm for both ends of a span, or use the 24-hour clock")
        opens, closes = _minutes(ends[0]) % DAY_MINUTES, _minutes(ends[1]) or DAY_MINUTES
        if may_end_after_noon(*ends):
            first, last, later = map(clock_text, (opens, closes, closes + 12 * 60))
            cause = f"{part} could end by day or run through the night; write {first}-{later} or {first}-{last}"
            raise InputError(cause, Code.AMBIGUOUS)
        # An end such as 09:59 or 09:14 names the last minute, which belongs to the span.
        closes += closes % 5 == 4 and (opens % 5 == 0 or closes % 60 == 59)
        if opens == closes:
            raise ValueError("a span starts when it ends; the whole day is 00:00-24:00")
        spans.append((opens, closes if opens < closes else closes + DAY_MINUTES))
    return tuple(sorted(set(spans)))


def may_end_after_noon(opens: str, closes: str) -> bool:
    """Whether a span such as `9-5` or `9:30-5:30` runs backwards unless it is on a 12-hour clock."""
    first, last = (re.fullmatch(r"(\d\d?)(?:[:.h]([0-5]\d)?)?", end.strip()) for end in (opens, closes))
    if not first or not last or last[1].startswith("0"):
        return False
    return (int(last[1]), last[2] or "00") < (int(first[1]), first[2] or "00") and int(first[1]) <= 12


def billboard_ids(cell: str, known: Collection[str]) -> tuple[str, ...]:
    names = [known_spelling(name, known) for name in ([cell] if cell in known else _parts(cell))]
    for name in names:
        if name not in known:
            hint = "; put ; between ids" if "," in name else suggestion(name, known)
            raise InputError(f"there is no billboard {name!r}{hint}", Code.UNKNOWN)
    return tuple(sorted(set(names)))


def conditions(cell: str, attributes: Collection[str]) -> Conditions:
    """Such as `media=Poster` or `media=Poster|Bulletin;lit=yes`."""
    by_folded = {folded(name): name for name in attributes}
    pairs: set[tuple[str, str]] = set()
    for part in _parts(cell):
        name, equals, values = (piece.strip() for piece in part.partition("="))
        if not equals:
            raise ValueError("write conditions like media=Poster, with ; between them")
        if not attributes:
            raise InputError("this dataset's billboards have no attributes", Code.UNKNOWN)
        attribute = name if name in attributes else by_folded.get(folded(name))
        if attribute is None:
            raise InputError(f"the billboards have no attribute {name!r}{suggestion(name, attributes)}", Code.UNKNOWN)
        pairs.update((attribute, value.strip()) for value in values.split("|"))
    return tuple(sorted(pairs))


def suggestion(name: str, known: Collection[str]) -> str:
    nearest = nearest_name(name, known)
    return f"; did you mean {nearest!r}?" if nearest else ""


def _parts(cell: str) -> list[str]:
    return [part.strip() for part in cell.split(";") if part.strip()]


def _weekday(word: str) -> int:
    word = word.rstrip(".")
    for number, name in enumerate(_WEEKDAYS):
        if len(word) >= 2 and f"{name.casefold()}s".startswith(word):
            return number
    raise ValueError(f"{word!r} is not a day of the week; write days like Mon-Fri or Sat;Sun")


def _minutes(text: str) -> int:
    if found := _TIME.fullmatch(text):
        hour, minute, half = int(found[1]), int(found[2] or 0), found[3]
        if half and 1 <= hour <= 12:
            return (hour % 12 + 12 * (half == "p")) * 60 + minute
        if not half and hour * 60 + minute <= DAY_MINUTES:
            return hour * 60 + minute
    raise ValueError(f"{text!r} is not a time of day")


def points(cell: str) -> Points:
    """Such as `40.75 -73.99; 40.71, -74.01` or `37.8°S 144.9°E`."""
    parts = _parts(cell.translate(_POINT_PUNCTUATION).upper())
    return tuple(sorted({_point(part) for part in parts or [cell]}))


def _point(text: str) -> tuple[float, float]:
    found = next(filter(None, (form.fullmatch(text) for form in _POINT_FORMS)), None)
    if not found or _ONE_NUMBER.fullmatch(text):
        raise ValueError("write points as latitude and longitude, like 40.75 -73.99, with ; between points")
    latitude, longitude = _signed(found[1], found[2]), _signed(found[3], found[4])
    if abs(latitude) > 90:
        cause = f"latitude {latitude:g} is not between -90 and 90; the latitude comes first"
        raise InputError(cause, Code.OUT_OF_RANGE)
    if abs(longitude) > 180:
        raise InputError(f"longitude {longitude:g} is not between -180 and 180", Code.OUT_OF_RANGE)
    return latitude, longitude


def _signed(degrees: str, side: str | None) -> float:
    value = float(degrees.replace(",", "."))
    return -abs(value) if side in ("S", "W") else value
