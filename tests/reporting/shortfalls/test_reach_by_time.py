"""The quick reach of a region, against the formula on a dense table."""

import numpy as np
import pytest

from slotwise.model.influence import ExposureMatrix
from slotwise.reporting.shortfalls.reach_by_time import Held, Region, ScopeSlots, SlotShares


@pytest.mark.parametrize("seed", range(60))
def test_reach_is_exact_below_what_is_needed_and_enough_otherwise(seed):
    random = np.random.default_rng(seed)
    slots, people, screens, times = 40, 25, 4, 12
    table = random.choice([0, 0.3, 1], (slots, people), p=[0.85, 0.1, 0.05])
    table[np.arange(slots), random.integers(people, size=slots)] = 0.5
    weight, (slot, person) = random.uniform(1, 3, people), np.nonzero(table)
    matrix = ExposureMatrix(np.searchsorted(slot, np.arange(slots + 1)), person, table[slot, person], weight)
    billboard, time = np.divmod(random.permutation(screens * times)[:slots], times)
    free = random.choice([0, 0.5, 1], slots)
    own = (1 - free) * (random.random(slots) < seed % 3 / 5)
    region = Region(random.random(screens) < 0.8, random.random(times) < seed % 5 / 4)
    inside = free * (region.screens[billboard] & region.times[time])
    scope, held = ScopeSlots(matrix, billboard, time, times, table @ weight), Held(np.flatnonzero(own), own[own > 0])
    shares = SlotShares(scope, free)

    exact = weight @ (1 - np.prod(1 - table * (inside + own)[:, None], axis=0))
    assert shares.reach_up_to(exact + 0.01, region, held) == pytest.approx(exact)
    for part in (0.05, 0.5, 0.999):
        assert part * exact <= shares.reach_up_to(part * exact, region, held) <= exact + 1e-9
    assert sorted(shares.slots(region)) == list(np.flatnonzero(inside))
    unreached = weight * np.prod(1 - table * own[:, None], axis=0)
    assert scope.gains(held, np.arange(slots)) == pytest.approx(table @ unreached)
