"""Reading hints: what a user can state about a file when its content is ambiguous."""

import codecs
from dataclasses import dataclass

from slotwise.errors import Code
from slotwise.option_names import option_error

DAY_FIRST, MONTH_FIRST = "day-first", "month-first"
POINT, COMMA = "point", "comma"

_ORDERS = {"dayfirst": DAY_FIRST, "dmy": DAY_FIRST, "day": DAY_FIRST}
_ORDERS |= {"monthfirst": MONTH_FIRST, "mdy": MONTH_FIRST, "month": MONTH_FIRST}
_MARKS = {POINT: POINT, ".": POINT, "dot": POINT, COMMA: COMMA, ",": COMMA}


@dataclass(frozen=True)
class ReadingHints:
    """Each is None where it is to be detected from the file."""

    decimal: str | None = None
    date_order: str | None = None
    encoding: str | None = None

    def __post_init__(self) -> None:
        if self.decimal is not None:
            if self.decimal.lower() not in _MARKS:
                raise option_error("decimal", f"is {POINT} or {COMMA}, not {self.decimal!r}", Code.UNKNOWN)
            object.__setattr__(self, "decimal", _MARKS[self.decimal.lower()])
        if self.date_order is not None:
            order = "".join(filter(str.isalpha, self.date_order.lower()))
            if order not in _ORDERS:
                raise option_error(
                    "date_order", f"is {DAY_FIRST} or {MONTH_FIRST}, not {self.date_order!r}", Code.UNKNOWN
                )
            object.__setattr__(self, "date_order", _ORDERS[order])
        if self.encoding is not None:
            try:
                "".encode(codecs.lookup(self.encoding).name)
            except LookupError:
                raise option_error(
                    "encoding", "that is not known; try cp1252, cp1251 or gbk", Code.UNKNOWN, self.encoding
                ) from None
