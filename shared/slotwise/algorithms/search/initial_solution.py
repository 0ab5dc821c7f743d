"""The first round of the search: a zone's proof and its greedy plan, which can be worked out side by side."""

import numpy as np

from slotwise.algorithms.bounds.residual import ResidualDemands
from slotwise.algorithms.bounds.zone_bound import bound_zone
from slotwise.algorithms.paper import bg
from slotwise.algorithms.problem import Problem, ZoneProblem
from slotwise.algorithms.search.annealing.neighbourhood import proposal_effort
from slotwise.algorithms.search.groups import group_count
from slotwise.algorithms.search.knapsack import coarsened
from slotwise.algorithms.search.objective import plan_objective, ranks, weights
from slotwise.algorithms.search.zone_state import ZoneSearchState
from slotwise.arrays import Arrays
from slotwise.model.regret import is_met

_CHOICES = 2


def proof_of(zone: ZoneProblem, residual: ResidualDemands) -> Arrays:
    proof = bound_zone(zone, residual, weights(ranks(zone)))
    choices = np.zeros((min(len(proof.choices), _CHOICES), len(zone.demand)), np.bool_)
    for row, choice in zip(choices, proof.choices, strict=False):
        row[residual.advertisers] = choice
    return {
        "bound": np.array(proof.bound),
        "plans": np.array([] if proof.plan is None else [proof.plan], np.int32),
        "curve": np.array(coarsened(proof.curve, zone.demand[residual.advertisers]) if proof.curve else []),
        "choices": choices,
    }


def starts_of(problem: Problem, number: int, residual: ResidualDemands) -> Arrays:
    zone, plans = problem.zones[number], [bg.plan_zone(problem, number)]
    if zone.start is not None:
        plans.insert(0, np.where(np.isin(zone.start, residual.advertisers), zone.start, zone.locked_plan()))
    return {"plans": np.array(plans, np.int32)}


def first_standing(
    zone: ZoneProblem, residual: ResidualDemands, proof: Arrays, starts: Arrays, effort: float
) -> ZoneSearchState:
    rank, plans = ranks(zone), [*starts["plans"], *proof["plans"]]
    scores = [plan_objective(zone, rank, plan) for plan in plans]
    plan = plans[scores.index(min(scores))]
    met = is_met(zone.delivered(plan), zone.demand)
    groups = group_count(zone.matrix, len(residual.advertisers), len(residual.slots))
    # The bound knows nothing of ranks, and its choices are for the whole zone.
    promising = (proof["choices"] & ~met).any(axis=1) & (proof["choices"] | met)[:, rank > 0].all(axis=1)
    return ZoneSearchState(
        plan,
        met,
        *min(scores),
        bound=float(proof["bound"]),
        scale=float(zone.stake.sum()) / max(effort, 1),
        size=len(residual.slots) * proposal_effort(zone.matrix) if len(proof["curve"]) else 0.0,
        residual=len(residual.advertisers),
        groups=groups,
        curve=proof["curve"],
        choices=proof["choices"][promising & (groups == 1)],
    )
