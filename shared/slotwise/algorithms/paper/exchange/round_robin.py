"""Cutting a sweep over all pairs of advertisers into meetings that can run side by side.

The advertisers are dealt into teams, which play a round-robin tournament: in each leg every team meets one other, so
the meetings of a leg have no advertiser in common. Team-mates meet in the first leg.
"""

import numpy as np

from slotwise.algorithms.paper.exchange.pair_block import PairBlock
from slotwise.arrays import Longs

BLOCK_WORK = 12_000_000
"""The work that is worth a step of its own, in exposures looked at: a tenth of a second or so."""
MOST_GROUPS = 64


def group_count(advertisers: int, work: float) -> int:
    """1, or a multiple of 4, so that a leg's meetings divide evenly over two workers."""
    if advertisers < 8 or work < BLOCK_WORK:
        return 1
    groups = 4
    while groups + 4 <= min(MOST_GROUPS, advertisers // 2) and work >= BLOCK_WORK * (groups + 4) * (groups + 3) / 2:
        groups += 4
    return groups


def stage_count(groups: int) -> int:
    return max(1, groups - 1)


def blocks_per_stage(groups: int) -> int:
    """In each leg."""
    return max(1, groups // 2)


def block_of(advertisers: Longs, groups: int, stage: int, block_number: int) -> PairBlock:
    """The meeting at one table of a leg. The last team stays at table 0, and the others move round."""
    group = np.arange(len(advertisers), dtype=np.int32) % np.int32(groups)
    rotating = stage_count(groups)
    first, second = (stage + block_number) % rotating, (stage - block_number) % rotating if block_number else groups - 1
    present = (group == first) | (group == second)
    side = group[present] if stage else np.arange(present.sum(), dtype=np.int32)
    return PairBlock(advertisers[present], side)
