"""Dates and times as people and programs write them."""

import re
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

import polars as pl

from slotwise.errors import Code, InputError, Place
from slotwise.model.clock import DAY_SECONDS
from slotwise.option_names import option
from slotwise.tables.hints import DAY_FIRST, MONTH_FIRST
from slotwise.tables.parsing import numbers
from slotwise.tables.parsing.cells import end_to_end

_EARLIEST, _LATEST = 366 * DAY_SECONDS, 47_482 * DAY_SECONDS
"""1971 to 2100. Devices and spreadsheets write 1970, 1899 or 9999 where they have no time."""
_SPREADSHEET_EPOCH = 25_569
"""The number that a spreadsheet gives to 1 January 1970."""
DAY_OF_TIME_CELLS = r"(?:1899-12-3[01]|1900-01-01|1904-01-0[12]|0 days)"
"""What spreadsheets of either system of dates, and pandas, put before a time of day that has no date."""
_MONTH_NAMES = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTHS = {name: str(month) for month, name in enumerate(_MONTH_NAMES, 1)}
_ZONES = {"z": 0, "utc": 0, "gmt": 0, "est": -5, "edt": -4, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7}
_ZONES |= {"cet": 1, "cest": 2, "eet": 2, "eest": 3, "jst": 9, "aest": 10, "aedt": 11}

_CLOCK = (
    r"(?<hour>\d{1,2})(?::(?<minute>\d\d)(?::(?<second>\d\d)(?<fraction>[.,]\d+)?)?)?\s*(?:(?<half>[ap])\.?m\.?)?"
    rf"\s*(?<zone>{'|'.join(_ZONES)})?\s*(?:(?<sign>[+-])(?<ahead>\d\d?):?(?<ahead_minutes>\d\d)?)?(?: utc|\[.*\])?"
)
_STAMP = rf"^(?<first>\d{{1,4}})[-/. ]+(?<middle>\d\d?)[-/. ]+(?<last>\d{{4}}|\d\d?)(?:(?:t|,? +|, ?|_){_CLOCK})?$"
_NAME = rf"({'|'.join(_MONTHS)})[a-z]*\.?"
_RESPELLINGS = (
    # JavaScript and Go name the zone after its offset.
    (r"([+-]\d\d:?\d\d|gmt|utc) +(?:\(.*\)|[a-z]{3,5})$", "${1}"),
    (r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*[.,]* +", ""),
    (r"(\d)(?:st|nd|rd|th)\b", "${1}"),
    (r" at ", " "),
    (rf"^{_NAME} +(\d\d?) (\d\d?:.*) (\d{{4}})$", "${4}-${1}-${2} ${3}"),
    (rf"^{_NAME}[ -]+(\d\d?),?[ -]+(\d{{4}})", "${3}-${1}-${2}"),
    (rf"^(\d\d?)\.?[-/ ]*{_NAME}[-/ ,]*(\d{{4}})[:,]?", "${3}-${2}-${1} "),
    (rf"^(\d\d?)[-/ ]{_NAME}[-/ ](\d\d)\b", "20${3}-${2}-${1}"),
    (r"^(\d{4})(\d\d)(\d\d)[t _]?(\d\d):?(\d\d):?(\d\d)", "${1}-${2}-${3} ${4}:${5}:${6}"),
    (r"^(\d{4})(\d\d)(\d\d)[t _]?(\d\d):?(\d\d)", "${1}-${2}-${3} ${4}:${5}"),
    (r"^(\d{4})(\d\d)(\d\d)\b", "${1}-${2}-${3}"),
)
_COMPACT = r"^(?:19|20)\d\d(?:0[1-9]|1[0-2])[0-3]\d(?:[0-2]\d[0-5]\d(?:[0-5]\d)?)?$"
_ROUNDED = r"^\d(?:[.,]\d{1,5})?E"
"""A spreadsheet that shows 1.33E+12 has saved only those digits."""
_LONG_COLUMN = 100
"""For a shorter column, loading the compiled parser would take longer than it saves."""
_COLUMNS = ("seconds", "swapped", "absolute", "timed")


def parse_times(cells: pl.Series) -> pl.DataFrame:
    """For each cell:

    - `seconds` since 1970, with the day before the month where that is open; null if it cannot be read so
    - `swapped`: the same with the month first
    - `absolute`: whether these are Unix seconds; otherwise they are what a local clock showed
    - `timed`: whether it has a time of day
    """
    if cells.dtype.base_type() in (pl.Datetime, pl.Date):
        absolute = getattr(cells.dtype, "time_zone", None) is not None
        parsed = _plain(cells.dt.epoch("ms") / 1000, absolute, timed=cells.dtype != pl.Date)
    else:
        text = cells.cast(pl.String)
        if text.head(10).str.contains("/Date(", literal=True).any():
            text = text.str.replace(r"^\\?/Date\((\d+)(?:[+-]\d{4})?\)\\?/$", "${1}")
        is_counted = cells.dtype.is_numeric() or text.head(10).cast(pl.Float64, strict=False).count()
        first, *others = (_numeric, _written) if is_counted else (_in_digits, _written, _numeric)
        parsed = first(text)
        for reader in others:
            if len(rest := (parsed["seconds"].is_null() & parsed["swapped"].is_null() & text.is_not_null()).arg_true()):
                more = reader(text.gather(rest))
                parsed = pl.DataFrame([parsed[name].clone().scatter(rest, more[name]) for name in _COLUMNS])
    seconds = pl.col("seconds", "swapped")
    return parsed.with_columns(pl.when(seconds.is_between(_EARLIEST, _LATEST)).then(seconds))


def iso_dates(cells: pl.Series) -> list[date | None] | None:
    """The dates of a short column if all are such as 2026-06-01, and otherwise None.

    For a line of an order, `parse_times` would take as long as its quote.
    """
    if cells.dtype != pl.String or len(cells) > _LONG_COLUMN:
        return None
    written = cells.to_list()
    if not all(cell is None or re.fullmatch("20[0-9]{2}-[0-9]{2}-[0-9]{2}", cell) for cell in written):
        return None
    try:
        return [cell and date.fromisoformat(cell) for cell in written]
    except ValueError:
        return None


def _plain(seconds: pl.Series, absolute: bool | pl.Series, timed: bool | pl.Series = True) -> pl.DataFrame:
    return seconds.to_frame("seconds").with_columns(absolute=absolute, timed=timed, swapped=pl.col("seconds"))


def _in_digits(text: pl.Series) -> pl.DataFrame:
    """Parse with the compiled parser, if the column is long and looks like times of day."""
    if len(text) < _LONG_COLUMN or not text.head(_LONG_COLUMN).str.contains(":", literal=True).any():
        return _plain(pl.repeat(None, len(text), dtype=pl.Float64, eager=True), False)
    from slotwise.tables.parsing.digit_times import read_digit_times

    return pl.DataFrame(read_digit_times(*end_to_end(text)), nan_to_null=True).with_columns(timed=True)


def _numeric(text: pl.Series) -> pl.DataFrame:
    """Parse numbers: Unix time in any unit, and spreadsheets' day counts.

    From 1971 to 2100 their ranges do not overlap.
    """
    counts = numbers.either(text)
    # A date such as 20240304 or 202403040800, and a count that a spreadsheet rounded, only look like counts.
    like_a_date = (
        counts.is_between(1.9e7, 2.1e7) | counts.is_between(1.9e11, 2.1e11) | counts.is_between(1.9e13, 2.1e13)
    )
    if len(odd := (like_a_date | (counts % 10_000 == 0)).arg_true()):
        is_no_count = text.gather(odd).str.strip_chars().str.contains(f"{_COMPACT}|{_ROUNDED}")
        counts = counts.scatter(odd.filter(is_no_count), None)
    count = pl.col("count")
    is_days = count < 100_000
    per_second = pl.when(count < 1e10).then(1).when(count < 1e13).then(1e3).when(count < 1e16).then(1e6).otherwise(1e9)
    days = ((count - _SPREADSHEET_EPOCH) * DAY_SECONDS).round()
    seconds = pl.when(is_days).then(days).when(count.is_finite()).then(count / per_second)
    # Among days with fractions, a whole one is midnight.
    found = counts.to_frame("count").select(seconds, absolute=~is_days, timed=~is_days | (count % 1 > 0).any())
    return _plain(*found.get_columns())


def _written(text: pl.Series) -> pl.DataFrame:
    """Parse dates and times in any written form, including months' names."""
    lower = text.str.normalize("NFKC").str.strip_chars().str.to_lowercase()
    if lower.str.contains(r"[a-z]{3}|\d(?:st|nd|rd|th)|^\d{8}").any():
        for pattern, replacement in _RESPELLINGS:
            lower = lower.str.replace(pattern, replacement)
        lower = lower.str.replace_many(_MONTHS).str.strip_chars()
    parts = lower.str.extract_groups(_STAMP).struct.unnest()
    first, middle, last = (pl.col(name).cast(pl.Int32, strict=False) for name in ("first", "middle", "last"))
    year_first = pl.col("first").str.len_bytes() == 4
    year = pl.when(year_first).then(first).when(last > 99).then(last).otherwise(last + 1900 + 100 * (last < 70))
    absolute = pl.col("zone").is_not_null() | pl.col("sign").is_not_null()

    def moment(month: pl.Expr, day: pl.Expr) -> pl.Expr:
        month, day = pl.when(year_first).then(middle).otherwise(month), pl.when(year_first).then(last).otherwise(day)
        midnight = pl.format("{}-{}-{}", year, month, day).str.to_date("%Y-%m-%d", strict=False).dt.epoch("s")
        return midnight + _since_midnight() - _offset()

    timed = pl.col("hour").is_not_null()
    return parts.select(seconds=moment(middle, first), absolute=absolute, timed=timed, swapped=moment(first, middle))


def _part(name: str) -> pl.Expr:
    return pl.col(name).cast(pl.Int64, strict=False).fill_null(0)


def _since_midnight() -> pl.Expr:
    hour, minute, second, half = _part("hour"), _part("minute"), _part("second"), pl.col("half")
    fraction = pl.col("fraction").str.replace(",", ".").cast(pl.Float64, strict=False).fill_null(0)
    hours = pl.when(half.is_null()).then(hour).when(hour <= 12).then(hour % 12 + 12 * (half == "p"))
    total = hours * 3600 + minute * 60 + second.clip(0, 59) + fraction
    bare_hour = pl.col("hour").is_not_null() & pl.col("minute").is_null() & half.is_null()
    return pl.when((minute < 60) & (second <= 60) & (total <= DAY_SECONDS) & ~bare_hour).then(total)


def _offset() -> pl.Expr:
    sign = pl.when(pl.col("sign") == "-").then(-1).otherwise(1)
    written = sign * (_part("ahead") * 3600 + _part("ahead_minutes") * 60)
    named = pl.col("zone").replace_strict(_ZONES, default=0, return_dtype=pl.Int64) * 3600
    return pl.when(pl.col("sign").is_null()).then(named).when(written.abs() <= 14 * 3600).then(written)


class DateCell(NamedTuple):
    text: str
    place: Place
    column: str

    def __str__(self) -> str:
        return f"{self.text!r} ({self.place})"

    def error(self, message: str, code: Code) -> InputError:
        return InputError(message, code, file=self.place.file, line=self.place.line, field=self.column)


@dataclass
class DateOrderEvidence:
    """What dates such as 03/04/2024 have shown about the order of day and month."""

    proofs: dict[str, DateCell] = field(default_factory=dict)
    """By order: a date that can be read in no other."""
    doubt: DateCell | None = None
    """A date that can be read in both, with different results."""

    def add(self, other: "DateOrderEvidence") -> None:
        self.proofs = other.proofs | self.proofs
        self.doubt = self.doubt or other.doubt

    def order(self, stated: str | None) -> str | None:
        """The order that the dates prove, or else the stated one."""
        if len(self.proofs) > 1 and stated is None:
            shown = f"{self.proofs[DAY_FIRST]} is {DAY_FIRST}, but {self.proofs[MONTH_FIRST]} is {MONTH_FIRST}"
            message = f"the dates are in two orders: {shown}. Mend them, or pass {option('date_order')}"
            raise self.proofs[MONTH_FIRST].error(message, Code.CONFLICT)
        return next(iter(self.proofs)) if len(self.proofs) == 1 else stated

    def question(self) -> InputError:
        """The error that asks the user to state the order."""
        assert self.doubt
        return self.doubt.error(
            f"{self.doubt} could be {DAY_FIRST} or {MONTH_FIRST}, and no other date settles it. "
            f"Pass {option('date_order', DAY_FIRST)} or {option('date_order', MONTH_FIRST)}, "
            "or write dates as YYYY-MM-DD",
            Code.AMBIGUOUS,
        )


def in_order(parsed: pl.DataFrame, order: str | None) -> pl.Series:
    return parsed["swapped" if order == MONTH_FIRST else "seconds"]
