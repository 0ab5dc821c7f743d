"""The quick reach of a region, against the formula on a dense table."""

import numpy as np
import pytest

from slotwise.model.grid import SlotGrid
from slotwise.reporting.counted_slots import counted_slots
from slotwise.reporting.shortfalls.positions import Held, Positions, Region, ScopeReach, SlotList
from tests.reporting.hand_plans import NORTH, asks, looped, report_of
from tests.support.towns import town


@pytest.mark.parametrize("seed", range(60))
def test_reach_is_exact_below_what_is_needed_and_enough_otherwise(seed):
    random = np.random.default_rng(seed)
    names = [f"{board}@{hour:02d}:00" for board in ("N1", "N2") for hour in range(20)]
    table = random.choice([0, 0.3, 1], (len(names), 25), p=[0.85, 0.1, 0.05])
    table[np.arange(len(names)), random.integers(25, size=len(names))] = 0.5
    weight = random.uniform(1, 3, 25)
    seen = {name: {f"p{at}": row[at] for at in np.flatnonzero(row)} for name, row in zip(names, table, strict=True)}
    dataset = looped(town(seen, weights={f"p{at}": one for at, one in enumerate(weight)}), 2)
    grid = SlotGrid(dataset.inventory)
    plan = report_of(dataset, {"a": asks((NORTH, "reach", 1))}, {}).plan
    listed = SlotList(counted_slots(plan), grid, dataset.audience)
    free = Positions(listed, random.integers(3, size=len(names), dtype=np.int32))
    own = (1 - free.count / 2) * (random.random(len(names)) < seed % 3 / 5)
    held = Held(np.flatnonzero(own), own[own > 0])
    region = Region(random.random(grid.shape[0]) < 0.8, random.random(grid.shape[1]) < seed % 5 / 4)
    inside = free.count * (region.screens[listed.billboard] & region.times[listed.time])
    reach = ScopeReach(listed, dataset.audience, NORTH)

    exact = weight @ (1 - np.prod(1 - table * (inside / 2 + own)[:, None], axis=0))
    assert reach.up_to(exact + 0.01, free, region, held) == pytest.approx(exact)
    for part in (0.05, 0.5, 0.999):
        assert part * exact <= reach.up_to(part * exact, free, region, held) <= exact + 1e-9
    unreached = weight * np.prod(1 - table * own[:, None], axis=0)
    assert sorted(reach.gains(held, free, region)) == pytest.approx(sorted(np.repeat(table @ unreached / 2, inside)))
