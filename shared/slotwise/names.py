"""Deciding when two spellings are the same name."""

import unicodedata

_PLAIN_PUNCTUATION = str.maketrans("‘’“”–—", "''\"\"--")


def folded(name: str) -> str:
    """A name without differences of case, spacing or typography. Zones are matched by this, and ids are not."""
    return " ".join(unicodedata.normalize("NFKC", name).translate(_PLAIN_PUNCTUATION).casefold().split())
