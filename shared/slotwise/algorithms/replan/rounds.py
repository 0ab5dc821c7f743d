"""Planning again after a change: keep the promises, fit in what is new, and move few slots."""

import time
from collections.abc import Sequence

import numpy as np

from slotwise.algorithms.bounds import bound_given_priorities, quick_bound, strong_bound
from slotwise.algorithms.options import Options
from slotwise.algorithms.problem import Problem, Solution, ZoneProblem
from slotwise.algorithms.replan.zone_planner import ZonePlanner
from slotwise.arrays import Arrays, Ints
from slotwise.model.checks.proofs import checked_bound
from slotwise.rounds.progress import Progress
from slotwise.rounds.work import Round

_CORES_UNDER_TIME_LIMIT = 2
"""A time limit is shared out as if this many steps ran at once, since a step cannot know how many do."""
_PLANNING_SHARE = 0.2
"""Strong bounds take several times as long as planning, so they are proved only if that took less of a time limit."""


def seconds_for_each(steps: int, seconds: float | None) -> float:
    """How long one of a round's steps may take, if the round has this long."""
    return np.inf if seconds is None else seconds * min(_CORES_UNDER_TIME_LIMIT / max(steps, 1), 1)


def after_planning(outputs: Sequence[Arrays], elapsed: float, time_limit: float | None) -> Arrays:
    """The state with each zone's outputs as `NAME/ZONE`, and whether the strong bounds `has_time`."""
    state = {f"{name}/{zone}": one[name] for zone, one in enumerate(outputs) for name in one}
    return state | {"has_time": np.array(elapsed < _PLANNING_SHARE * (time_limit or np.inf))}


def bounds_of(zone: ZoneProblem, plan: Ints, has_time: bool) -> Arrays:
    """The `bound` for all plans, and the `priority_bound` for those that serve the guaranteed as well as this one."""
    has_guarantees = has_time and zone.guaranteed[zone.demand > 0].any()
    return {
        "bound": np.array(strong_bound(zone) if has_time else quick_bound(zone)),
        "priority_bound": np.array(bound_given_priorities(zone, plan) if has_guarantees else 0.0),
    }


class Replan:
    """Work of two rounds, each with a step for each zone: its plan, and then its bound."""

    def __init__(self, problem: Problem, options: Options) -> None:
        self._zones, self._options = problem.zones, options

    def begin(self) -> Round:
        return Round(tuple(f"{zone.name} plan" for zone in self._zones), {}, Progress("planning again"))

    def step(self, state: Arrays, index: int) -> Arrays:
        zone = self._zones[index]
        if not state:
            return self._replanned(zone)
        return bounds_of(zone, state[f"plan/{index}"], bool(state["has_time"]))

    def merge(self, state: Arrays, outputs: Sequence[Arrays], elapsed: float) -> Round | Solution:
        if not state:
            state = after_planning(outputs, elapsed, self._options.time_limit)
            return Round(tuple(f"{zone.name} bound" for zone in self._zones), state, Progress("proving bounds", 0.5))
        plans = tuple(state[f"plan/{index}"] for index in range(len(self._zones)))
        return Solution(
            plans,
            bounds=tuple(
                checked_bound(float(output["bound"]), zone.regret(plan), zone.stake, zone.name)
                for zone, plan, output in zip(self._zones, plans, outputs, strict=True)
            ),
            impossible=tuple((zone, int(who)) for zone in range(len(plans)) for who in state[f"impossible/{zone}"]),
            priority_bounds=tuple(float(output["priority_bound"]) for output in outputs),
        )

    def _replanned(self, zone: ZoneProblem) -> Arrays:
        assert zone.earlier is not None
        deadline = time.monotonic() + seconds_for_each(len(self._zones), self._options.time_limit)
        planner = ZonePlanner(zone, self._options.seed, self._options.effort, deadline)
        for advertiser in planner.sales(zone.earlier.changed, zone.earlier.disturbed):
            planner.sell(advertiser)
        broken = np.flatnonzero(zone.earlier.promised & ~planner.met()).tolist()
        return {
            "plan": planner.plan,
            "impossible": np.array([who for who in broken if planner.is_impossible(who)], np.int64),
        }
