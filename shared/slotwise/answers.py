"""The base of every answer that a use case gives."""

from pydantic import BaseModel, ConfigDict


class Answer(BaseModel):
    """Its fields are the keys of its JSON. The docstring under each is its entry in the reference of JSON keys."""

    # Building the schemas on first use keeps them out of the start-up of commands that give other answers.
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)
