"""Users' names as parts of the store's keys."""

import hashlib
import re


def key_part(text: str) -> str:
    """The end of a user's name for something, in characters that are safe in every store."""
    return re.sub(r"[^A-Za-z0-9._-]", "_", text)[-60:]


def unique_part(name: str) -> str:
    """A name with a hash, which keeps apart names that differ only in case or accents on any file system."""
    digest = hashlib.sha256(name.encode(errors="backslashreplace")).hexdigest()[:12]
    return f"{key_part(name).lstrip('.')}-{digest}"


def dataset_folder(name: str) -> str:
    return f"datasets/{unique_part(name)}"
