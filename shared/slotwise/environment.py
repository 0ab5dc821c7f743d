"""The environment variables that Slotwise reads. docs/reference/operations.md describes them.

Each class holds the variables that one part needs, so a bad value stops only the work that would use it. Importing
this module takes a tenth of a second, so code that quick commands load imports it inside a function.
"""

from pathlib import Path
from typing import Self

from pydantic import AliasChoices, Field, ValidationError
from pydantic_settings import BaseSettings, SettingsConfigDict

from slotwise.errors import Code, InputError
from slotwise.storage.interface import DEFAULT_STORE


class EnvironmentSettings(BaseSettings):
    """An empty variable counts as not set. A field's description says what a valid value is."""

    model_config = SettingsConfigDict(case_sensitive=True, env_ignore_empty=True, frozen=True)

    @classmethod
    def read(cls) -> Self:
        """The present values. An invalid one raises an `InputError` that names its variable."""
        try:
            return cls()
        except ValidationError as error:
            problem = error.errors()[0]
            variable = problem["loc"][0]
            wanted = next(one.description for one in cls.model_fields.values() if one.validation_alias == variable)
            raise InputError(
                f"{variable} must be {wanted}, not {problem['input']!r}", Code.INVALID, field=str(variable)
            ) from None


class ServiceEnvironment(EnvironmentSettings):
    """Where a service or a Python program finds the store and the broker. `ctl` has flags for the first two."""

    store: str = Field(DEFAULT_STORE, validation_alias="SLOTWISE_STORE")
    broker: str | None = Field(None, validation_alias="SLOTWISE_BROKER", repr=False)
    alive_file: Path | None = Field(None, validation_alias="SLOTWISE_ALIVE_FILE")
    """A file that a worker touches every second while it is listening, for a liveness probe."""


class LeaseEnvironment(EnvironmentSettings):
    """How long a heartbeat may stand still before its task is given to another process."""

    seconds: float = Field(
        10.0, ge=0.5, le=3600, validation_alias="SLOTWISE_LEASE_SECONDS", description="a number from 0.5 to 3600"
    )


class CacheEnvironment(EnvironmentSettings):
    """Where this machine keeps its copies of an S3 store's blobs, and how large they may grow."""

    folder: Path | None = Field(None, validation_alias="SLOTWISE_CACHE")
    megabytes: int = Field(10_000, ge=0, validation_alias="SLOTWISE_CACHE_MB", description="a whole number")


class S3Environment(EnvironmentSettings):
    """The S3 settings that Slotwise checks. The client reads the keys and the other AWS_ variables itself."""

    endpoint: str = Field(
        "", validation_alias=AliasChoices("AWS_ENDPOINT_URL_S3", "AWS_ENDPOINT_URL", "AWS_ENDPOINT"), repr=False
    )
    instance_role: bool = Field(False, validation_alias="SLOTWISE_S3_INSTANCE_ROLE", description="1 or 0")
    """Whether the client may ask EC2's metadata address for keys."""
