"""Accounting for every word of a header and every column of a table, and saying back what was understood.

A `Role` finds a column by its header's name, whatever qualifies it. So each reader, once it has its columns, calls

    reading = account_for(table, "impressions", [Use("impressions", column, applies=("scale", "per hour")), ...])

and applies what it lists, with `scale_of` and `qualifier` of `qualifiers.py`. Any other qualifier is refused by name,
and so is an unused column that holds dates, times, money, a status or screen ids. `--ignore-column` takes a column out
of `Table.columns`, so no reader sees it. The reader adds the totals, zone and period with its `model_copy`.
A command has its readings in its JSON as `readings`, and prints their `lines()` on standard error.
"""

import re
from collections.abc import Collection, Iterable
from typing import NamedTuple

import polars as pl

from slotwise.errors import Code
from slotwise.model.readings import ColumnReading, Reading
from slotwise.option_names import option
from slotwise.tables.parsing.cells import as_text
from slotwise.tables.qualifiers import CURRENCY, qualifier, split_header
from slotwise.tables.roles import DISPLAY_WORDS, words_of
from slotwise.tables.table import Table

NOTHING = r"(?i)^(?:[-–—]|#?n/a|none|no|false|null|nan)$"
"""A cell that says that there is nothing to say."""
CANCELLED = r"cancel+ed|canx|cxl|lost|void|withdrawn|rejected|declined|deleted"
STOPPED = rf"{CANCELLED}|paused|on hold|inactive|failed|draft"
RUNNING = r"confirmed|booked|signed|approved|active|live|running|scheduled|sold|won|firm|contracted|completed?"

_EXAMINED = 2_000
_TICK = r"(?i)^(?:[xyn01✓✔]|yes|no|true|false)$"
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)(?:uary|ruary|ch|il|e|y|ust|t|tember|ober|ember)?"
_WEEKDAY = r"(?:(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:days?)?|week(?:day|end)s?)"
_DATE = (
    rf"\d{{4}}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.](?:\d\d){{1,2}}|\d\d?/\d\d?|{_WEEKDAY}"
    rf"|(?:\d\d?(?:st|nd|rd|th)?\W*(?:\d\d?\W*)?)?{_MONTH}(?:\W*\d{{1,4}}(?:st|nd|rd|th)?){{0,2}}"
)
_TIME = r"\d\d?(?:[:h]\d\d(?::[\d.]+)?(?: ?[ap]m)?|(?:[.-]\d\d?)? ?[ap]m)(?: ?(?:z|utc|[+-]\d{4}))?"
_BETWEEN = r"(?:[\s,;.&+–—-]|t|to|until|from|and|only|w/c)"
_BY_CELLS = {
    "times": rf"(?i)^{_BETWEEN}*(?:(?:{_TIME}){_BETWEEN}*)+$",
    "dates": rf"(?i)^{_BETWEEN}*(?:(?:{_DATE}|{_TIME}){_BETWEEN}*)+$",
    "money": rf"^[-(]?(?:{CURRENCY}[\d\s.,'kKmM-]*|[\d\s.,'kKmM]+{CURRENCY})\)?$",
    "a status": rf"(?i)^(?:{STOPPED}|{RUNNING}|pending|proposed|tentative|provisional|pencill?ed|option)$",
}
_BY_HEADER = {
    "dates": "dates?|days?|weeks?|months?|start|end|flight",
    "times": "times?|timestamp|hours?",
    "money": "cost|price|budget|fees?|spend|revenue|payment|amount|rate|cpm|commission|rebate|discount|investment",
}
"""The words that say what a column of bare numbers holds."""


class Use(NamedTuple):
    """A column that a reader uses."""

    role: str
    column: str
    applies: Collection[str] = ()
    """The qualifiers that the reader applies: whole kinds such as `scale`, or meanings such as `per hour`.

    For a column that the user chose by name, `unknown` lets its other words pass.
    """


def account_for(
    table: Table, what: str, uses: Iterable[Use], screens: Collection[str] = (), harmless: Collection[str] = ()
) -> Reading:
    """What was understood of a table, or an error that names what was not.

    `screens` are the known ids. `harmless` columns raise no question: attributes, or what a known form always has.
    """
    columns = [_understood(table, use) for use in uses]
    used = {column.column for column in columns}
    cells = {name: as_text(table.cells[name].head(_EXAMINED)) for name in table.columns if name not in used}
    unused = [name for name in cells if cells[name].count()]
    held = {name: kind for name in unused if name not in harmless and (kind := holds(name, cells[name], screens))}
    if held:
        causes = (f"{name!r} holds {kind}, such as {cells[name].drop_nulls()[0]!r}" for name, kind in held.items())
        raise table.error(
            f"{table.name}: column {'; column '.join(causes)}, and nothing would come of that. If it matters, give it "
            f"the name that the docs have for it. If not, pass {ignoring(*held)}",
            Code.AMBIGUOUS,
            next(iter(held)),
        )
    return Reading(table=what, files=table.file_names, columns=columns, unused=unused, ignored=table.ignored)


def ignoring(*columns: str) -> str:
    """The option that leaves these columns out, as the user would type it."""
    return option("ignore_column", list(columns))


def _understood(table: Table, use: Use) -> ColumnReading:
    qualifiers = split_header(use.column)[1]
    for kind, meaning, words in qualifiers:
        is_applied = kind == "format" or kind in use.applies or meaning in use.applies
        if not is_applied or (kind not in ("format", "unknown") and meaning != qualifier(use.column, kind)):
            fault = "is not understood" if kind == "unknown" else "cannot be applied to it"
            raise table.error(
                f"{table.name}: column {use.column!r} would be the {use.role}, but {words!r} {fault}. Convert the "
                f"column if that changes its meaning, and take it out of the header; or pass {ignoring(use.column)}",
                Code.UNSUPPORTED,
                use.column,
            )
    meanings = [found.meaning for found in qualifiers if found.kind != "unknown"]
    return ColumnReading(column=use.column, role=use.role, qualifiers=meanings)


def holds(header: str, cells: pl.Series, screens: Collection[str] = ()) -> str | None:
    """What a column of text holds, if it is `dates`, `times`, `money`, `a status` or `screen ids`."""
    stated = cells.filter(~cells.str.contains(NOTHING))
    words = " ".join(words_of(header))

    def says(pattern: str) -> bool:
        return re.search(rf"(?i)\b(?:{pattern})\b", words) is not None

    def mostly(found: pl.Series) -> bool:
        return 2 * found.sum() >= len(stated) > 0

    # `Cancelled` over ticks is a status, and `Booked by` over names is none.
    is_ticked = says(f"{STOPPED}|{RUNNING}") and cells.str.contains(_TICK).all()
    if says("status|stage") or is_ticked or stated.str.contains(rf"(?i)^(?:cancel+ed\b|(?:{STOPPED})$)").any():
        return "a status"
    # Without a number, `May` and `June` can be people.
    if mostly(stated.str.contains(f"(?i)^{_MONTH}$")) and not says(_BY_HEADER["dates"] + "|period"):
        return None
    if kind := next((kind for kind, pattern in _BY_CELLS.items() if mostly(stated.str.contains(pattern))), None):
        return kind
    are_numbers = mostly(stated.str.contains(r"^[\d\s.,'%kKmM-]+$"))
    first_ids = stated.str.extract(r"^([^;,|]*)").str.strip_chars()
    # Screens that are numbered 1, 2, 3 share their ids with any count or order number.
    if mostly(first_ids.is_in(list(screens))) and (not are_numbers or says(DISPLAY_WORDS.replace(" ", "s?|") + "s?")):
        return "screen ids"
    if are_numbers and qualifier(header, "currency"):
        return "money"
    return next((kind for kind, pattern in _BY_HEADER.items() if are_numbers and says(pattern)), None)
