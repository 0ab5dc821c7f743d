"""When two spellings are the same name."""

import unicodedata

_PLAIN_PUNCTUATION = str.maketrans("‘’“”–—", "''\"\"--")


def folded(name: str) -> str:
    """What is left of a name without its case, spacing and typography. Zones match by this; ids do not."""
    return " ".join(unicodedata.normalize("NFKC", name).translate(_PLAIN_PUNCTUATION).casefold().split())
