"""The service's folder of the store. A blob there never changes, and counts only while the database refers to it."""

import secrets
from functools import cache
from pathlib import Path

from django.conf import settings

from slotwise.storage.interface import Corrupt, Data, Store
from slotwise.storage.keys import key_part
from slotwise.storage.store import open_store

FOLDER = "network"
UPLOADS = f"{FOLDER}/uploads"


@cache
def store() -> Store:
    return open_store(settings.DEPLOYMENT.store)


def write(kind: str, data: Data) -> str:
    key = f"{FOLDER}/{kind}/{secrets.token_hex(12)}"
    store().write(key, data)
    return key


def keep_upload(path: Path, name: str) -> str:
    """The key ends like the user's name for the file, since that tells its format."""
    key = f"{UPLOADS}/{secrets.token_hex(12)}-{key_part(name)}"
    store().copy_in(key, path)
    return key


def read(key: str) -> bytearray:
    return bytearray(path_of(key).read_bytes())


def path_of(key: str) -> Path:
    if (path := store().local_path(key)) is None:
        raise Corrupt(f"the store has no {key}. All copies of the service must share one store")
    return path
