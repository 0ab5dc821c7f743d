"""Rounds with very many small tasks: several tasks share a step, and their records travel as a few arrays."""

import math
from collections.abc import Sequence

import numpy as np

from slotwise.arrays import Arrays
from slotwise.wording import listed

_INDEX = "#"
_ABSENT = -1


def step_labels(task_labels: Sequence[str], most_steps: int) -> tuple[str, ...]:
    """Tasks are dealt to the steps in turn, so that each step gets long and short ones."""
    steps = min(len(task_labels), most_steps)
    return tuple(listed(task_labels[step::steps], 2) for step in range(steps))


def outputs_by_task(outputs: Sequence[Arrays], tasks: int) -> list[Arrays]:
    """The records that each step `packed`, in the order of the round's tasks."""
    return [unpacked(outputs[task % len(outputs)], task // len(outputs)) for task in range(tasks)]


def packed(records: Sequence[Arrays]) -> Arrays:
    """For each name, the records' arrays end to end, and an index of their starts, dimensions and shapes.

    The arrays have at most two dimensions. A record need not have every name.
    """
    arrays: Arrays = {}
    for name in dict.fromkeys(name for record in records for name in record):
        index, parts, start = [], [], 0
        for record in records:
            if (array := record.get(name)) is None:
                index.append([start, _ABSENT, 0, 0])
                continue
            index.append([start, array.ndim, *array.shape, 0, 0][:4])
            parts.append(array.ravel())
            start += array.size
        arrays[name] = np.concatenate(parts)
        arrays[name + _INDEX] = np.array(index, np.int64)
    return arrays


def unpacked(arrays: Arrays, number: int) -> Arrays:
    """One of the records that were `packed`."""
    record = {}
    for name, values in arrays.items():
        if not name.endswith(_INDEX):
            start, dimensions, *shape = arrays[name + _INDEX][number].tolist()
            if dimensions != _ABSENT:
                record[name] = values[start : start + math.prod(shape[:dimensions])].reshape(shape[:dimensions])
    return record
