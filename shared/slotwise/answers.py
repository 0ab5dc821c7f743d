"""The base of every answer that a use case gives."""

from collections.abc import Iterable
from typing import Any, Self

from pydantic import BaseModel, ConfigDict, model_serializer


class Answer(BaseModel):
    """Its fields are the keys of its JSON. The docstring under each is its entry in the reference of JSON keys."""

    # Building the schemas on first use keeps them out of the start-up of commands that give other answers.
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    @classmethod
    def from_columns(cls, **columns: Iterable[Any]) -> tuple[Self, ...]:
        """One for each row of these columns, which are named as the fields are."""
        return tuple(cls(**dict(zip(columns, row, strict=True))) for row in zip(*columns.values(), strict=True))

    def as_json(self) -> dict[str, Any]:
        """Plain values. A field with a default is a key that may be absent: it is left out while it has that value."""
        return self.model_dump(mode="json", exclude_defaults=True)


class PartialAnswer(Answer):
    """A key that was not given does not apply to this input, and is left out of the JSON."""

    # Its values are written by their own classes, whose schemas older releases of pydantic do not build on demand.
    model_config = ConfigDict(defer_build=False)

    @model_serializer
    def _given_keys(self) -> dict[str, Any]:
        return {key: value for key, value in self if key in self.model_fields_set}
