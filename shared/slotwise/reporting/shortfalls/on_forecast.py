"""Why demands are short on a forecast, where a set of positions is worth only what its impressions lead one to expect.

The expected audience knows no people, so reach comes from the plan's outlook and the forecast's panel. A demand is
short if its expected delivery is, and filling it is worthwhile if that lowers its expected regret.
"""

import numpy as np

from slotwise.arrays import TINY
from slotwise.model.demands import POSITION_GOALS
from slotwise.model.plan import Plan
from slotwise.model.terms import Terms
from slotwise.model.uncertainty.reach_curves import PanelReach
from slotwise.reporting.counted_slots import CountedSlots
from slotwise.reporting.goal_amounts import impressions_to_date
from slotwise.reporting.shortfalls.explainer import Explainer, least_addition
from slotwise.reporting.shortfalls.positions import Positions, Region
from slotwise.reporting.shortfalls.reasons import Reason, Shortfall, because
from slotwise.reporting.shortfalls.short_demand import ShortDemand

_LEAST_SAVING = 1e-3
"""As a share of the stake. Expected regret is flat near its minimum, and whole positions never hit that exactly."""


class ForecastExplainer(Explainer):
    """Goals that count positions are certain, and are explained as on a known audience."""

    def __init__(self, plan: Plan, slots: CountedSlots) -> None:
        super().__init__(plan, slots)
        assert plan.outlook and plan.dataset.forecast
        panel, self._table = plan.dataset.forecast.panel, plan.outlook.table
        self._panel = PanelReach(self._grid, panel) if panel else None
        self._regret = self._table.expected.unsatisfied_regret + self._table.expected.excessive_regret
        self._impressions_to_date = impressions_to_date(plan)

    def _most_reach_ahead(self, demand: ShortDemand, ahead: Region) -> float:
        more = self._worth(demand, self._all, ahead)
        return self._delivered_by(demand, self._impressions_to_date[demand.row] + more)

    def _most_reach(self, demand: ShortDemand, region: Region) -> float:
        return self._reach_in_region(demand, region, self._worth(demand, self._all, region))

    def _reach_with(self, demand: ShortDemand, more: Positions, region: Region) -> float:
        impressions = self._impressions_with(demand, more, region)
        if region is demand.within:
            return self._delivered_by(demand, impressions)
        return self._reach_in_region(demand, region, impressions)

    def _though_free(self, demand: ShortDemand, usable: Positions) -> Shortfall:
        if demand.goal in POSITION_GOALS:
            return super()._though_free(demand, usable)
        most = self._impressions_with(demand, usable, demand.within)
        if not self._saves(demand, self._impressions_for(demand, demand.needed), most):
            doubt = "its audience is so uncertain that this would not lower its expected regret"
            return because(Reason.TOO_UNCERTAIN, f"{self._free_would_do(demand)}, but {doubt}")
        return super()._though_free(demand, usable)

    def _just_filled(self, demand: ShortDemand, usable: Positions) -> float:
        if demand.goal != "reach":
            return super()._just_filled(demand, usable)
        held = self._plan.impressions[demand.row]
        added = least_addition(
            usable.sizes(demand.scope, demand.within), self._impressions_for(demand, demand.needed) - held
        )
        return self._delivered_by(demand, held + added)

    def _costs_more(self, demand: ShortDemand, filled: float) -> bool:
        if demand.goal in POSITION_GOALS:
            return super()._costs_more(demand, filled)
        return not self._saves(demand, self._impressions_for(demand, filled), np.inf)

    def _saves(self, demand: ShortDemand, least: float, most: float) -> bool:
        """Whether some amount of impressions between these has less expected regret than the plan gives the demand."""
        knots, row = self._table.impressions[demand.row], demand.row
        tried = np.clip(knots, least, max(least, most))
        saving = self._plan.regret[row] - np.interp(tried, knots, self._regret[row]).min()
        return bool(saving > _LEAST_SAVING * self._plan.demands.stake[row])

    def _impressions_with(self, demand: ShortDemand, more: Positions, region: Region) -> float:
        return float(self._plan.impressions[demand.row]) + self._worth(demand, more, region)

    def _delivered_by(self, demand: ShortDemand, impressions: float) -> float:
        table = self._table
        return float(np.interp(impressions, table.impressions[demand.row], table.expected.delivered[demand.row]))

    def _impressions_for(self, demand: ShortDemand, delivered: float) -> float:
        table = self._table
        return float(np.interp(delivered, table.expected.delivered[demand.row], table.impressions[demand.row]))

    def _reach_in_region(self, demand: ShortDemand, region: Region, impressions: float) -> float:
        """The outlook covers only what is in service within a demand's terms. This holds for any region."""
        assert self._panel
        if not impressions:
            return 0.0
        share = np.array([impressions / max(self._worth(demand, self._all, region), TINY)])
        screens = region.screens & self._grid.billboards_for(demand.scope, Terms())
        return impressions * float(self._panel.per_impression(demand.scope, screens, region.times, share)[0])
