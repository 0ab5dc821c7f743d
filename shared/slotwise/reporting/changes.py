"""How a plan differs from the earlier plan that it started from."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from slotwise.model.allocation import FREE
from slotwise.model.plan import Plan


@dataclass(frozen=True)
class Move:
    """A slot whose owner has changed."""

    slot_id: str
    before: str | None
    """Its owner's id, or None if it was free."""
    after: str | None
    unavailable: bool
    """Whether the slot is unavailable now, or has left the inventory."""


@dataclass(frozen=True)
class BrokenPromise:
    """An advertiser who was satisfied in a zone, and no longer is."""

    advertiser_id: str
    zone: str
    proved_impossible: bool
    """If false, no way to keep the promise was found, but there may be one."""


@dataclass(frozen=True)
class Changes:
    """All the differences. The names of the fields are the keys of their JSON."""

    earlier_slots: int
    """How many slots the earlier plan had allocated."""
    moved_slots: int
    """How many of those have another owner now, or none."""
    added_slots: int
    """How many were free, and have an owner now."""
    departed_advertisers: tuple[str, ...]
    broken_promises: tuple[BrokenPromise, ...]
    moves: tuple[Move, ...]

    def flows(self) -> list[tuple[str, str, int]]:
        """Who gave how many slots to whom, the most first."""
        counts = Counter(
            (move.before or "(free)", move.after or ("(unavailable)" if move.unavailable else "(free)"))
            for move in self.moves
        )
        return [(before, after, slots) for (before, after), slots in counts.most_common()]


def changes_in(plan: Plan) -> Changes | None:
    """None if the plan did not start from an earlier one."""
    if not (earlier := plan.brief.earlier):
        return None
    inventory, ids = plan.dataset.inventory, plan.brief.book.ids + earlier.departed
    names: dict[int, str | None] = {**dict(enumerate(ids)), FREE: None}
    either = earlier.allocation.completed_by(plan.allocation)
    either = either.rows(np.argsort(either.keys()))
    before = earlier.allocation.owner_of(either.billboard, either.start)
    after = plan.allocation.owner_of(either.billboard, either.start)
    out = plan.brief.outages.cover(either.billboard, either.start)
    rows = np.column_stack([either.billboard, either.start, before, after, out])[before != after].tolist()
    moves = [
        Move(inventory.slot_id(board, start), names[old], names[new], bool(is_out))
        for board, start, old, new, is_out in rows
    ]
    moves += [Move(slot_id, owner, None, True) for slot_id, owner in earlier.vanished]
    added = sum(move.before is None for move in moves)

    demands = plan.demands
    broken = tuple(
        BrokenPromise(ids[demands.advertiser[row]], inventory.scope_name(demands.scope_of(row)), row in plan.impossible)
        for row in np.flatnonzero(earlier.promised & ~plan.met).tolist()
    )
    earlier_slots = len(earlier.allocation) + len(earlier.vanished)
    return Changes(earlier_slots, len(moves) - added, added, earlier.departed, broken, tuple(moves))
