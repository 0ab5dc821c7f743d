"""A text file as bytes with random access, cut into spans of whole records."""

import codecs
import re
import tempfile
import threading
import weakref
from collections.abc import Iterator
from typing import IO

import numpy as np

from slotwise import limits
from slotwise.errors import file_error
from slotwise.tables.files import BLOCK_BYTES, InputFile, explained
from slotwise.tables.formats.encodings import wide_encoding
from slotwise.tables.sheet import Span

SPAN_BYTES = 8 << 20
"""Large enough for Polars to read at full speed, and small enough that a step needs little memory."""

_MOST_LINES_IN_A_CELL = 200
"""A quote that stays open for more lines is taken to be a stray one."""
_ESCAPED = re.compile(rb'\\(["\\])')


class PlainText:
    """Text whose lines end with a line feed, in an encoding that extends ASCII.

    Any other file is first converted to a temporary one.
    """

    def __init__(self, file: InputFile, head: bytes) -> None:
        self._name = file.name
        self._lock = threading.Lock()
        wide, returns_only = wide_encoding(head), b"\r" in head and b"\n" not in head
        is_plain = not (wide or returns_only or file.is_packed())
        with explained(file.name):
            self._stream: IO[bytes] = file.path.open("rb") if is_plain else tempfile.SpooledTemporaryFile(BLOCK_BYTES)  # noqa: SIM115
        weakref.finalize(self, self._stream.close)
        if not is_plain:
            for block in _plain_blocks(file, wide, returns_only):
                self._stream.write(block)
        self.size = self._stream.seek(0, 2)

    def read(self, start: int, size: int) -> bytes:
        with self._lock:
            self._stream.seek(start)
            return self._stream.read(size)

    def records(self, start: int, size: int) -> bytes:
        """About `size` bytes that end with a record, or more if the first record is longer."""
        block = self.read(start, size)
        if b"\n" not in block and start + len(block) < self.size:
            block = self.read(start, limits.LINE_BYTES.most + 1)
            limits.LINE_BYTES.check_file(0 if b"\n" in block else len(block), self._name)
        return block if start + len(block) >= self.size else block[: _last_record_end(block)]

    def spans(self, start: int, first_line: int) -> list[Span]:
        spans = [Span(start, 0, first_line, 0)]
        while start < self.size:
            if spans[-1].size >= SPAN_BYTES:
                spans.append(Span(start, 0, spans[-1].first_line + spans[-1].rows, 0))
            block = self.records(start, min(BLOCK_BYTES, SPAN_BYTES))
            spans[-1] = spans[-1]._replace(size=spans[-1].size + len(block), rows=spans[-1].rows + count_lines(block))
            start += len(block)
        return spans


def count_lines(block: bytes) -> int:
    lone_returns = block.count(b"\r") - block.count(b"\r\n") if has_lone_returns(block) else 0
    return _count(block, "\n") + lone_returns + (bool(block) and not block.endswith((b"\n", b"\r")))


def has_lone_returns(block: bytes) -> bool:
    if b"\r" not in block:
        return False
    codes = np.frombuffer(block, np.uint8)
    return block.endswith(b"\r") or bool(((codes[:-1] == ord("\r")) & (codes[1:] != ord("\n"))).any())


def with_doubled_quotes(block: bytes, separator: str) -> bytes:
    """The block with `""` for each `\\"` in a quoted cell, as Spark and MySQL write a quote.

    A record that is sound as it stands is kept, since a cell may end with a backslash.
    """
    if b"\\" not in block or b'\\"' not in block:
        return block
    gap = re.escape(separator).encode()

    def record(inside: bytes) -> bytes:
        cell = rb'(?: *"(?:%s)*+" *|(?! *")[^\r\n%s]*+)' % (inside, gap)
        return rb"%s(?:%s%s)*+\r?$" % (cell, gap, cell)

    def doubled(found: re.Match[bytes]) -> bytes:
        return _ESCAPED.sub(lambda pair: b'""' if pair[1] == b'"' else b"\\", found[0]) if found[1] else found[0]

    # The first form takes only records without a quote in an unquoted cell, which is what a misread one leaves.
    usual = record(rb'[^"]++|""').replace(rb"[^\r\n", rb'[^"\r\n')
    return re.sub(rb'(?m)^(?=.*")(?:%s|(%s))' % (usual, record(rb'[^"\\]++|\\[\s\S]')), doubled, block)


def _count(block: bytes, character: str) -> int:
    return int(np.count_nonzero(np.frombuffer(block, np.uint8) == ord(character)))


def _last_record_end(block: bytes) -> int:
    """The position after the last line feed that is outside quotes.

    If there is none near the end, the odd quote was a stray one, such as an inch mark, and the last line feed is taken.
    """
    end = last = block.rfind(b"\n") + 1
    quotes = _count(block, '"') - block.count(b'"', end) if b'"' in block else 0
    for _ in range(_MOST_LINES_IN_A_CELL):
        if quotes % 2 == 0:
            return end or last
        earlier = block.rfind(b"\n", 0, end - 1) + 1
        quotes -= block.count(b'"', earlier, end)
        end = earlier
    return last


def _plain_blocks(file: InputFile, wide: str | None, returns_only: bool) -> Iterator[bytes]:
    """The blocks with UTF-8 in place of a `wide` encoding, and with line feeds as line ends."""
    blocks = (text.encode() for text in codecs.iterdecode(file.blocks(), wide)) if wide else file.blocks()
    unbroken = 0
    try:
        for block in blocks:
            block = block.replace(b"\r", b"\n") if returns_only else block
            # An endless line is refused before it fills the disk.
            unbroken = 0 if b"\n" in block else unbroken + len(block)
            limits.LINE_BYTES.check_file(unbroken, file.name)
            yield block
    except UnicodeError as error:
        raise file_error(file.name, f"holds binary data, or damaged text in {wide}: {error}") from None
