"""The tasks of a round of the search."""

from enum import IntEnum
from typing import NamedTuple


class TaskKind(IntEnum):
    """Its name is in the label of a step."""

    START = 0
    BOUND = 1
    ANNEAL = 2


class SearchTask(NamedTuple):
    """Some work on one zone."""

    kind: int
    zone: int
    part: int = 0
    """The number of a group. For a bound, 1 if it is to be thorough."""
    parts: int = 1
    replica: int = 0
    """Replicas search the same group with different random numbers, and the best result is kept."""
    work: int = 0
    tries_bound_choice: int = False
    """Whether it first tries to meet the set of demands that the bound found best."""
