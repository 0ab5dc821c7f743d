"""How a plan differs from the earlier plan that it started from."""

from typing import Any, NamedTuple

import numpy as np

from slotwise.answers import Answer
from slotwise.arrays import Ints, Longs
from slotwise.model.allocation import FREE, Allocation, SlotHoldings
from slotwise.model.brief import EarlierPlan
from slotwise.model.delivery import Delivery
from slotwise.model.grid import SlotGrid
from slotwise.model.plan import Plan


class Move(Answer):
    """A slot, or with loops a position, whose owner has changed."""

    slot_id: str
    """Its id."""
    before: str | None
    """Its earlier owner, or null if it was free."""
    after: str | None
    """Its owner now, or null."""
    unavailable: bool
    """Whether it is unavailable now, or has left the inventory."""


class BillboardMoves(NamedTuple):
    """What changed on one billboard. Those who gave or took the most positions come first."""

    billboard_id: str
    positions: int
    givers: list[str]
    takers: list[str]


class Moves:
    """The positions whose owners have changed: those of the inventory in its order, then those that have left it."""

    def __init__(self, earlier: EarlierPlan, plan: Plan) -> None:
        old, new = earlier.allocation, plan.allocation
        lost, gained = old.rows(_owners_in(new, old) != old.owner), new.rows(_owners_in(old, new) == FREE)
        moved = Allocation.joined([lost, gained])
        moved = moved.rows(np.argsort(moved.keys(), kind="stable"))
        gone = [owner for _, owner in earlier.vanished]
        self.inventory = plan.dataset.inventory
        self.positions = moved
        """Those that are in the inventory."""
        self.vanished = [position_id for position_id, _ in earlier.vanished]
        """The ids of the others."""
        self.names = tuple(dict.fromkeys([*plan.brief.book.ids, *earlier.departed, *gone]))
        """The advertisers' ids, by the numbers in `before` and `after`."""
        numbers = {name: number for number, name in enumerate(self.names)}
        self.before = np.append(_owners_in(old, moved), np.array([numbers[owner] for owner in gone], np.int32))
        """By move: the earlier owner, or `FREE`."""
        self.after = np.append(_owners_in(new, moved), np.full(len(gone), FREE, np.int32))
        is_out = plan.brief.outages.cover(moved.billboard, moved.start, moved.position)
        self.unavailable = np.append(is_out, np.ones(len(gone), np.bool_))
        """By move: whether the position is unavailable now, or has left the inventory."""

    def __len__(self) -> int:
        return len(self.before)

    def columns(self) -> dict[str, list[Any]]:
        """The moves as users see them, by the fields of a `Move`. The owner of a free position is None."""
        rows, names = self.positions, np.array([*self.names, None], object)
        ids = map(self.inventory.position_id, rows.billboard.tolist(), rows.start.tolist(), rows.position.tolist())
        return {
            "slot_id": [*ids, *self.vanished],
            "before": names[self.before].tolist(),
            "after": names[self.after].tolist(),
            "unavailable": self.unavailable.tolist(),
        }

    def flows(self, most: int | None = None) -> list[tuple[str, str, int]]:
        """Who gave how many positions to whom, the most first. With `most`, only that many of the largest flows."""
        labels, giver, taker = self._parties()
        _, first, count = np.unique(giver * np.int64(len(labels)) + taker, return_index=True, return_counts=True)
        order = np.lexsort((first, -count))[:most]
        return [(labels[giver[first[at]]], labels[taker[first[at]]], int(count[at])) for at in order.tolist()]

    def by_billboard(self, most: int) -> tuple[list[BillboardMoves], int]:
        """The billboards with the most moves, up to `most`, and how many billboards have any."""
        known = self.inventory.billboards.ids
        gone = [name.rpartition("@")[0] if self.inventory.clock and "@" in name else name for name in self.vanished]
        numbers = {name: at for at, name in enumerate(dict.fromkeys((*known, *gone)))}
        billboard = np.append(self.positions.billboard, np.array([numbers[name] for name in gone], np.int32))
        ids, (labels, giver, taker), count = list(numbers), self._parties(), np.bincount(billboard)
        order, ends = np.argsort(billboard, kind="stable"), np.cumsum(count)

        def moves(at: int) -> BillboardMoves:
            own = order[ends[at] - count[at] : ends[at]]
            givers, takers = ([labels[who] for who in _most_first(np.bincount(side[own]))] for side in (giver, taker))
            return BillboardMoves(ids[at], len(own), givers, takers)

        changed = _most_first(count)
        return [moves(at) for at in changed[:most]], len(changed)

    def _parties(self) -> tuple[tuple[str, ...], Longs, Longs]:
        """Labels, and by move the number of the giver's and of the taker's. Two labels stand for having no owner."""
        giver = np.where(self.before == FREE, len(self.names), self.before).astype(np.int64)
        taker = np.where(self.after == FREE, len(self.names) + self.unavailable.astype(np.int64), self.after)
        return (*self.names, "(free)", "(unavailable)"), giver, taker


def _most_first(counts: Longs) -> list[int]:
    """The indices of the counts that are not 0."""
    return np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)].tolist()


class BrokenPromise(Answer):
    """An advertiser who was satisfied in a zone, and no longer is."""

    advertiser_id: str
    """Its id in the book."""
    zone: str
    """The name of the demand's scope."""
    proved_impossible: bool
    """If false, no way to keep the promise was found, but there may be one."""


class Changes(Answer):
    """How a plan differs from the one that it started from. With loops, the slots are positions."""

    earlier_slots: int
    """How many slots the earlier plan had allocated."""
    moved_slots: int
    """How many of those have another owner now, or none."""
    added_slots: int
    """How many were free, and have an owner now."""
    remaining_bookings: int
    """How many of the earlier plan's bookings were still to come, on billboards that the dataset still has."""
    changed_bookings: int
    """How many of those are gone, or have another start, end or share from now on."""
    departed_advertisers: tuple[str, ...]
    """Those who have left the book."""
    broken_promises: tuple[BrokenPromise, ...]
    """The demands that were met, and no longer are."""


class ChangesWithMoves(Changes):
    """The changes, with every move. There can be millions, so they are listed only for JSON."""

    moves: tuple[Move, ...]
    """Every slot whose owner has changed."""


def changes_in(plan: Plan, moves: Moves | None = None) -> Changes | None:
    """None if the plan did not start from an earlier one. Its moves are worked out unless they are given."""
    if not (earlier := plan.brief.earlier):
        return None
    moves = Moves(earlier, plan) if moves is None else moves
    added, demands = int((moves.before == FREE).sum()), plan.demands
    was_met = earlier.promised & ~np.isin(np.arange(len(demands)), earlier.already_short)
    broken = np.flatnonzero(was_met & plan.is_live & ~plan.met).tolist()
    before, after = (_remaining_bookings(plan, held.holdings) for held in (earlier.allocation, plan.allocation))
    return Changes(
        earlier_slots=len(earlier.allocation) + len(earlier.vanished),
        moved_slots=len(moves) - added,
        added_slots=added,
        remaining_bookings=len(before),
        changed_bookings=len(before) - _count_common(before, after),
        departed_advertisers=earlier.departed,
        broken_promises=BrokenPromise.from_columns(
            advertiser_id=[plan.brief.book.ids[demands.advertiser[row]] for row in broken],
            zone=[plan.dataset.inventory.scope_name(demands.scope_of(row)) for row in broken],
            proved_impossible=[row in plan.impossible for row in broken],
        ),
    )


def _remaining_bookings(plan: Plan, holdings: SlotHoldings) -> Longs:
    """A row for each booking, without its past: a rising key of its owner, billboard and start, its slots and share."""
    if flight := plan.brief.flight:
        holdings = holdings.rows(holdings.start >= flight.as_of)
    delivery = Delivery(holdings, plan.dataset.inventory, plan.dataset.audience)
    first, (billboards, times) = delivery.booking_edges[:-1], SlotGrid(plan.dataset.inventory).shape
    screen = holdings.owner[first].astype(np.int64) * billboards + holdings.billboard[first]
    key = screen * times + delivery.time[first]
    return np.column_stack([key, np.diff(delivery.booking_edges), holdings.positions[first]])


def _count_common(before: Longs, after: Longs) -> int:
    if not len(after):
        return 0
    match = np.searchsorted(after[:, 0], before[:, 0]).clip(max=len(after) - 1)
    return int((after[match] == before).all(axis=1).sum())


def _owners_in(allocation: Allocation, positions: Allocation) -> Ints:
    return allocation.owner_of(positions.billboard, positions.start, positions.position)
