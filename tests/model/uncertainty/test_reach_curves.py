"""The reach that a forecast's panel gives, against a computation person by person."""

import math

import numpy as np
import pytest

from slotwise.model.grid import SlotGrid
from slotwise.model.uncertainty.reach_curves import PanelReach
from tests.reporting.hand_forecasts import SLOTS, all_morning, regulars
from tests.reporting.hand_plans import ANYWHERE, NORTH, SOUTH, asks, report_of
from tests.support.towns import CALENDAR, town

SHARES = np.array([0.001, 0.25, 1.0])


def plain_reach_per_impression(seen, weights, share):
    reach = sum(
        weight * (1 - math.prod(1 - share * who.get(person, 0) for who in seen)) for person, weight in weights.items()
    )
    return reach / sum(share * chance * weights[person] for who in seen for person, chance in who.items())


@pytest.mark.parametrize(("scope", "boards"), [(NORTH, ("N1", "N2")), (NORTH, ("N2",)), (ANYWHERE, ("N1", "S1"))])
@pytest.mark.parametrize(("chances", "tolerance"), [((0.3,), 1e-9), ((0.1, 0.4), 0.03)])
def test_reach_per_impression_agrees_with_a_plain_computation(scope, boards, chances, tolerance):
    """It takes each person's mean probability, which is exact if all screens have the same, and otherwise errs low."""
    random = np.random.default_rng(0)
    weights = {f"person {number}": float(random.integers(1, 9)) for number in range(30)}
    seen = {slot: {one: random.choice(chances) for one in weights if random.random() < 0.4} for slot in SLOTS}
    panel = town(seen, CALENDAR, weights=weights)
    grid = SlotGrid(panel.inventory)
    screens, before_noon = np.isin(panel.inventory.billboards.ids, boards), grid.quarter == 1
    found = PanelReach(grid, panel.audience).per_impression(scope, screens, before_noon, SHARES)
    inside = [who for slot, who in seen.items() if slot[:2] in boards]
    plain = np.array([plain_reach_per_impression(inside, weights, share) for share in SHARES])
    assert found == pytest.approx(plain, rel=tolerance) and (found <= plain + 1e-9).all()


@pytest.mark.parametrize("goal", ["reach", "impressions"])
@pytest.mark.parametrize("positions", [1, 2, 4])
def test_an_even_plan_reaches_what_it_would_on_the_panel(goal, positions):
    report = report_of(regulars(), {"a": asks((SOUTH, goal, 700))}, all_morning("S1", "a" * positions))
    assert report.advertisers[0].reach == pytest.approx(1000 * (1 - (1 - positions / 4) ** 4), rel=0.01)
