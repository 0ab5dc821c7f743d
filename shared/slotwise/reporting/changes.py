"""What a plan changed, against the earlier plan that it started from."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from slotwise.algorithms.problem import FREE
from slotwise.model.plan import Plan


@dataclass(frozen=True)
class Move:
    slot_id: str
    before: str | None
    """Its owner's id, or None if it was free."""
    after: str | None
    unavailable: bool
    """Whether the slot is out now, or has left the inventory."""


@dataclass(frozen=True)
class BrokenPromise:
    """An advertiser who was satisfied in a zone, and no longer is."""

    advertiser_id: str
    zone: str
    proved_impossible: bool
    """If not, no way to keep the promise was found, though there may be one."""


@dataclass(frozen=True)
class Changes:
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


def changes(plan: Plan) -> Changes | None:
    if not (baseline := plan.brief.baseline):
        return None
    ids = plan.problem.advertiser_ids + baseline.departed
    names: dict[int, str | None] = {**dict(enumerate(ids)), FREE: None}
    either = baseline.held.completed_by(plan.allocation)
    either = either.rows(np.argsort(either.keys()))
    before = baseline.held.owner_of(either.billboard, either.start)
    after = plan.allocation.owner_of(either.billboard, either.start)
    out = plan.brief.outages.cover(either.billboard, either.start)
    rows = np.column_stack([either.billboard, either.start, before, after, out])[before != after].tolist()
    moves = [
        Move(plan.dataset.slot_id(board, start), names[old], names[new], bool(is_out))
        for board, start, old, new, is_out in rows
    ]
    moves += [Move(slot_id, owner, None, True) for slot_id, owner in baseline.vanished]
    added = sum(move.before is None for move in moves)

    impossible = set(plan.solution.impossible)
    broken = tuple(
        BrokenPromise(ids[advertiser], plan.dataset.zones[zone].name, (zone, advertiser) in impossible)
        for advertiser, zone in np.argwhere(baseline.promised & ~plan.met).tolist()
    )
    earlier_slots = len(baseline.held) + len(baseline.vanished)
    return Changes(earlier_slots, len(moves) - added, added, baseline.departed, broken, tuple(moves))
