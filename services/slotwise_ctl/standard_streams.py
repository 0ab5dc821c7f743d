"""Standard output and standard error that cannot stop the work, even if they are closed, full or unread."""

import io
import os
import select
import sys
from typing import Any, TextIO


class TolerantFile(io.FileIO):
    """A stream's file. What cannot be written is dropped, and the first error is kept."""

    error: OSError | None = None

    def write(self, data: Any) -> int:
        try:
            while (written := super().write(data)) is None:
                # Another program has made the shared pipe or terminal non-blocking, and it is full for the moment.
                select.select([], [self], [])
        except OSError as error:
            self.error = self.error or error
            return len(data)
        return written


def make_tolerant() -> TolerantFile:
    """Replace `sys.stdout` and `sys.stderr`, and return the file under the first."""
    # The next file to be opened would get a closed stream's number, and with it whatever a library prints there.
    while (spare := os.open(os.devnull, os.O_RDWR)) <= 2:
        os.set_inheritable(spare, True)
    os.close(spare)
    output, errors = (TolerantFile(number, "w", closefd=False) for number in (1, 2))
    sys.stdout, sys.stderr = _text_stream(output, sys.stdout), _text_stream(errors, sys.stderr)
    return output


def _text_stream(file: TolerantFile, usual: TextIO | None) -> TextIO:
    encoding = usual.encoding if usual else "utf-8"
    return io.TextIOWrapper(io.BufferedWriter(file), encoding, "backslashreplace", line_buffering=True)
