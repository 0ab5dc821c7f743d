"""Detecting a text's encoding."""

import codecs
import json
import re
from collections.abc import Callable
from itertools import islice

from slotwise.errors import file_error

_OTHER_SCRIPTS = ["cp1251", "cp932", "gb18030", "cp949", "big5", "cp1253", "cp1255", "cp1256", "cp874", "koi8_r"]
_FOREIGN_WORD = re.compile(rb"[\x80-\xff][\x40-\xff]*")
_SAMPLE_WORDS = 2_000
"""Enough words for a detector, without reading all of a large file."""


def wide_encoding(head: bytes) -> str | None:
    """UTF-16 or UTF-32, if a file starts with the byte order mark of one, or has a zero for every other byte."""
    if (marked := json.detect_encoding(head)) in ("utf-16", "utf-32"):
        return marked
    sample = head[:2000]
    even, odd = sample[0::2].count(0), sample[1::2].count(0)
    if max(even, odd) > len(sample) / 4 and min(even, odd) < len(sample) / 20:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def as_utf8(content: bytes, name: str, encoding: str | None, warn: Callable[[str], None]) -> bytes:
    """The same text in UTF-8. `encoding` is for text that is not UTF-8 already; without it, one is chosen and named."""
    if content.isascii():
        return content
    try:
        if not (wide := wide_encoding(content)):
            content.decode()
            return content.removeprefix(codecs.BOM_UTF8)
        encoding = wide
    except UnicodeDecodeError:
        if encoding is None:
            encoding = _likely_encoding(content)
            warn(f"{name} is not UTF-8, and was read as {encoding}. If names look wrong, save it as UTF-8")
    try:
        return content.decode(encoding).encode()
    except UnicodeError as error:
        raise file_error(name, f"is not text in {encoding}: {error}") from None


def _likely_encoding(content: bytes) -> str:
    """A guess at the encoding of text that is not Unicode.

    Detectors misjudge Western text, which has only a few accents. One is used only if whole words are outside ASCII.
    """
    words = [found[0] for found in islice(_FOREIGN_WORD.finditer(content), _SAMPLE_WORDS)]
    foreign = [word for word in words if sum(byte > 127 for byte in word) >= max(3, len(word) / 2)]
    if 2 * len(foreign) > len(words):
        from charset_normalizer import from_bytes

        if guess := from_bytes(b" ".join(words), cp_isolation=_OTHER_SCRIPTS).best():
            return guess.encoding
    return "latin-1" if re.search(rb"[\x81\x8d\x8f\x90\x9d]", content) else "cp1252"
