"""Planning again after a change: keep the promises, fit in what is new, and move few slots."""

from collections.abc import Sequence

import numpy as np

from slotwise.algorithms.bounds import strong_bound
from slotwise.algorithms.options import Options
from slotwise.algorithms.problem import Problem, Solution, ZoneProblem
from slotwise.algorithms.replan.incremental_planner import IncrementalPlanner
from slotwise.arrays import Arrays, Longs
from slotwise.model.allocation import FREE
from slotwise.model.regret import MET
from slotwise.rounds.progress import Progress
from slotwise.rounds.work import Round


class Replan:
    """Work of one round, with two steps for each zone: its plan and its bound."""

    def __init__(self, problem: Problem, options: Options) -> None:
        self._zones, self._seed = problem.zones, options.seed

    def begin(self) -> Round:
        steps = [f"{zone.name} {task}" for zone in self._zones for task in ("plan", "bound")]
        return Round(tuple(steps), {}, Progress("planning again"))

    def step(self, state: Arrays, index: int) -> Arrays:
        zone = self._zones[index // 2]
        return {"bound": np.array(strong_bound(zone))} if index % 2 else _replanned(zone, self._seed)

    def merge(self, state: Arrays, outputs: Sequence[Arrays], elapsed: float) -> Solution:
        plans, bounds = outputs[::2], outputs[1::2]
        return Solution(
            tuple(output["plan"] for output in plans),
            bounds=tuple(
                min(float(bound["bound"]), float(zone.regret(output["plan"]).sum()))
                for zone, output, bound in zip(self._zones, plans, bounds, strict=True)
            ),
            impossible=tuple((zone, int(who)) for zone, output in enumerate(plans) for who in output["impossible"]),
        )


def _replanned(zone: ZoneProblem, seed: int) -> Arrays:
    assert zone.earlier is not None
    planner, earlier = IncrementalPlanner(zone, seed), zone.earlier
    changed = np.flatnonzero(earlier.changed & (zone.demand > 0))
    if earlier.disturbed or len(changed):
        planner.keep_promises()
        for advertiser in changed.tolist():
            planner.admit(advertiser)
        if earlier.disturbed or (earlier.changed & earlier.promised).any():
            _use_what_came_free(planner, changed)
    broken = np.flatnonzero(earlier.promised & ~planner.met()).tolist()
    return {
        "plan": planner.plan,
        "impossible": np.array([who for who in broken if planner.is_impossible(who)], np.int64),
    }


def _use_what_came_free(planner: IncrementalPlanner, tried: Longs) -> None:
    """Offer the free slots to the short advertisers: the guaranteed first, and then those who pay most for a unit."""
    zone = planner.zone
    short = np.setdiff1d(np.flatnonzero(~planner.met()), tried)
    for advertiser in short[np.lexsort((-zone.stake[short] / zone.demand[short], ~zone.guaranteed[short]))]:
        if zone.guaranteed[advertiser]:
            planner.admit(advertiser)
        elif (
            planner.delivered()[advertiser] + zone.own_influence[planner.plan == FREE].sum()
            < zone.demand[advertiser] * MET
        ):
            continue
        elif planner.met(plan := planner.from_free(advertiser))[advertiser]:
            planner.plan = min(planner.plan, plan, key=planner.objective)
    planner.polish(np.union1d(tried, np.flatnonzero(~planner.met())))
