"""What a step of the search does for one task."""

import math
import time
from dataclasses import replace
from functools import cache, lru_cache

import numpy as np

from slotwise.algorithms.bounds import given_priorities
from slotwise.algorithms.bounds.cuts.reach import PriceCurve
from slotwise.algorithms.bounds.pooled.zone_shares import ZoneShares
from slotwise.algorithms.bounds.residual import residual_demands
from slotwise.algorithms.kernels.random_streams import stream
from slotwise.algorithms.options import Options
from slotwise.algorithms.problem import Problem, ZoneProblem
from slotwise.algorithms.search.annealing.neighbourhood import make_neighbourhood
from slotwise.algorithms.search.annealing.target_selection import TargetSelector
from slotwise.algorithms.search.auction.construction import Auction
from slotwise.algorithms.search.auction.parameters import AUCTION
from slotwise.algorithms.search.budget import Budget
from slotwise.algorithms.search.groups import group_of_split
from slotwise.algorithms.search.improve import IteratedSearch
from slotwise.algorithms.search.initial_solution import prove_bound, starting_plan
from slotwise.algorithms.search.parameters import PARAMETERS
from slotwise.algorithms.search.tasks import SearchTask, TaskKind
from slotwise.algorithms.search.zone_state import ZoneSearchState, best_of
from slotwise.arrays import Arrays
from slotwise.model.regret import is_met


class ZoneTasks:
    """Does tasks, and remembers what several tasks of one zone need. A `deadline` is by `time.monotonic`."""

    def __init__(self, problem: Problem, options: Options) -> None:
        self._problem, self._options, self._zones = problem, options, problem.zones
        self._residual = cache(lambda zone: residual_demands(self._zones[zone]))
        self._shares = lru_cache(PARAMETERS.always_thorough)(
            lambda zone: ZoneShares(self._zones[zone], self._residual(zone))
        )

    def first(self, task: SearchTask, deadline: float) -> Arrays:
        """A task of the first round. After the deadline, a zone gets only the quick bound."""
        if task.kind == TaskKind.START:
            return starting_plan(self._problem, task.zone)
        if task.kind == TaskKind.AUCTION:
            return self._auction(task, self._zones[task.zone], deadline)
        zone, is_thorough = self._zones[task.zone], bool(task.part) and time.monotonic() < deadline
        return prove_bound(zone, self._residual(task.zone), lambda: self._shares(task.zone), is_thorough)

    def later(self, task: SearchTask, current: ZoneSearchState, spent: float, deadline: float) -> Arrays:
        """A task of any other round, after `spent` rounds of annealing. It may find nothing."""
        if task.kind == TaskKind.ANNEAL:
            return self._anneal(task, current, spent, deadline)
        zone = self._zones[task.zone]
        if task.kind == TaskKind.PROOF:
            method = given_priorities.methods(zone, current.delivered)[task.part]
            bound = given_priorities.prove(self._shares(task.zone), current.plan, current.delivered, method, deadline)
            return {"bound": np.array(bound)}
        if task.kind == TaskKind.REFILL:
            is_kept = np.append(zone.guaranteed, False)[current.plan]
            zone = replace(zone, fixed=np.where(is_kept, current.plan, zone.fixed))
        return self._auction(task, zone, deadline)

    def _auction(self, task: SearchTask, zone: ZoneProblem, deadline: float) -> Arrays:
        is_whole = zone is self._zones[task.zone]
        residual = self._residual(task.zone) if is_whole else residual_demands(zone)
        if not len(residual.slots):
            return {}
        shares = self._shares(task.zone) if is_whole else ZoneShares(zone, residual)
        auction = Auction(shares, stream(self._options.seed, "auction", zone.name, task.part), deadline)
        caution = AUCTION.cautions[task.part % len(AUCTION.cautions)]
        return best_of(zone, [auction.plan(math.sqrt(self._options.effort), caution)])

    def _anneal(self, task: SearchTask, current: ZoneSearchState, spent: float, deadline: float) -> Arrays:
        zone, residual = self._zones[task.zone], self._residual(task.zone)
        seed = int(stream(self._options.seed, "search", zone.name, f"{spent:.3f}")[0])
        met = is_met(current.delivered, zone.demand)
        advertisers, slots = group_of_split(current.plan, residual, met, task.part, task.parts, seed)
        if not len(slots):
            return {}
        group, random = (
            make_neighbourhood(zone, advertisers, slots),
            np.random.default_rng([seed, task.part, task.replica]),
        )
        selector = TargetSelector(residual, PriceCurve(*current.curve) if current.curve.size else None, random)
        search = IteratedSearch(group, current.plan, selector, task.work, deadline, current.is_behind)
        found: Arrays = {}
        if task.tries_bound_choice:
            found["miss"] = np.array(search.try_targets(current.choices[0][advertisers]))
        stage = (
            2
            if current.has_auction and not current.curve.size
            else 0
            if Budget(self._options.effort).is_early(spent)
            else 1
        )
        search.improve(current.worth_saving, PARAMETERS.whole_group_shares[stage])
        moved = slots[search.plan[slots] != current.plan[slots]]
        found |= {"slots": moved, "owners": search.plan[moved], "advertisers": advertisers}
        return found | {"delivered": search.delivered, "change": search.change}
