"""A demand that is short, with what its explanation needs to know of its goal and terms."""

from slotwise.model.demands import GOALS, RATE_GOALS
from slotwise.model.grid import SlotGrid
from slotwise.model.plan import Plan
from slotwise.model.regret import MET
from slotwise.model.terms import Terms
from slotwise.reporting.shortfalls.positions import Region, Unit


class ShortDemand:
    """One row of the book's demands. `within` is what its terms allow."""

    def __init__(self, plan: Plan, grid: SlotGrid, row: int, within: Region) -> None:
        demands = plan.demands
        self.row, self.within = row, within
        self.advertiser = int(demands.advertiser[row])
        self.terms = plan.brief.book.terms[self.advertiser]
        self.scope = demands.scope_of(row)
        self.goal = GOALS[demands.goal[row]]
        self.amount = float(demands.amount[row])
        self.needed = self.amount * MET
        self.delivered = float(plan.delivered[row])
        has_whole_scope = within.has_all_screens or within.screens[grid.billboards_for(self.scope, Terms())].all()
        self.is_restricted = not (has_whole_scope and within.times.all())
        """Whether its terms rule out any of its scope."""
        self.unit: Unit = "positions" if self.goal in RATE_GOALS else "plays" if self.goal == "plays" else "impressions"
        self.per_unit = grid.position_count(self.scope, self.terms) if self.goal in RATE_GOALS else 1
        """For a share: how many positions lie within its scope and terms. It is 1 for a goal that adds up."""
