"""Cutting a sweep over all pairs of advertisers into meetings that can run side by side.

The advertisers are dealt into teams, which play a round-robin tournament: in each leg every team meets one other, so
the meetings of a leg have no advertiser in common. Team-mates meet in the first leg.
"""

import numpy as np

from slotwise.algorithms.exchange.meeting import Meeting
from slotwise.model.arrays import Longs

MEETING_WORK = 12_000_000
"""The work that is worth a step of its own, in exposures looked at: a tenth of a second or so."""
MOST_TEAMS = 64


def team_count(advertisers: int, work: float) -> int:
    """1, or a multiple of 4, so that a leg's meetings divide evenly over two workers."""
    if advertisers < 8 or work < MEETING_WORK:
        return 1
    teams = 4
    while teams + 4 <= min(MOST_TEAMS, advertisers // 2) and work >= MEETING_WORK * (teams + 4) * (teams + 3) / 2:
        teams += 4
    return teams


def leg_count(teams: int) -> int:
    return max(1, teams - 1)


def meeting_count(teams: int) -> int:
    """In each leg."""
    return max(1, teams // 2)


def meeting_of(advertisers: Longs, teams: int, leg: int, table: int) -> Meeting:
    """The meeting at one table of a leg. The last team stays at table 0, and the others move round."""
    team = np.arange(len(advertisers), dtype=np.int32) % np.int32(teams)
    circle = leg_count(teams)
    home, away = (leg + table) % circle, (leg - table) % circle if table else teams - 1
    present = (team == home) | (team == away)
    side = team[present] if leg else np.arange(present.sum(), dtype=np.int32)
    return Meeting(advertisers[present], side)
