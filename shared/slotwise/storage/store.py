"""Opening a store. Code outside `storage` also takes the names of its interface from here."""

import os
import re
from pathlib import Path

from slotwise.errors import Code, InputError, located
from slotwise.storage.interface import DEFAULT_STORE, Corrupt, DiskFull, Entry, Store, StoreUnavailable

__all__ = ["DEFAULT_STORE", "Corrupt", "DiskFull", "Entry", "Store", "StoreUnavailable", "open_store"]


def open_store(place: str | os.PathLike[str]) -> Store:
    """The store in a folder or at an `s3://` URL. Nothing is made until something is written."""
    text = os.fspath(place)
    _check_place(text)
    if "://" in text:
        from slotwise.storage.backends.s3 import S3Store

        return S3Store(text)
    from slotwise.storage.backends.folder import FolderStore

    return FolderStore(Path(text))


def check_store_settings(place: str) -> None:
    """Refuse what `open_store` would refuse, without making a client."""
    _check_place(place)
    if "://" in place:
        from slotwise.storage.backends.s3_settings import check_credentials, checked_endpoint

        check_credentials(place)
        checked_endpoint()


@located(field="store")
def _check_place(place: str) -> None:
    scheme, is_url, rest = place.partition("://")
    if not place.strip():
        raise InputError("the store must be a folder or an s3:// URL, but it is empty", Code.INVALID)
    if not is_url:
        if os.path.isfile(os.path.expanduser(place)):
            raise InputError(f"the store must be a folder, but {place} is a file", Code.INVALID)
    elif scheme.lower() != "s3":
        raise InputError(f"the store must be a folder or an s3:// URL, but it starts with {scheme}://", Code.INVALID)
    elif not re.fullmatch(r"[\w.-]+(/(?!\.\.?(/|$))[\w.=+-]+)*/?", rest, re.ASCII):
        raise InputError(
            "an S3 store is written s3://BUCKET or s3://BUCKET/PREFIX, in letters, digits and . _ - = +; "
            "its keys go in AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY",
            Code.INVALID,
        )
