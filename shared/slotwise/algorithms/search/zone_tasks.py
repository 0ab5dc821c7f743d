"""What a step of the search does for one task: a zone's bound, its starting plan, or annealing."""

import time
from dataclasses import replace
from functools import cache

import numpy as np

from slotwise.algorithms.kernels.random_streams import stream
from slotwise.algorithms.paper import bg
from slotwise.algorithms.problem import Problem, ZoneProblem
from slotwise.algorithms.search.annealing.neighbourhood import make_neighbourhood, work_of_proposal
from slotwise.algorithms.search.annealing.target_selection import TargetSelector, coarsened
from slotwise.algorithms.search.bounds.cuts.reach import PriceCurve
from slotwise.algorithms.search.bounds.residual import ResidualDemands, residual_demands, single_price_bound
from slotwise.algorithms.search.bounds.zone_bound import ZoneBound, bound_zone
from slotwise.algorithms.search.budget import Budget, SearchTask, TaskKind, group_count, group_of_split
from slotwise.algorithms.search.improve import IteratedSearch
from slotwise.algorithms.search.parameters import SearchParameters
from slotwise.algorithms.search.zone_state import ZoneSearchState, best_of
from slotwise.arrays import Arrays
from slotwise.model.regret import is_met


class ZoneTasks:
    """Does tasks, and remembers what several tasks of one zone need. A `deadline` is by `time.monotonic`."""

    def __init__(self, problem: Problem, seed: int, budget: Budget) -> None:
        self._problem = problem
        self._seed = seed
        self._budget = budget
        self._parameters = budget.parameters
        self._residual = cache(lambda zone: residual_demands(problem.zones[zone]))

    def first(self, task: SearchTask, deadline: float) -> Arrays:
        """A task of the first round. After the deadline, a zone gets only the quick bound."""
        if task.kind == TaskKind.START:
            return _starting_plan(self._problem, task.zone)
        is_thorough = bool(task.part) and time.monotonic() < deadline
        return _prove_bound(self._problem.zones[task.zone], self._residual(task.zone), is_thorough, self._parameters)

    def anneal(self, task: SearchTask, current: ZoneSearchState, spent: float, deadline: float) -> Arrays:
        """A task of any other round, after `spent` rounds of annealing. It may find nothing."""
        zone, residual = self._problem.zones[task.zone], self._residual(task.zone)
        seed = int(stream(self._seed, "search", zone.name, f"{spent:.3f}")[0])
        met = is_met(current.delivered, zone.demand)
        advertisers, slots = group_of_split(current.plan, residual, met, task.part, task.parts, seed)
        if not len(slots):
            return {}
        group = make_neighbourhood(zone, advertisers, slots, self._parameters)
        random = np.random.default_rng([seed, task.part, task.replica])
        selector = TargetSelector(residual, PriceCurve(*current.curve) if current.curve.size else None, random)
        search = IteratedSearch(group, current.plan, selector, task.work, deadline, current.is_behind)
        found: Arrays = {}
        if task.tries_bound_choice:
            found["miss"] = np.array(search.try_targets(current.choices[0][advertisers]))
        search.improve(current.worth_saving, self._whole_group_share(current, spent))
        moved = slots[search.plan[slots] != current.plan[slots]]
        found |= {"slots": moved, "owners": search.plan[moved], "advertisers": advertisers}
        return found | {"delivered": search.delivered, "change": search.change}

    def _whole_group_share(self, current: ZoneSearchState, spent: float) -> float:
        early, later, with_many_terms = self._parameters.whole_group_shares
        if current.is_polish and not current.curve.size:
            return with_many_terms
        return early if self._budget.is_early(spent) else later


def _prove_bound(
    zone: ZoneProblem, residual: ResidualDemands, is_thorough: bool, parameters: SearchParameters
) -> Arrays:
    """The zone's bound and size, and from the proof a plan, the price curve and sets of demands to meet."""
    if is_thorough or not len(residual.slots):
        proof = bound_zone(zone, residual)
    else:
        proof = ZoneBound(single_price_bound(zone, residual))
    choices = np.zeros((min(len(proof.choices), parameters.bound_choices), len(zone.demand)), np.bool_)
    for row, choice in zip(choices, proof.choices, strict=False):
        row[residual.advertisers] = choice
    found = {
        "bound": proof.bound,
        "least_broken": (zone.guaranteed[residual.advertisers] & ~residual.can_be_met).sum(),
        "size": 0.0 if proof.is_exact else len(residual.slots) * work_of_proposal(zone.matrix, parameters),
        "demand_count": len(residual.advertisers),
        "groups": group_count(zone.matrix, len(residual.advertisers), len(residual.slots), parameters),
        "can_split": len(residual.slots) >= parameters.slots_to_split * len(residual.advertisers),
        "is_polish": zone.draft is not None and (zone.terms_count > 1 or zone.guaranteed.any()),
        "curve": coarsened(proof.curve, zone.demand[residual.advertisers], parameters)
        if proof.curve
        else np.zeros((2, 0)),
        "choices": choices,
    }
    return {name: np.array(value) for name, value in found.items()} | (
        {} if proof.plan is None else best_of(zone, [proof.plan])
    )


def _starting_plan(problem: Problem, number: int) -> Arrays:
    """The better of the user's plan, if there is one, and that of `bg`."""
    zone, plans = problem.zones[number], [bg.plan_zone(problem, number)]
    if zone.start is not None:
        is_open = ~is_met(zone.delivered(zone.locked_plan()), zone.demand)
        plans.insert(0, np.where(np.isin(zone.start, np.flatnonzero(is_open)), zone.start, zone.locked_plan()))
    return best_of(zone, plans)


def initial_state(
    zone: ZoneProblem, proof: Arrays, start: Arrays, effort: float, parameters: SearchParameters
) -> ZoneSearchState:
    """The zone's state after the first round, with the best of its draft and the plans that the two tasks gave."""
    scale, is_exact = float(zone.stake.sum()) / max(effort, 1), not proof["size"]
    guaranteed = zone.guaranteed & (zone.demand > 0)
    least_stake = zone.stake.min(initial=np.inf, where=zone.stake > 0)
    kept = slice(None if guaranteed.any() and not is_exact else 0)
    settings = {
        "fallback": start["plan"][kept],
        "fallback_delivered": start["delivered"][kept],
        "is_behind": False,
        "broken": 0,
        "regret": 0.0,
        "scale": scale,
        "closed_gap": min(parameters.closed_gap * scale, parameters.closed_share_of_least_stake * least_stake),
    }
    state = ZoneSearchState.of(
        proof | start | {name: np.asarray(value) for name, value in settings.items()}, parameters
    )
    if is_exact:
        state = state.with_plan(zone, proof["plan"], proof["delivered"])
        return replace(state, least_broken=state.broken)
    state = state.with_best_of(zone, [proof["plan"]] if "plan" in proof else [])
    # A choice is worth trying if it meets a demand that is short now, and each guaranteed one is in it or met now.
    # It is for the whole zone, so it cannot be tried in groups.
    choices, met = state.choices, is_met(state.delivered, zone.demand)
    promising = (choices & ~met).any(axis=1) & (choices | met)[:, guaranteed].all(axis=1)
    return replace(state, choices=choices[promising & (state.groups == 1)])
