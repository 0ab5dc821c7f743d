"""Allocations and outages: lists of an inventory's positions, independent of any audience.

A position is one place in a slot's loop. Positions are numbered from 0 here, and from 1 in users' files. A slot
without a loop has the one position 0.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from slotwise.arrays import Arrays, Bools, Ints, KeyIndex, Longs, pair_keys
from slotwise.model.audience import Audience
from slotwise.model.inventory import LONGEST_LOOP

FREE = -1
"""The owner of a position that nobody has."""
WHOLE_SLOT = -1
"""In an outage: every position of the slot."""


def _no_ints() -> Ints:
    return np.zeros(0, np.int32)


def _no_longs() -> Longs:
    return np.zeros(0, np.int64)


def _position_keys(billboard: Ints, start: Longs, position: Ints | int) -> Longs:
    return pair_keys(billboard, start * (LONGEST_LOOP + 1) + position)


def _order_by_owner(owner: Ints, billboard: Ints, keys: Longs) -> Longs:
    """The order by owner and then by the keys. An earlier and a later part, each in order, are just merged."""
    order = np.argsort(pair_keys(owner, billboard), kind="stable")
    is_in_order = (np.diff(owner[order]) > 0) | (np.diff(keys[order]) >= 0)
    return order if is_in_order.all() else np.lexsort((keys, owner))


class SlotHoldings(NamedTuple):
    """A row for each advertiser in each slot, in order of advertiser, billboard and time."""

    owner: Ints
    billboard: Ints
    start: Longs
    positions: NDArray[Any]
    """How many of the slot's positions it has. What a play log gives need not be a whole number."""

    def rows(self, chosen: NDArray[Any] | slice) -> "SlotHoldings":
        return SlotHoldings._make(column[chosen] for column in self)

    @classmethod
    def joined(cls, parts: Sequence["SlotHoldings"]) -> "SlotHoldings":
        """The rows of all the parts, in order."""
        rows = cls._make(np.concatenate(column) for column in zip(*parts, strict=True))
        return rows.rows(_order_by_owner(rows.owner, rows.billboard, pair_keys(rows.billboard, rows.start)))


@dataclass(frozen=True, eq=False)
class Allocation:
    """A row for each position that has an owner."""

    billboard: Ints = field(default_factory=_no_ints)
    start: Longs = field(default_factory=_no_longs)
    owner: Ints = field(default_factory=_no_ints)
    """An advertiser's number."""
    position: Ints = field(default_factory=_no_ints)
    """If it is not given, each row is its slot's first position."""

    def __post_init__(self) -> None:
        if not len(self.position):
            object.__setattr__(self, "position", np.zeros(len(self.owner), np.int32))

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
            np.concatenate([part.position for part in parts], dtype=np.int32),
        )

    @classmethod
    def of_arrays(cls, name: str, arrays: Arrays) -> "Allocation":
        """The inverse of `arrays`. The store's format 1 has no loops, and no positions."""
        position = arrays.get(f"{name}/position", _no_ints()).astype(np.int32)
        return cls(arrays[f"{name}/billboard"], arrays[f"{name}/start"], arrays[f"{name}/owner"], position)

    def arrays(self, name: str) -> Arrays:
        """Its stored form, under a name."""
        return {
            f"{name}/billboard": self.billboard,
            f"{name}/start": self.start,
            f"{name}/owner": self.owner,
            f"{name}/position": self.position.astype(np.uint8),
        }

    def __len__(self) -> int:
        return len(self.owner)

    @classmethod
    def merged(cls, parts: Sequence["Allocation"]) -> "Allocation":
        """In the order of `sorted_by_owner`, which each part has. On a billboard, later parts have later slots."""
        rows = cls.joined(parts)
        return rows.rows(np.argsort(pair_keys(rows.owner, rows.billboard), kind="stable"))

    def keys(self) -> Longs:
        """One number for each row's position, which sorts by billboard, time and position."""
        return _position_keys(self.billboard, self.start, self.position)

    def rows(self, chosen: NDArray[Any] | slice) -> "Allocation":
        """Some rows, chosen by a mask, a slice or their indices."""
        return Allocation(self.billboard[chosen], self.start[chosen], self.owner[chosen], self.position[chosen])

    def sorted_by_owner(self) -> "Allocation":
        """The rows in order of advertiser, billboard, time and position."""
        keys, next_owner = self.keys(), np.diff(self.owner)
        if ((next_owner > 0) | ((next_owner == 0) & (keys[1:] > keys[:-1]))).all():
            return self
        return self.rows(_order_by_owner(self.owner, self.billboard, keys))

    def owner_of(self, billboard: Ints, start: Longs, position: Ints | int = 0) -> Ints:
        """The owner of each of these positions, or `FREE`."""
        index, owner_or_free = self._lookup
        return owner_or_free[index.positions(_position_keys(billboard, start, position))]

    def owners(self, audience: Audience) -> tuple[Ints, ...]:
        """For each zone of an inventory without loops: the owner of each of the audience's slots, or `FREE`."""
        return tuple(self.owner_of(zone.billboard, zone.start) for zone in audience.zones)

    def completed_by(self, other: "Allocation") -> "Allocation":
        """These rows, and the other allocation's rows for positions that are free in this one."""
        if not len(other) or not len(self):
            return self if len(self) else other
        is_free = self.owner_of(other.billboard, other.start, other.position) == FREE
        return Allocation.joined([self, other.rows(is_free)])

    @cached_property
    def holdings(self) -> SlotHoldings:
        rows = self.sorted_by_owner()
        begins = np.ones(len(rows), np.bool_)
        begins[1:] = (np.diff(rows.owner) != 0) | (np.diff(rows.billboard) != 0) | (np.diff(rows.start) != 0)
        first = np.flatnonzero(begins)
        return SlotHoldings(
            rows.owner[first], rows.billboard[first], rows.start[first], np.diff(first, append=len(rows))
        )

    @cached_property
    def _lookup(self) -> tuple[KeyIndex, Ints]:
        return KeyIndex(self.keys()), np.append(self.owner, FREE).astype(np.int32)


@dataclass(frozen=True, eq=False)
class Outages:
    """What is broken or sold elsewhere: whole billboards, and single slots or positions. None is listed twice."""

    whole_billboards: Ints = field(default_factory=_no_ints)
    billboard: Ints = field(default_factory=_no_ints)
    """With `start` and `position`: the single slots and positions."""
    start: Longs = field(default_factory=_no_longs)
    position: Ints = field(default_factory=_no_ints)
    """A position's number, or `WHOLE_SLOT`. If it is not given, each row is a whole slot."""

    def __post_init__(self) -> None:
        if not len(self.position):
            object.__setattr__(self, "position", np.full(len(self.billboard), WHOLE_SLOT, np.int32))

    @classmethod
    def each_once(cls, whole: Ints, billboard: Ints, start: Longs, position: Ints) -> "Outages":
        """These outages in order, without repeats and without those that a whole slot or billboard includes."""
        order = np.lexsort((position, start, billboard))
        billboard, start, position = billboard[order], start[order], position[order]
        begins_slot = (np.diff(billboard, prepend=-1) != 0) | (np.diff(start, prepend=0) != 0)
        # WHOLE_SLOT sorts before a slot's positions.
        is_listed_whole = (position[begins_slot] == WHOLE_SLOT)[np.cumsum(begins_slot) - 1]
        kept = (begins_slot | (~is_listed_whole & (np.diff(position, prepend=0) != 0))) & ~np.isin(billboard, whole)
        return cls(np.unique(whole), billboard[kept], start[kept], position[kept])

    def __len__(self) -> int:
        return len(self.whole_billboards) + len(self.billboard)

    def followed_by(self, more: "Outages") -> "Outages":
        columns = (np.concatenate(pair) for pair in zip(vars(self).values(), vars(more).values(), strict=True))
        return Outages.each_once(*columns)

    def beyond(self, others: "Outages") -> "Outages":
        """Those that the others do not cover."""
        is_new = ~others.cover(self.billboard, self.start, self.position)
        whole = np.setdiff1d(self.whole_billboards, others.whole_billboards)
        return Outages(whole, self.billboard[is_new], self.start[is_new], self.position[is_new])

    def cover(self, billboard: Ints, start: Longs, position: Ints | int = 0) -> Bools:
        """Which of these positions are unavailable."""
        covered = np.isin(billboard, self.whole_billboards)
        if len(self.billboard):
            listed = KeyIndex(_position_keys(self.billboard, self.start, self.position))
            for asked in (WHOLE_SLOT, position):
                covered |= listed.positions(_position_keys(billboard, start, asked)) >= 0
        return covered
