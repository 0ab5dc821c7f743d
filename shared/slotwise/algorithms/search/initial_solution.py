"""The first round of the search. A zone's bound and its starting plan are two tasks, which can run in parallel."""

from dataclasses import replace

import numpy as np

from slotwise.algorithms.paper import bg
from slotwise.algorithms.problem import Problem, ZoneProblem
from slotwise.algorithms.search.annealing.knapsack import coarsened
from slotwise.algorithms.search.annealing.neighbourhood import work_of_proposal
from slotwise.algorithms.search.bounds import has_terms_or_priorities
from slotwise.algorithms.search.bounds.residual import ResidualDemands
from slotwise.algorithms.search.bounds.single_price import single_price_bound
from slotwise.algorithms.search.bounds.zone_bound import ZoneBound, bound_zone
from slotwise.algorithms.search.groups import group_count
from slotwise.algorithms.search.parameters import SearchParameters
from slotwise.algorithms.search.zone_state import ZoneSearchState, best_of
from slotwise.arrays import Arrays
from slotwise.model.regret import is_met


def prove_bound(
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
        "is_polish": zone.draft is not None and has_terms_or_priorities(zone),
        "curve": coarsened(proof.curve, zone.demand[residual.advertisers], parameters)
        if proof.curve
        else np.zeros((2, 0)),
        "choices": choices,
    }
    return {name: np.array(value) for name, value in found.items()} | (
        {} if proof.plan is None else best_of(zone, [proof.plan])
    )


def starting_plan(problem: Problem, number: int) -> Arrays:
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
