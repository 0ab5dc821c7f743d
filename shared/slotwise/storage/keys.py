"""Users' names as parts of the store's keys."""

import hashlib
import re


def key_part(text: str) -> str:
    """The end of a user's name for something, in characters that are safe in every store."""
    return re.sub(r"[^A-Za-z0-9._-]", "_", text)[-60:]


def dataset_folder(name: str) -> str:
    # The hash keeps apart names that differ only in case or accents, which some file systems confuse.
    digest = hashlib.sha256(name.encode(errors="backslashreplace")).hexdigest()[:12]
    return f"datasets/{key_part(name).lstrip('.')}-{digest}"
