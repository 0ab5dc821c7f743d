"""Splitting a pass over all pairs of advertisers into blocks that can run in parallel.

The advertisers are split into groups, which are paired as in a round-robin tournament. In each stage every group is
paired with one other, so the blocks of a stage have no advertiser in common. Pairs within a group are tried in the
first stage.
"""

import numpy as np

from slotwise.algorithms.paper.exchange.swaps import PairBlock
from slotwise.arrays import Longs

BLOCK_WORK = 12_000_000
"""The work that is worth a step of its own, counted in exposures: about a tenth of a second."""
MOST_GROUPS = 64
"""A pass has nearly as many rounds as groups, and each round costs a merge."""
_GROUPS_AT_A_TIME = 4
"""The number of groups is a multiple of this, so that a stage's blocks divide evenly between two workers."""


def group_count(advertisers: int, work: float) -> int:
    """The most groups for which each block still has enough work, or 1 if the pass is not worth splitting."""
    if advertisers < 2 * _GROUPS_AT_A_TIME or work < BLOCK_WORK:
        return 1
    groups = _GROUPS_AT_A_TIME
    while (more := groups + _GROUPS_AT_A_TIME) <= min(MOST_GROUPS, advertisers // 2):
        if work < BLOCK_WORK * more * (more - 1) / 2:
            break
        groups = more
    return groups


def stage_count(groups: int) -> int:
    return max(1, groups - 1)


def blocks_per_stage(groups: int) -> int:
    return max(1, groups // 2)


def block_of(advertisers: Longs, groups: int, stage: int, block_number: int) -> PairBlock:
    """One block of a stage, by the circle method: the last group stays in block 0, and the others rotate."""
    group = np.arange(len(advertisers), dtype=np.int32) % np.int32(groups)
    rotating = stage_count(groups)
    first = (stage + block_number) % rotating
    second = (stage - block_number) % rotating if block_number else groups - 1
    present = (group == first) | (group == second)
    pairs_within_groups = stage == 0
    side = np.arange(present.sum(), dtype=np.int32) if pairs_within_groups else group[present]
    return PairBlock(advertisers[present], side)
