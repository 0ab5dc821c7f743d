"""Allocations and outages: lists of an inventory's slots, independent of any audience."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from slotwise.arrays import Bools, Ints, KeyIndex, Longs, pair_keys
from slotwise.model.audience import Audience

FREE = -1
"""The owner of a slot that nobody has."""


def _no_ints() -> Ints:
    return np.zeros(0, np.int32)


def _no_longs() -> Longs:
    return np.zeros(0, np.int64)


@dataclass(frozen=True, eq=False)
class Allocation:
    """A row for each slot that has an owner."""

    billboard: Ints = field(default_factory=_no_ints)
    start: Longs = field(default_factory=_no_longs)
    owner: Ints = field(default_factory=_no_ints)
    """An advertiser's number."""

    @classmethod
    def of_owners(cls, audience: Audience, owners: Sequence[Ints]) -> "Allocation":
        """The allocation that gives each zone's slots to these owners. It is the inverse of `owners`."""
        parts = [
            cls(zone.billboard, zone.start, owner).rows(owner != FREE)
            for zone, owner in zip(audience.zones, owners, strict=True)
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
        """One number for each row's slot, which sorts by billboard and then by time."""
        return pair_keys(self.billboard, self.start)

    def rows(self, chosen: NDArray[Any]) -> "Allocation":
        """Some rows, chosen by a mask or by their positions."""
        return Allocation(self.billboard[chosen], self.start[chosen], self.owner[chosen])

    def sorted_by_owner(self) -> "Allocation":
        """The rows in order of advertiser, billboard and time."""
        return self.rows(np.lexsort((self.keys(), self.owner)))

    def owner_of(self, billboard: Ints, start: Longs) -> Ints:
        """The owner of each of these slots, or `FREE`."""
        index, owner_or_free = self._lookup
        return owner_or_free[index.positions(pair_keys(billboard, start))]

    def owners(self, audience: Audience) -> tuple[Ints, ...]:
        """For each zone: the owner of each of the audience's slots, or `FREE`."""
        return tuple(self.owner_of(zone.billboard, zone.start) for zone in audience.zones)

    def completed_by(self, other: "Allocation") -> "Allocation":
        """These rows, and the other allocation's rows for slots that are free in this one."""
        if not len(other):
            return self
        return Allocation.joined([self, other.rows(self.owner_of(other.billboard, other.start) == FREE)])

    @cached_property
    def _lookup(self) -> tuple[KeyIndex, Ints]:
        return KeyIndex(self.keys()), np.append(self.owner, FREE).astype(np.int32)


@dataclass(frozen=True, eq=False)
class Outages:
    """What is broken or sold elsewhere: whole billboards, and single slots."""

    whole_billboards: Ints = field(default_factory=_no_ints)
    billboard: Ints = field(default_factory=_no_ints)
    """With `start`: the single slots."""
    start: Longs = field(default_factory=_no_longs)

    def __len__(self) -> int:
        return len(self.whole_billboards) + len(self.billboard)

    def cover(self, billboard: Ints, start: Longs) -> Bools:
        """Which of these slots are unavailable."""
        single = np.isin(pair_keys(billboard, start), pair_keys(self.billboard, self.start))
        return single | np.isin(billboard, self.whole_billboards)
