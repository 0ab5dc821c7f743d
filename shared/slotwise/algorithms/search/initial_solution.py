"""The first round of the search. A zone's bound and its starting plans are two steps, which can run in parallel."""

import numpy as np

from slotwise.algorithms.bounds.residual import ResidualDemands
from slotwise.algorithms.bounds.zone_bound import bound_zone
from slotwise.algorithms.paper import bg
from slotwise.algorithms.problem import Problem, ZoneProblem
from slotwise.algorithms.search.annealing.neighbourhood import work_of_proposal
from slotwise.algorithms.search.groups import group_count
from slotwise.algorithms.search.knapsack import coarsened
from slotwise.algorithms.search.objective import plan_objective, ranks, weights
from slotwise.algorithms.search.parameters import PARAMETERS
from slotwise.algorithms.search.zone_state import ZoneSearchState
from slotwise.arrays import Arrays
from slotwise.model.regret import is_met


def bound_step(zone: ZoneProblem, residual: ResidualDemands) -> Arrays:
    """The zone's bound, and from its proof a plan, the price curve and sets of demands to meet."""
    proof = bound_zone(zone, residual, weights(ranks(zone)))
    choices = np.zeros((min(len(proof.choices), PARAMETERS.bound_choices), len(zone.demand)), np.bool_)
    for row, choice in zip(choices, proof.choices, strict=False):
        row[residual.advertisers] = choice
    return {
        "bound": np.array(proof.bound),
        "plans": np.array([] if proof.plan is None else [proof.plan], np.int32),
        "curve": np.array(coarsened(proof.curve, zone.demand[residual.advertisers]) if proof.curve else []),
        "choices": choices,
    }


def start_step(problem: Problem, number: int, residual: ResidualDemands) -> Arrays:
    """The plans to start from: the user's, if there is one, and that of `bg`."""
    zone, plans = problem.zones[number], [bg.plan_zone(problem, number)]
    if zone.start is not None:
        plans.insert(0, np.where(np.isin(zone.start, residual.advertisers), zone.start, zone.locked_plan()))
    return {"plans": np.array(plans, np.int32)}


def initial_state(
    zone: ZoneProblem, residual: ResidualDemands, proof: Arrays, starts: Arrays, effort: float
) -> ZoneSearchState:
    """The zone's state after the first round, with the best of the plans that the two steps gave."""
    rank, plans = ranks(zone), [*starts["plans"], *proof["plans"]]
    scores = [plan_objective(zone, rank, plan) for plan in plans]
    plan = plans[scores.index(min(scores))]
    met = is_met(zone.delivered(plan), zone.demand)
    groups = group_count(zone.matrix, len(residual.advertisers), len(residual.slots))
    # A choice is worth trying if it meets a demand that is short now, and each ranked one is in it or met now.
    # It is for the whole zone, so it cannot be tried in groups.
    promising = (proof["choices"] & ~met).any(axis=1) & (proof["choices"] | met)[:, rank > 0].all(axis=1)
    return ZoneSearchState(
        plan,
        met,
        *min(scores),
        bound=float(proof["bound"]),
        scale=float(zone.stake.sum()) / max(effort, 1),
        size=len(residual.slots) * work_of_proposal(zone.matrix) if len(proof["curve"]) else 0.0,
        demand_count=len(residual.advertisers),
        groups=groups,
        curve=proof["curve"],
        choices=proof["choices"][promising & (groups == 1)],
    )
