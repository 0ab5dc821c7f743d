"""Stored JSON records. Each carries the version of its format, and one from a later Slotwise is refused."""

import json
import re
import time
from datetime import UTC, datetime
from typing import Any, Self

from pydantic import BaseModel, ConfigDict, ValidationError

from slotwise.errors import SlotwiseError
from slotwise.storage.store import Corrupt, Store

FORMAT = 1


class NewerFormat(SlotwiseError):
    """A later version of Slotwise wrote this."""


class Record(BaseModel):
    model_config = ConfigDict(frozen=True)

    format: int = FORMAT

    def encode(self) -> bytes:
        # The standard encoder keeps every float exact, and copes with file names that are not valid Unicode.
        return json.dumps(self.model_dump(), default=_json_value, separators=(",", ":")).encode()

    @classmethod
    def decode(cls, data: bytes, what: str) -> Self:
        try:
            return cls.model_validate(checked_json(data, what))
        except ValidationError as error:
            raise Corrupt(f"{what} is corrupt: its fields are not those of its format") from error

    @classmethod
    def read(cls, store: Store, key: str) -> Self | None:
        data = store.read(key)
        return None if data is None else cls.decode(data, describe(store, key))


def checked_json(data: bytes, what: str) -> dict[str, Any]:
    """The fields of a record whose format this version knows."""
    try:
        fields = json.loads(data)
        is_newer = fields["format"] > FORMAT
    except (ValueError, TypeError, KeyError) as error:
        raise Corrupt(f"{what} is corrupt: it is not a Slotwise record") from error
    if is_newer:
        raise NewerFormat(
            f"{what} has format {fields['format']}, and this Slotwise reads formats up to {FORMAT}: upgrade Slotwise"
        )
    return fields


def describe(store: Store, key: str) -> str:
    return f"{store.location}/{key}"


def key_part(text: str) -> str:
    """The end of a user's name for something, in characters that are safe in every store."""
    return re.sub(r"[^A-Za-z0-9._-]", "_", text)[-60:]


def now() -> datetime:
    """For people to read. Nothing is decided by it, because clocks differ."""
    return datetime.fromtimestamp(time.time(), UTC)


def _json_value(value: Any) -> Any:
    if hasattr(value, "isoformat"):
        return value.isoformat()
    if hasattr(value, "tolist"):
        return value.tolist()
    raise TypeError(f"a {type(value).__name__} cannot be stored as JSON")
