"""The service's folder of the store. A blob there never changes, and counts only while the database refers to it.

The database's keys are relative to that folder.
"""

import secrets
from functools import cache
from pathlib import Path

from django.conf import settings

from slotwise.storage.interface import Corrupt, Data, Store
from slotwise.storage.keys import key_part
from slotwise.storage.store import open_store
from slotwise_web.network.models import NetworkRow

UPLOADS = "uploads"


@cache
def store() -> Store:
    return open_store(settings.DEPLOYMENT.store)


@cache
def folder() -> str:
    return NetworkRow.objects.values_list("folder", flat=True).get()


def new_folder() -> str:
    return f"networks/{secrets.token_hex(6)}"


def write(kind: str, data: Data) -> str:
    key = f"{kind}/{secrets.token_hex(12)}"
    store().write(f"{folder()}/{key}", data)
    return key


def keep_upload(path: Path, name: str) -> str:
    """The key ends like the user's name for the file, since that tells its format."""
    key = f"{UPLOADS}/{secrets.token_hex(12)}-{key_part(name)}"
    store().copy_in(f"{folder()}/{key}", path)
    return key


def read(key: str) -> bytearray:
    if (data := store().read(f"{folder()}/{key}")) is None:
        raise _missing(key)
    return bytearray(data)


def path_of(key: str) -> Path:
    if (path := store().local_path(f"{folder()}/{key}")) is None:
        raise _missing(key)
    return path


def _missing(key: str) -> Corrupt:
    return Corrupt(f"{store().location} has no {folder()}/{key}. All copies of the service must share one store")
