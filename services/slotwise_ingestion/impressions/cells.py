"""The cells that say when a count was made: times of day, weekdays and lengths of time."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress

import numpy as np
import polars as pl
from numpy.typing import NDArray

from slotwise.arrays import Floats, Longs
from slotwise.model.clock import DAY_SECONDS
from slotwise.tables.parsing import quantities, term_cells
from slotwise.tables.parsing.cells import as_text
from slotwise.tables.parsing.times import DAY_OF_TIME_CELLS
from slotwise.tables.table import Table
from slotwise_ingestion.kernels.hashing import fingerprints
from slotwise_ingestion.reading.accounting import spaced_words

MINUTE, HOUR_SECONDS = 60, 3600
WEEK_DAYS = 7
EVERY_DAY = (1 << WEEK_DAYS) - 1
"""A set of weekdays is a number with one bit for each, and Monday's is the lowest."""

_CLOCK = re.compile(
    rf"(?:{DAY_OF_TIME_CELLS}[ t]|h|hour[ _]?|hr[ _]?)?"
    r"(\d\d?)(?:[:.h]?([0-5]\d)(?::([0-5]\d)(?:\.\d+)?)?|[.,]0)?\s*(?:h|uhr|([ap])\.?m\.?)?"
)
_FRACTION_OF_DAY = re.compile(r"0[.,](?:\d{3,}|[25]|[27]5)")
_RANGE = re.compile(r"(?<!^\d{4})(?<!^\d{4}-\d\d)\s*(?:[-–—]|\bto\b)\s*")
_LONG_LENGTH = re.compile(r"(?:(\d+) days?,? )?(\d+):([0-5]\d):([0-5]\d(?:\.\d+)?)")
_SIZES = (DAY_SECONDS, HOUR_SECONDS, MINUTE, 1)
_UNITS = {r"milli|\bms\b": 0.001, r"min": MINUTE, r"sec|\bs\b": 1, r"hour|\bh(?:rs?)?\b(?!:)": HOUR_SECONDS}


def distinct_cells(cells: pl.Series) -> tuple[Longs, Longs]:
    """The first row of each distinct value, and each row's index among those rows."""
    rows = cells.to_frame("cell").with_row_index().select(pl.col("index").min().over("cell")).to_series().to_numpy()
    is_first = rows == np.arange(len(rows))
    return np.flatnonzero(is_first), (np.cumsum(is_first) - 1)[rows]


def read_each(cells: pl.Series, read: Callable[[str], float | None]) -> Floats:
    """Each cell's value, or NaN if it is empty or has none. Each distinct cell is read once."""
    first, index = distinct_cells(cells)
    texts = as_text(cells.gather(first)).str.normalize("NFKC")
    return np.array([text and read(text) for text in texts], np.float64)[index]


def read_mostly(cells: pl.Series, read: Callable[[str], float | None]) -> bool:
    """Whether most of a column's filled cells can be read in this way."""
    filled = as_text(cells).drop_nulls()
    return bool(2 * np.isfinite(read_each(filled, read)).sum() > len(filled))


def row_marks(table: Table, columns: Sequence[str]) -> NDArray[np.uint64]:
    """A number for each row's text in these columns, or 0 if there are none."""
    if not columns:
        return np.zeros(len(table), np.uint64)
    texts = pl.DataFrame([as_text(table.cells[name]).fill_null("") for name in columns])
    return fingerprints(texts.select(pl.concat_str(pl.all(), separator="\t")).to_series())[0]


def time_of_day(text: str) -> float | None:
    """Seconds after midnight, from such as `8`, `08:15`, `0815`, `8 pm` or a spreadsheet's fraction of a day."""
    if _FRACTION_OF_DAY.fullmatch(text):
        return round(float(text.replace(",", ".")) * DAY_SECONDS)
    if not (found := _CLOCK.fullmatch(text.casefold())):
        return None
    hour, minute, second = (int(part or 0) for part in found.groups()[:3])
    if half := found[4]:
        if not 1 <= hour <= 12:
            return None
        hour = hour % 12 + 12 * (half == "p")
    seconds = hour * HOUR_SECONDS + minute * MINUTE + second
    # A broadcaster's day runs on past midnight, to such as 25:00.
    return seconds if seconds <= DAY_SECONDS or (":" in text and seconds < 2 * DAY_SECONDS) else None


def opening_time(text: str) -> float | None:
    """A time of day, or the first of a range such as `08:00-09:00`."""
    return _range(text)[0] if _RANGE.search(text) else time_of_day(text)


def closing_time(text: str) -> float | None:
    """The second time of a range."""
    return _range(text)[1]


def _range(text: str) -> tuple[float | None, float | None]:
    """If only one end has AM or PM, as in `11:00-12:00PM`, the other is within twelve hours of it."""
    ends = _RANGE.split(text)
    if len(ends) != 2 or (opens := time_of_day(ends[0])) is None or (closes := time_of_day(ends[1])) is None:
        return None, None
    marked = [end.casefold().rstrip(".").endswith("m") for end in ends]
    length = (closes - opens - 1) % (DAY_SECONDS // 2) + 1
    if marked == [False, True] and opens < 13 * HOUR_SECONDS:
        return (closes - length) % DAY_SECONDS, closes
    return opens, opens + length if marked == [True, False] and closes < 13 * HOUR_SECONDS else closes


def has_doubtful_end(text: str) -> bool:
    """Whether it is a range such as `9-5`, which may end by day or by night."""
    ends = _RANGE.split(text)
    return len(ends) == 2 and term_cells.may_end_after_noon(*ends)


def named_weekdays(text: str) -> int | None:
    """The set of weekdays in such as `Monday`, `Mon-Fri` or `weekend`."""
    with suppress(ValueError):
        return sum(1 << day for day in term_cells.days(text))
    return None


def weekdays(text: str, monday: int) -> int | None:
    """The set of weekdays that a cell names, or the day that it numbers, counting from `monday`."""
    if re.fullmatch(r"\d(?:[.,]0)?", text):
        return 1 << day if 0 <= (day := int(text[0]) - monday) < WEEK_DAYS else None
    return named_weekdays(text)


def flag(text: str) -> float | None:
    return {"1": 1, "1.0": 1, "true": 1, "yes": 1, "0": 0, "0.0": 0, "false": 0, "no": 0}.get(text.casefold())


def unit_of(header: str) -> float | None:
    """The seconds in the unit that a header such as `duration_minutes` names."""
    return next((seconds for pattern, seconds in _UNITS.items() if re.search(pattern, spaced_words(header))), None)


def length(text: str, unit: float | None) -> float | None:
    """Seconds, from such as `15m`, `PT1H`, `00:15:00` or `0 days 00:15:00`, or from a number of the unit."""
    if found := _LONG_LENGTH.fullmatch(text):
        return sum(float(part or 0) * size for part, size in zip(found.groups(), _SIZES, strict=True))
    if ":" in text:
        return time_of_day(text)
    with suppress(ValueError):
        return quantities.duration(text.casefold().removeprefix("p").removeprefix("t").replace("dt", "d"))
    with suppress(ValueError):
        return float(text.replace(",", ".")) * unit if unit else None
    return None


def whole_minutes(seconds: Floats) -> Floats:
    """Times to the nearest minute, since loggers and spreadsheets are off by seconds, and 23:59:59 means midnight."""
    return np.floor(seconds / MINUTE + 0.5) * MINUTE


def up_to_next_start(lengths: Floats) -> Floats:
    """Lengths in whole minutes. An end such as 08:59 or 08:14 names the last minute, which belongs to the interval."""
    lengths = whole_minutes(lengths)
    return lengths + MINUTE * ((lengths + MINUTE) % (5 * MINUTE) == 0)
