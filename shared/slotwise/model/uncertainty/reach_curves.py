"""The reach that impressions give on a forecast, from the real exposures of its panel.

A plan that spreads evenly holds the same share of every slot that it may use. The panel tells how many people that
share would have reached for each impression. No slot is chosen by who happened to pass it, so none looks lucky.
"""

from functools import lru_cache

import numpy as np

from slotwise.arrays import Bools, Floats, Ints, Longs
from slotwise.model.audience import Audience
from slotwise.model.grid import SlotGrid
from slotwise.model.influence import ExposureMatrix, entry_slots, max_reach, own_influence
from slotwise.model.inventory import Scope

SHARES = np.geomspace(1e-4, 1, 33)
"""The shares of all eligible impressions at which reach is worked out. It is nearly linear between them."""
_SCOPES_KEPT = 8


class PanelReach:
    def __init__(self, grid: SlotGrid, panel: Audience) -> None:
        self._grid, self._panel = grid, panel
        self._exposures = lru_cache(_SCOPES_KEPT)(self._exposures_in)

    def per_impression(self, scope: Scope, screens: Bools, times: Bools, shares: Floats = SHARES) -> Floats:
        """For each of these shares of the slots on these screens at these times: the reach of one impression."""
        matrix, billboard, time = self._exposures(scope)
        inside = screens[billboard] & times[time]
        person, probability = matrix.trajectory[inside], matrix.probability[inside]
        visits, seen = np.bincount(person), np.bincount(person, probability)
        people = np.flatnonzero(visits)
        if not len(people):
            return np.ones(len(shares))
        weight, visits, seen = matrix.weight[people], visits[people], seen[people]
        with np.errstate(divide="ignore"):
            reached = -np.expm1(visits * np.log1p(-np.minimum(shares[:, None] * (seen / visits), 1)))
        return (reached * weight).sum(axis=1) / (shares * (seen * weight).sum())

    def _exposures_in(self, scope: Scope) -> tuple[ExposureMatrix, Ints, Longs]:
        """The scope's matrix, and the billboard and time of each of its entries."""
        matrix, zones = self._panel.matrix(scope, "reach"), [self._panel.zones[zone] for zone in scope]
        slot, time = entry_slots(matrix), self._grid.time_of(np.concatenate([zone.start for zone in zones]))
        return matrix, np.concatenate([zone.billboard for zone in zones])[slot], time[slot]


def expected_max_reach(expected: Audience, panel: Audience, scope: Scope) -> float:
    """The expected reach of all the slots of a scope."""
    supply = sum(float(own_influence(expected.zones[zone].exposures).sum()) for zone in scope)
    matrix = panel.matrix(scope, "reach")
    return supply * max_reach(matrix) / seen if (seen := float(own_influence(matrix).sum())) else supply
