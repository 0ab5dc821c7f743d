"""Where a row is in a user's files."""

from typing import NamedTuple

from slotwise.errors import Code, Fault, InputError


class Place(NamedTuple):
    """In a message it reads such as `book.csv, line 3`."""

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
