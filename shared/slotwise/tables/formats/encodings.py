"""Turning bytes into text."""

import json
import re

from slotwise.errors import file_error
from slotwise.option_names import option
from slotwise.tables.sheet import ReadContext

_NOT_WESTERN = re.compile(r"[^\x00-\x7f]{4}")
"""What another script looks like in Windows-1252."""


def wide_encoding(head: bytes) -> str | None:
    """UTF-16 or UTF-32, in which a line feed is not one byte, so that a file cannot be cut into spans as it is."""
    return None if (encoding := json.detect_encoding(head)).startswith("utf-8") else encoding


def as_utf8(content: bytes, name: str, context: ReadContext) -> bytes:
    """The same text in UTF-8. If it is not Unicode, it is in the stated encoding, or else in Excel's Windows-1252."""
    if content.isascii():
        return content
    from charset_normalizer import from_bytes

    stated = context.hints.encoding
    allowed = [wide_encoding(content) or "utf_8", stated or "cp1252"]
    # With no sample to judge, it takes the first that decodes all bytes. Its statistics misread `€900` and `São João`.
    text = from_bytes(content, steps=1, chunk_size=0, cp_isolation=allowed, preemptive_behaviour=False).best()
    is_assumed = text is not None and text.encoding == "cp1252" and not stated
    advice = f"save it as UTF-8, or name its encoding, as in {option('encoding', 'cp1251')}"
    if text is None or (is_assumed and _NOT_WESTERN.search(str(text))):
        raise file_error(name, f"is text in neither UTF-8 nor {allowed[1]}: {advice}")
    if is_assumed:
        context.warn(f"{name} is not UTF-8, and was read as cp1252. If names look wrong, {advice}")
    return str(text).encode()
