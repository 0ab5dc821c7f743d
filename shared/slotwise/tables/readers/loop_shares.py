"""Choosing the positions for rows that ask for a share of a slot's loop, and do not say which part."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from slotwise.arrays import Ints, Longs, pair_keys
from slotwise.compilation.jit import allocation_free, inlined
from slotwise.model.allocation import FREE, Allocation
from slotwise.model.brief import PlanningBrief
from slotwise.tables.readers.slot_rows import repeated

_UNAVAILABLE, _NAMED = -2, -3
"""The state of a position, beside `FREE` and the number of the advertiser that it is locked to."""
_NO_CLAIM = -1
_OWN_LOCK, _AS_BEFORE, _ANY_FREE, _ANY_UNNAMED = range(4)
"""The kinds of position that a claim takes, in order."""


class Claims(NamedTuple):
    """For each share of each slot: the table's row, the slot, the advertiser and how many positions it asks for."""

    row: Ints
    billboard: Ints
    start: Longs
    owner: Ints
    positions: Ints

    def rows(self, chosen: NDArray[Any]) -> "Claims":
        return Claims._make(column[chosen] for column in self)


def place_shares(
    claims: Claims, loop: Ints, named: Allocation, brief: PlanningBrief
) -> tuple[Allocation, Ints, Claims]:
    """The positions that the claims get, the table's row of each, and the claims for which a slot has too few left.

    `named` has the positions that other rows of the table name, each once. A claim first takes the positions that are
    locked to its advertiser, then those that its advertiser got in the slot before, then the first free ones. Only
    then does it take one that is unavailable or locked to another, which the check for conflicts will refuse.
    """
    slot_keys = pair_keys(claims.billboard, claims.start)
    order = np.argsort(slot_keys, kind="stable")
    claims = claims.rows(order)
    first_claim = np.flatnonzero(np.diff(slot_keys[order], prepend=-1))
    boards = claims.billboard[first_claim]
    slot, position = repeated(loop[boards])
    billboard, start = boards[slot], claims.start[first_claim][slot]
    state = brief.locked.owner_of(billboard, start, position)
    state[brief.outages.cover(billboard, start, position)] = _UNAVAILABLE
    state[named.owner_of(billboard, start, position) != FREE] = _NAMED
    claim, wanted = np.full(len(state), _NO_CLAIM, np.int32), claims.positions.copy()
    first_position = np.append(0, np.cumsum(loop[boards], dtype=np.int64))
    _choose(boards, np.append(first_claim, len(order)), first_position, claims.owner, state, wanted, claim)
    taken = claim != _NO_CLAIM
    placed = Allocation(billboard[taken], start[taken], claims.owner[claim[taken]], position[taken])
    return placed, claims.row[claim[taken]], claims.rows(wanted > 0)


@inlined
def _is_of_kind(kind: int, state: int, owner: int, owner_before: int) -> bool:
    if kind == _OWN_LOCK:
        return state == owner
    if kind == _ANY_UNNAMED:
        return state != _NAMED
    return state == FREE and (kind == _ANY_FREE or owner_before == owner)


@allocation_free
def _choose(
    billboard: Ints, first_claim: Longs, first_position: Longs, owner: Ints, state: Ints, wanted: Ints, claim: Ints
) -> None:
    """Slot by slot, set the `claim` that gets each position, and count down what each claim still has `wanted`."""
    for slot in range(len(billboard)):
        low, high = first_position[slot], first_position[slot + 1]
        follows = slot > 0 and billboard[slot] == billboard[slot - 1]
        for kind in range(_ANY_UNNAMED + 1):
            for one in range(first_claim[slot], first_claim[slot + 1]):
                for at in range(low, high):
                    if not wanted[one]:
                        break
                    before = claim[at - (high - low)] if follows else _NO_CLAIM
                    owner_before = FREE if before == _NO_CLAIM else owner[before]
                    if claim[at] == _NO_CLAIM and _is_of_kind(kind, state[at], owner[one], owner_before):
                        claim[at] = one
                        wanted[one] -= 1
