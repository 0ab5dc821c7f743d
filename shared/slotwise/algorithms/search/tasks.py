"""The tasks of a round, and passing many small records between steps as a few arrays."""

import math
from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from slotwise.algorithms.search.parameters import PARAMETERS
from slotwise.arrays import Arrays

_INDEX = "#"


class TaskKind(IntEnum):
    """Its name is in the label of a step."""

    START = 0
    BOUND = 1
    AUCTION = 2
    REFILL = 3
    ANNEAL = 4
    PROOF = 5


class SearchTask(NamedTuple):
    """Some work on one zone. A step does one task or, in a round with very many, several."""

    kind: int
    zone: int
    part: int = 0
    """The number of a group, of an auction or of a method of proof. For a bound, 1 if it is to be thorough."""
    parts: int = 1
    replica: int = 0
    """Replicas search the same group with different random numbers, and the best result is kept."""
    work: int = 0
    tries_bound_choice: int = False
    """Whether it first tries to meet the set of demands that the bound found best."""


def step_count(tasks: int) -> int:
    return min(tasks, PARAMETERS.most_steps)


def tasks_of_step(state: Arrays, index: int) -> list[SearchTask]:
    """Tasks are dealt to the steps in turn, so that each step gets long and short ones."""
    return [SearchTask(*row) for row in state["tasks"][index :: step_count(len(state["tasks"]))].tolist()]


def packed(records: Sequence[Arrays]) -> Arrays:
    """For each name, the records' arrays end to end, and an index of their starts, dimensions and shapes.

    The arrays have at most two dimensions. A record need not have every name.
    """
    arrays: Arrays = {}
    for name in dict.fromkeys(name for record in records for name in record):
        index, parts, start = [], [], 0
        for record in records:
            if (array := record.get(name)) is None:
                index.append([start, -1, 0, 0])
                continue
            index.append([start, array.ndim, *array.shape, 0, 0][:4])
            parts.append(array.ravel())
            start += array.size
        arrays[name], arrays[name + _INDEX] = np.concatenate(parts), np.array(index, np.int64)
    return arrays


def unpacked(arrays: Arrays, number: int) -> Arrays:
    """One of the records that were `packed`."""
    record = {}
    for name, values in arrays.items():
        if not name.endswith(_INDEX):
            start, dimensions, *shape = arrays[name + _INDEX][number].tolist()
            if dimensions >= 0:
                record[name] = values[start : start + math.prod(shape[:dimensions])].reshape(shape[:dimensions])
    return record
