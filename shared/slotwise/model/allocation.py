"""Slots of the inventory with their owners, whether or not they reach anybody."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from slotwise.algorithms.problem import FREE
from slotwise.arrays import Bools, Ints, Longs
from slotwise.model.dataset import Dataset

_STARTS = 2**40
"""More than the span of the starts of slots, in seconds, so that a billboard and a start fit into one number."""


def _no_ints() -> Ints:
    return np.zeros(0, np.int32)


def _no_longs() -> Longs:
    return np.zeros(0, np.int64)


def slot_keys(billboard: Ints, start: Longs) -> Longs:
    """One number for each slot of the inventory, which sorts by billboard and then by time."""
    return billboard.astype(np.int64) * _STARTS + start


def positions(keys: Longs, among: Longs) -> Longs:
    """Where each key stands among some distinct keys, or -1."""
    if not len(among):
        return np.full(len(keys), -1, np.int64)
    order = np.argsort(among, kind="stable")
    found = order[np.searchsorted(among, keys, sorter=order).clip(max=len(among) - 1)]
    return np.where(among[found] == keys, found, -1)


@dataclass(frozen=True, eq=False)
class Allocation:
    """A row for each slot that has an owner."""

    billboard: Ints = field(default_factory=_no_ints)
    start: Longs = field(default_factory=_no_longs)
    owner: Ints = field(default_factory=_no_ints)
    """An advertiser's number."""

    @classmethod
    def of_owners(cls, dataset: Dataset, owners: Sequence[Ints]) -> "Allocation":
        """The rows of a plan for each zone."""
        parts = [
            cls(zone.billboard, zone.start, owner).rows(owner != FREE)
            for zone, owner in zip(dataset.zones, owners, strict=True)
        ]
        return cls.joined(parts)

    @classmethod
    def joined(cls, parts: Sequence["Allocation"]) -> "Allocation":
        return cls(
            np.concatenate([part.billboard for part in parts], dtype=np.int32),
            np.concatenate([part.start for part in parts], dtype=np.int64),
            np.concatenate([part.owner for part in parts], dtype=np.int32),
        )

    def __len__(self) -> int:
        return len(self.owner)

    def keys(self) -> Longs:
        return slot_keys(self.billboard, self.start)

    def rows(self, chosen: NDArray[Any]) -> "Allocation":
        """Some rows, chosen by a mask or by their positions."""
        return Allocation(self.billboard[chosen], self.start[chosen], self.owner[chosen])

    def owner_of(self, billboard: Ints, start: Longs) -> Ints:
        """The owner of each of these slots, or `FREE`."""
        row = positions(slot_keys(billboard, start), self.keys())
        return np.append(self.owner, FREE).astype(np.int32)[row]

    def owners(self, dataset: Dataset) -> tuple[Ints, ...]:
        """A plan for each zone. Slots that reach nobody have no part in it."""
        return tuple(self.owner_of(zone.billboard, zone.start) for zone in dataset.zones)

    def completed_by(self, other: "Allocation") -> "Allocation":
        """These rows, and those of the other allocation whose slots are not among them."""
        return Allocation.joined([self, other.rows(self.owner_of(other.billboard, other.start) == FREE)])


@dataclass(frozen=True, eq=False)
class Outages:
    """What is broken or sold elsewhere: whole billboards, and single slots."""

    whole_billboards: Ints = field(default_factory=_no_ints)
    billboard: Ints = field(default_factory=_no_ints)
    start: Longs = field(default_factory=_no_longs)

    def __len__(self) -> int:
        return len(self.whole_billboards) + len(self.billboard)

    def cover(self, billboard: Ints, start: Longs) -> Bools:
        """Which of these slots are out."""
        single = np.isin(slot_keys(billboard, start), slot_keys(self.billboard, self.start))
        return single | np.isin(billboard, self.whole_billboards)
