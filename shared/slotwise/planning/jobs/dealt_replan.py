"""Planning large zones again: the scheduler's incremental planner changes the plan, and the search's bounds hold."""

import time
from collections.abc import Sequence

from slotwise.algorithms.declarations import TERMS_KERNELS
from slotwise.algorithms.problem_building import ProblemBuilder
from slotwise.algorithms.registry import warm_up
from slotwise.algorithms.replan.rounds import after_planning, bounds_of, seconds_for_each
from slotwise.algorithms.scheduling.incremental import IncrementalScheduler
from slotwise.algorithms.scheduling.kernel_loading import load_scheduling_kernels
from slotwise.algorithms.scheduling.market_building import MarketBuilder, allocation_of
from slotwise.algorithms.scheduling.outcome import ScheduledPlan
from slotwise.arrays import Arrays
from slotwise.compilation.loaders import load_kernels
from slotwise.model.allocation import Allocation
from slotwise.planning.jobs.solve_input import SolveInput
from slotwise.rounds.progress import Progress
from slotwise.rounds.work import Round


class DealtReplan:
    """Work of two rounds, as `Replan` is, for each zone that has a demand."""

    def __init__(self, given: SolveInput) -> None:
        load_scheduling_kernels()
        warm_up(given.algorithm)
        load_kernels(TERMS_KERNELS)
        self._given, self._markets = given, MarketBuilder(given.dataset, given.brief)
        self._problems = ProblemBuilder(given.dataset, given.brief, sparse=True)
        self._zones = [zone for (zone,) in self._markets.zone_groups]

    def begin(self) -> Round:
        return Round(self._labels("plan"), {}, Progress("planning again"))

    def step(self, state: Arrays, index: int) -> Arrays:
        if not state:
            return self._replanned(index)
        zone, slots = self._problems.zone(self._zones[index]), self._given.dataset.audience.zones[self._zones[index]]
        owner = self._allocation(state, index).owner_of(slots.billboard, slots.start)
        return bounds_of(zone, zone.from_book(owner), bool(state["has_time"]))

    def merge(self, state: Arrays, outputs: Sequence[Arrays], elapsed: float) -> Round | ScheduledPlan:
        if not state:
            state = after_planning(outputs, elapsed, self._given.options.time_limit)
            return Round(self._labels("bound"), state, Progress("proving bounds", 0.5))
        numbers = range(len(self._zones))
        return ScheduledPlan(
            Allocation.merged([self._allocation(state, number) for number in numbers]),
            *self._markets.by_zone([float(one["bound"]) for one in outputs]),
            impossible=tuple(row for number in numbers for row in state[f"impossible/{number}"].tolist()),
            priority_bounds=self._markets.by_zone([float(one["priority_bound"]) for one in outputs])[0],
        )

    def _labels(self, task: str) -> tuple[str, ...]:
        return tuple(f"{self._given.dataset.inventory.zone_names[zone]} {task}" for zone in self._zones)

    def _allocation(self, state: Arrays, number: int) -> Allocation:
        return allocation_of(self._markets.market(number), state[f"plan/{number}"])

    def _replanned(self, number: int) -> Arrays:
        earlier, options, market = self._given.brief.earlier, self._given.options, self._markets.market(number)
        assert earlier
        deadline = time.monotonic() + seconds_for_each(len(self._zones), options.time_limit)
        kept, promised = self._markets.usable(number, earlier.allocation), earlier.promised[market.rows]
        planner = IncrementalScheduler(market, kept, promised, options.seed, options.effort, deadline)
        planner.replan(earlier.changed[market.rows], bool(earlier.disturbed[self._zones[number]]))
        return {"plan": planner.schedule.ledger.owner, "impossible": market.rows[planner.impossible_among(promised)]}
