"""Demands as a sparse table: one row for each amount of audience that an advertiser buys."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from slotwise.arrays import Bools, Floats, Ints, KeyIndex, Longs, pair_keys
from slotwise.model.inventory import Scope

Goal = Literal["reach", "impressions", "share", "spots", "takeover", "plays"]
"""All but the first two count the open positions within a demand's scope and terms.

A share of voice is a part of them on average. Spots are so many in every slot, and a takeover is all of them.
"""

GOALS: tuple[Goal, ...] = ("reach", "impressions", "share", "spots", "takeover", "plays")
"""What a demand can count. Stored demands refer to a goal by its index here, so new ones go at the end."""


RESERVED_GOALS: tuple[Goal, ...] = ("spots", "takeover")
"""These need positions in every slot, so that one slot cannot make up for another."""
RATE_GOALS: tuple[Goal, ...] = ("share", *RESERVED_GOALS)
"""Their amounts do not grow with the flight, and cannot be added over scopes or periods."""
POSITION_GOALS: tuple[Goal, ...] = (*RATE_GOALS, "plays")
"""These count positions and not audience, so a forecast leaves no doubt about them."""
SHARE_AUDIENCE = 0.95
"""A share of the positions is met only if they have at least this much of that share of the audience."""
FORECAST_SHARE_AUDIENCE = 0.97
"""The same of an expected audience. Real days fall a little differently on the positions that a share holds."""


_COLUMNS = ("advertiser", "scope", "goal", "amount", "stake", "weight", "is_closed")


class DemandGroup(NamedTuple):
    """The rows that have the same scope and goal."""

    scope: Scope
    goal: Goal
    rows: Longs


@dataclass(frozen=True, eq=False)
class Demands:
    """The table's columns. Rows are in order of advertiser and then of zone. One advertiser's scopes do not overlap."""

    advertiser: Ints
    """An index into the book."""
    scope: Ints
    """An index into `scopes`."""
    goal: Ints
    """An index into `GOALS`."""
    amount: Floats
    """Above 0. A share is at most 1, and a takeover is 1."""
    stake: Floats
    """The regret of delivering nothing. `Book.under` sets it from the payments and the rules."""
    scopes: tuple[Scope, ...]
    weight: Floats = field(default_factory=lambda: np.zeros(0))
    """An advertiser's payment is split over its demands in proportion to these. If they are 0, by the amounts."""
    is_closed: Bools = field(default_factory=lambda: np.zeros(0, np.bool_))
    """Whether its cancellation has taken effect. Its amount and price are then those of what has aired."""
    share_audience: float = SHARE_AUDIENCE
    """What stands for `SHARE_AUDIENCE`. It is higher on a forecast, and 0 in plans of the store's formats 1 to 3."""

    def __post_init__(self) -> None:
        if not len(self.weight):
            object.__setattr__(self, "weight", np.zeros(len(self)))
        if not len(self.is_closed):
            object.__setattr__(self, "is_closed", np.zeros(len(self), np.bool_))

    @classmethod
    def in_zones(cls, advertiser: ArrayLike, zone: ArrayLike, amount: ArrayLike, goal: Goal) -> "Demands":
        """Demands in one zone each, from columns in any order. Amounts of 0 are left out."""
        advertiser, zone = np.asarray(advertiser, np.int32), np.asarray(zone, np.int32)
        amount = np.asarray(amount, np.float64)
        order = np.lexsort((zone, advertiser))
        order = order[amount[order] > 0]
        zones, scope = np.unique(zone[order], return_inverse=True)
        goals = np.full(len(order), GOALS.index(goal), np.int32)
        scopes = tuple((zone,) for zone in zones.tolist())
        return cls(advertiser[order], scope.astype(np.int32), goals, amount[order], np.zeros(len(order)), scopes)

    @classmethod
    def from_grid(cls, amounts: Floats, goal: Goal) -> "Demands":
        """Demands from an array with a row for each advertiser and a column for each zone."""
        advertiser, zone = np.nonzero(amounts)
        return cls.in_zones(advertiser, zone, amounts[advertiser, zone], goal)

    def __len__(self) -> int:
        return len(self.amount)

    def rows(self, chosen: NDArray[Any]) -> "Demands":
        """Some rows, chosen by a mask or by their positions."""
        return replace(self, **{name: getattr(self, name)[chosen] for name in _COLUMNS})

    def followed_by(self, later: "Demands") -> "Demands":
        """These rows and then the later ones, whose advertisers must have higher numbers."""
        scopes = {scope: number for number, scope in enumerate(dict.fromkeys(self.scopes + later.scopes))}
        renumbered = np.array([scopes[scope] for scope in later.scopes], np.int32)
        later = replace(later, scope=renumbered[later.scope])
        columns: dict[str, Any] = {name: np.append(getattr(self, name), getattr(later, name)) for name in _COLUMNS}
        return replace(self, scopes=tuple(scopes), **columns)

    def with_zones_renumbered(self, new_zone: Ints) -> "Demands":
        """The same demands on an inventory in which each zone has the index `new_zone` gives it."""
        moved = replace(self, scopes=tuple(tuple(sorted(new_zone[list(scope)].tolist())) for scope in self.scopes))
        return moved.rows(np.lexsort((moved.first_zone, moved.advertiser)))

    def rows_of(self, advertiser: int) -> range:
        """The rows of one advertiser."""
        return range(*self.advertiser.searchsorted(np.array([advertiser, advertiser + 1], np.int32)))

    def scope_of(self, row: int) -> Scope:
        return self.scopes[self.scope[row]]

    def zones_of(self, advertiser: int) -> tuple[int, ...]:
        """The zones of all one advertiser's scopes."""
        return tuple(zone for row in self.rows_of(advertiser) for zone in self.scope_of(row))

    def have_goal(self, *goals: Goal) -> Bools:
        """By row: whether its goal is one of these."""
        return np.array([goal in goals for goal in GOALS])[self.goal]

    def row_at(self, advertiser: Ints, zone: Ints) -> Longs:
        """For each pair of an advertiser and a zone: the row whose scope includes that zone, or -1."""
        rows, index = self._by_advertiser_and_zone
        return np.append(rows, -1)[index.positions(pair_keys(advertiser, zone))]

    @cached_property
    def first_zone(self) -> Ints:
        """By row: the first zone of its scope."""
        return np.array([scope[0] for scope in self.scopes], np.int32)[self.scope]

    @cached_property
    def groups(self) -> list[DemandGroup]:
        """The rows by scope and goal, in the order of the scopes."""
        key = self.scope * len(GOALS) + self.goal
        order = np.argsort(key, kind="stable")
        parts = np.split(order, np.flatnonzero(np.diff(key[order])) + 1) if len(self) else []
        groups = [DemandGroup(self.scope_of(rows[0]), GOALS[self.goal[rows[0]]], rows) for rows in parts]
        return sorted(groups, key=lambda group: group.scope)

    @cached_property
    def _by_advertiser_and_zone(self) -> tuple[Longs, KeyIndex]:
        pairs = [(group.rows, np.full(len(group.rows), zone)) for group in self.groups for zone in group.scope]
        rows, zones = np.concatenate([np.zeros((2, 0), np.int64), *pairs], axis=1)
        return rows, KeyIndex(pair_keys(self.advertiser[rows], zones))
