"""The words of a header that change what its cells mean, such as `(000s)`, `per week` or `UTC`."""

import functools
import re
import unicodedata
from typing import Literal, NamedTuple

Kind = Literal["scale", "per", "timezone", "edge", "currency", "tax", "unit", "format", "unknown"]

CURRENCY_CODES = "USD|EUR|GBP|CHF|CAD|AUD|NZD|JPY|CNY|INR|SEK|NOK|DKK|PLN|BRL|MXN|ZAR|SGD|HKD|AED|CZK|HUF|KRW"
CURRENCY = rf"(?:[A-Z]{{0,2}}\p{{Sc}}|{CURRENCY_CODES}|kr|Rs|zł)"
"""As a cell names it, in a pattern for Polars."""
SCALES = {"thousands": 1e3, "millions": 1e6}


class Qualifier(NamedTuple):
    kind: Kind
    meaning: str
    """As in `_ANYWHERE` and `_IN_BRACKETS`: `thousands`, `per week`, `UTC`, `ending`, `minutes`, `£` and so on."""
    words: str
    """As the header has them."""


_PER = r"(?:per |/ ?)"
_ANYWHERE: tuple[tuple[Kind, str | None, str], ...] = (
    ("per", "per thousand", rf"e?cpm|cpt|{_PER}(?:thousand|mille|1[,. ]?000|'?000)"),
    ("per", "per hour", rf"{_PER}(?:hour|hr|h)|hourly"),
    ("per", "per day", rf"{_PER}day|daily"),
    ("per", "per week", rf"{_PER}(?:week|wk)|weekly|pw"),
    ("per", "per month", rf"{_PER}month|monthly|pcm"),
    ("per", None, r"per \w+"),
    ("scale", "millions", r"(?:in )?(?:millions?|mio|mn)"),
    ("scale", "thousands", r"(?:in |x ?)?(?:thousands?|tsd|(?:1[,.]?|['’])?000'?s?)|k$"),
    ("timezone", None, r"(?:utc|gmt) ?[+-] ?[\d:]+"),
    ("timezone", "UTC", r"(?:in )?(?:utc|gmt)"),
    ("timezone", "local", r"local"),
    ("edge", "ending", r"ending"),
    ("edge", "beginning", r"beginning|starting|commencing"),
    ("currency", None, rf"(?:in )?(?:{CURRENCY_CODES}|(?:us|au|nz|ca|hk|[acsr])?[$£€¥₹₩])"),
    ("tax", None, r"(?:ex|excl|inc|incl)\.? (?:vat|gst|tax)"),
    ("unit", "percent", r"%|percent|pct"),
)
"""A kind, a meaning and the words for it. Without a meaning, the words stand for themselves."""
_IN_BRACKETS: tuple[tuple[Kind, str | None, str], ...] = (
    ("timezone", "local", r"local time"),
    *_ANYWHERE,
    ("tax", None, r"net|gross"),
    ("format", "day-first", r"dd?\W?mm?\W?yy(?:yy)?"),
    ("format", "month-first", r"mm?\W?dd?\W?yy(?:yy)?"),
    ("format", None, r"yyyy\W?mm\W?dd|hh?:mm(?::ss)?|24 ?h|iso(?: ?8601)?|optional|required|total|inclusive"),
    ("unit", "milliseconds", r"(?:in )?(?:ms|milliseconds)"),
    ("unit", "seconds", r"(?:in )?(?:s|secs?|seconds)"),
    ("unit", "minutes", r"(?:in )?(?:mins?|minutes)"),
    ("unit", "hours", r"(?:in )?(?:h|hrs?|hours)"),
    ("unit", "degrees", r"°|(?:decimal )?deg(?:rees)?|dd|wgs ?84"),
    ("unit", "area", r"m2|sq\.? ?(?:m|ft)|ft2"),
    ("unit", "people", r"people|persons"),
    ("unit", None, r"k?m|(?:kilo)?met(?:re|er)s|mi|miles|ft|feet"),
)
_BRACKETS = re.compile(r"\((.*?)\)|\[(.*?)\]")
_COPY = re.compile(r"(?<=.) \([2-9]\)$")
"""What `column_names` adds to a repeated header."""


@functools.lru_cache(maxsize=20_000)
def split_header(header: str) -> tuple[str, tuple[Qualifier, ...]]:
    """A header's name, and its qualifiers. Other words in brackets are `unknown`, and `CPM` alone is a name."""
    text = unicodedata.normalize("NFKC", _COPY.sub("", header))
    text = re.sub(r"_|(?<=[a-z])(?=[A-Z])", " ", text)
    outside = _BRACKETS.sub(" ", text).strip()
    name, found = _without(outside, _ANYWHERE)
    if not re.search(r"\w", name):
        name, found = outside, []
    for inside in map("".join, _BRACKETS.findall(text)):
        rest, known = _without(inside, _IN_BRACKETS)
        found += [Qualifier("unknown", inside, inside)] if re.search(r"\w", rest) else known
    return name, tuple(found)


def _without(text: str, vocabulary: tuple[tuple[Kind, str | None, str], ...]) -> tuple[str, list[Qualifier]]:
    found = []
    for kind, meaning, words in vocabulary:
        # A letter may not touch another: `km` has no `k`, but `£k` and `Cost/week` have their qualifiers.
        pattern = rf"(?i)(?:(?<![^\W_])|(?=\W))(?:{words})(?:(?![^\W_])|(?<=\W))"
        found += [Qualifier(kind, meaning or written, written) for written in re.findall(pattern, text)]
        text = re.sub(pattern, " ", text).strip()
    return text, found


def qualifier(header: str, kind: Kind) -> str | None:
    """The meaning of a header's qualifier of this kind, if it has one."""
    return next((found.meaning for found in split_header(header)[1] if found.kind == kind), None)


def scale_of(header: str) -> float:
    """What a column's numbers are to be multiplied by."""
    return SCALES.get(qualifier(header, "scale") or "", 1.0)
