"""Reading hints: what a user can state about a file when its content is ambiguous."""

import codecs
from collections.abc import Sequence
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
    ignore_column: Sequence[str] = ()
    """The headers of columns to leave out, in whichever table has them."""

    def __post_init__(self) -> None:
        ignored = [self.ignore_column] if isinstance(self.ignore_column, str) else self.ignore_column or ()
        object.__setattr__(self, "ignore_column", tuple(map(str, ignored)))
        for name, spellings in (("decimal", _MARKS), ("date_order", _ORDERS)):
            if (given := getattr(self, name)) is not None:
                key = "".join(filter(str.isalpha, given.lower())) or given
                if key not in spellings:
                    choices = " or ".join(dict.fromkeys(spellings.values()))
                    raise option_error(name, f"is {choices}, not {given!r}", Code.UNKNOWN)
                object.__setattr__(self, name, spellings[key])
        if self.encoding is not None:
            try:
                "".encode(codecs.lookup(self.encoding).name)
            except LookupError:
                cause = "that is not known; try cp1252, cp1251 or gbk"
                raise option_error("encoding", cause, Code.UNKNOWN, self.encoding) from None

    def ignores(self, column: str) -> bool:
        return any(column.casefold().split() == name.casefold().split() for name in self.ignore_column)
