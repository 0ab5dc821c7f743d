"""The errors whose messages are written for users, and are shown without a traceback."""

import copy
import difflib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from enum import StrEnum
from typing import NamedTuple


class SlotwiseError(Exception):
    """Work that could not be done, for a reason that the message gives."""


class Code(StrEnum):
    """The kind of a user's mistake. Programs match on these values, so none is ever renamed."""

    INVALID = "invalid"
    """A value cannot be read as what it must be."""
    OUT_OF_RANGE = "out_of_range"
    """A value is too small or too large."""
    MISSING = "missing"
    """A column, cell, table or option that is needed was not given."""
    UNKNOWN = "unknown"
    """A name is not that of any column, zone, screen, advertiser or choice."""
    DUPLICATE = "duplicate"
    """Something that must be unique is given twice."""
    AMBIGUOUS = "ambiguous"
    """It can be read in more than one way."""
    CONFLICT = "conflict"
    """Things that were given contradict each other."""
    EMPTY = "empty"
    """There is nothing to work on."""
    UNREADABLE = "unreadable"
    """A file is damaged, or is not of a format that can be read."""
    UNWRITABLE = "unwritable"
    """A file cannot be written there, or in that format."""
    NOT_FOUND = "not_found"
    """There is no such file, dataset or run."""
    UNSUPPORTED = "unsupported"
    """The algorithm, dataset, run or installation cannot do what is asked."""
    PAST_LIMIT = "past_limit"
    """The input is larger than a stated limit."""


class Fault(NamedTuple):
    """One mistake among several that an error lists, such as a bad cell."""

    cause: str
    code: Code
    file: str | None = None
    line: int | None = None
    field: str | None = None


class InputError(SlotwiseError, ValueError):
    """A mistake in a user's file or option. The message names the place and the cause.

    `file`, `line` and `field` give the place again, as far as it is known, so that a form can show the message there.
    `field` is a column's header, or the name of an option as a Python argument. An error that lists bad rows has
    their `faults`, in order, and the code and place of the first.
    """

    def __init__(
        self,
        message: str,
        code: Code = Code.INVALID,
        *,
        file: str | None = None,
        line: int | None = None,
        field: str | None = None,
        faults: Sequence[Fault] = (),
    ) -> None:
        super().__init__(message)
        self.code = code
        self.file = file
        self.line = line
        self.field = field
        self.faults = tuple(faults)

    @classmethod
    def listing(cls, message: str, faults: Sequence[Fault]) -> "InputError":
        first = faults[0]
        return cls(message, first.code, file=first.file, line=first.line, field=first.field, faults=faults)

    def reworded(self, message: str) -> "InputError":
        """The same mistake at the same place, with a message that says more."""
        error = copy.copy(self)
        error.args = (message,)
        return error


class Place(NamedTuple):
    """Where a row is in a user's files. In a message it reads such as `book.csv, line 3`."""

    file: str
    line: int
    noun: str = "line"
    """Only a text file has lines. Others have rows."""

    def __str__(self) -> str:
        return f"{self.file}, {self.noun} {self.line}"

    def fault(self, cause: str, code: Code, field: str | None = None) -> Fault:
        return Fault(cause, code, self.file, self.line, field)

    def error(self, cause: str, code: Code, field: str | None = None) -> InputError:
        return InputError(f"{self}: {cause}", code, file=self.file, line=self.line, field=field)


def file_error(name: str, cause: str, code: Code = Code.UNREADABLE) -> InputError:
    """An error that begins with a file's name, and has that file as its place."""
    return InputError(f"{name} {cause}", code, file=name)


@contextmanager
def located(*, field: str) -> Iterator[None]:
    """Give this field to any `InputError` of the block that does not know its own. It is a decorator too."""
    try:
        yield
    except InputError as error:
        error.field = error.field or field
        raise


def code_of(error: ValueError) -> Code:
    """The code for what a parser raised."""
    return error.code if isinstance(error, InputError) else Code.INVALID


def nearest_name(name: str, known: Iterable[str]) -> str | None:
    """The known name that was most likely meant, whatever the case, or None if none is alike."""
    by_folded = {candidate.casefold(): candidate for candidate in known}
    close = difflib.get_close_matches(name.casefold(), by_folded, n=1, cutoff=0.5)
    return by_folded[close[0]] if close else None
