"""Stored JSON records. Each carries the version of its format, and one from a later Slotwise is refused."""

import json
import time
from datetime import UTC, datetime
from typing import Any, ClassVar, Self

from pydantic import BaseModel, ConfigDict, ValidationError

from slotwise.errors import SlotwiseError
from slotwise.storage.interface import Corrupt, Store
from slotwise.storage.migrations import upgraded

FORMAT = 4
"""Raise it when any stored record changes, and add the conversion to `migrations`."""


class NewerFormat(SlotwiseError):
    """A later version of Slotwise wrote this."""


class StoredFields(BaseModel):
    """A JSON object in the store, whose fields are declared here and nowhere else. An undeclared field is an error."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    @classmethod
    def of(cls, value: Any) -> Self:
        """The stored form of a dataclass. If the dataclass has gained a field, this fails rather than losing it."""
        return cls(**vars(value))


class Record(StoredFields):
    """A JSON object that is stored by itself, or at the head of a blob."""

    record_type: ClassVar[str | None] = None
    """The name under which `migrations` knows this record, if its fields have ever changed."""

    format: int = FORMAT

    def encode(self) -> bytes:
        # The standard encoder keeps every float exact, and copes with file names that are not valid Unicode.
        return json.dumps(self.model_dump(), default=_json_value, separators=(",", ":")).encode()

    @classmethod
    def decode(cls, data: bytes, what: str) -> Self:
        try:
            fields = json.loads(data)
            is_newer = fields["format"] > FORMAT
        except (ValueError, TypeError, KeyError) as error:
            raise Corrupt(f"{what} is corrupt: it is not a Slotwise record") from error
        if is_newer:
            advice = f"this Slotwise reads formats up to {FORMAT}: upgrade Slotwise"
            raise NewerFormat(f"{what} has format {fields['format']}, and {advice}")
        try:
            if fields["format"] < FORMAT:
                fields = upgraded(cls.record_type, fields, FORMAT)
            return cls.model_validate(fields)
        except (ValidationError, KeyError, TypeError, AttributeError) as error:
            raise Corrupt(f"{what} is corrupt: its fields are not those of its format") from error

    @classmethod
    def read(cls, store: Store, key: str) -> Self | None:
        data = store.read(key)
        return None if data is None else cls.decode(data, describe(store, key))


class Publication(StoredFields):
    """A record to be written under its key once the run that made it has succeeded."""

    key: str
    content: str

    def write(self, store: Store) -> None:
        """Write the record, unless it is there already."""
        store.create(self.key, self.content.encode())


def describe(store: Store, key: str) -> str:
    return f"{store.location}/{key}"


def now() -> datetime:
    """The present time, for display and for ordering runs. Correctness never depends on it, because clocks differ."""
    return datetime.fromtimestamp(time.time(), UTC)


def _json_value(value: Any) -> Any:
    if hasattr(value, "isoformat"):
        return value.isoformat()
    if hasattr(value, "tolist"):
        return value.tolist()
    raise TypeError(f"a {type(value).__name__} cannot be stored as JSON")
