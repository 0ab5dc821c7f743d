"""The loader of the calendar's kernels, for `slotwise.compilation.loaders`."""

from datetime import date

import numpy as np

from slotwise.forecast.errors.scenarios import SCENARIOS
from slotwise.model.clock import DAY_SECONDS, Clock, day_number
from slotwise.model.dataset import ForecastErrors
from slotwise.model.grid import QUARTERS
from slotwise.model.inventory import Billboards, Inventory, Zone
from slotwise.model.terms import Terms
from slotwise.network.capacity.occupancy import occupancy
from slotwise.network.capacity.state import Capacity
from slotwise.network.footprints import DatedGrid
from slotwise.network.horizon import Horizon
from slotwise.network.lines import Contract, Line
from slotwise.network.settings import NetworkSettings


def load_capacity() -> None:
    day, first = date(2000, 1, 1), np.zeros(1, np.int32)
    inventory = Inventory(
        (Zone(""),), Billboards(("",), first, np.ones(1), np.ones(1)), Clock("UTC", DAY_SECONDS, True, day, day)
    )
    grid = DatedGrid(inventory, range(day_number(day), day_number(day) + 1))
    errors = ForecastErrors(np.ones((SCENARIOS, 1, 1, QUARTERS), np.float32), first, 0.0, 0.0)
    horizon = Horizon(grid, NetworkSettings(), np.full((1, 1), 2, np.float32), errors, None, (), ())
    line = Line("", "impressions", 1.0, Terms(start_date=day, end_date=day))
    capacity = Capacity.planned_afresh(horizon, {0: Contract(line, 0, 1.0)})
    occupancy(capacity, grid.footprint(line, line.flight), np.zeros(1, np.int64), np.zeros(1, np.int64), 1)
