"""A billboard's slots as the local clock shows them, which is how people write days and hours."""

import numpy as np

from slotwise.arrays import Longs
from slotwise.model.clock import DAY_SECONDS, Clock, wall_seconds


class WallTimes:
    """Each array has a value for each of the starts."""

    def __init__(self, clock: Clock, starts: Longs) -> None:
        self.wall = wall_seconds(clock.timezone, starts) if clock.calendar else starts
        self.offset = self.wall - starts
        """From UTC, in seconds."""
        # A slot that begins where the clocks jump forward stands for the one whose start they skipped.
        nominal = self.wall - self.wall % clock.slot_seconds
        self.day = nominal // DAY_SECONDS
        self.opens = nominal % DAY_SECONDS // 60
        """With `closes`: minutes after midnight."""
        self.closes = self.opens + clock.slot_seconds // 60
        _, place, passes = np.unique(nominal, return_inverse=True, return_counts=True)
        self.place = place.astype(np.int32)
        """Its rank by the local clock. The two passes of an hour that the clocks repeat have the same."""
        self.passes = passes[place]
        """How many slots have that rank."""
