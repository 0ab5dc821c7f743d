"""The first round of the search: a zone's proof and its greedy plan, which can be worked out side by side."""

import numpy as np

from slotwise.algorithms import bg
from slotwise.algorithms.bounds.bidders import Bidders
from slotwise.algorithms.bounds.proof import prove
from slotwise.algorithms.search.groups import group_count
from slotwise.algorithms.search.knapsack import coarsened
from slotwise.algorithms.search.market import proposal_effort
from slotwise.algorithms.search.score import plan_score, ranks, weights
from slotwise.algorithms.search.standing import Standing
from slotwise.model.arrays import Arrays
from slotwise.model.problem import Problem, ZoneProblem
from slotwise.model.regret import is_met

_CHOICES = 2


def proof_of(zone: ZoneProblem, bidders: Bidders) -> Arrays:
    proof = prove(zone, bidders, weights(ranks(zone)))
    choices = np.zeros((min(len(proof.choices), _CHOICES), len(zone.demand)), np.bool_)
    for row, choice in zip(choices, proof.choices, strict=False):
        row[bidders.advertisers] = choice
    return {
        "bound": np.array(proof.bound),
        "plans": np.array([] if proof.plan is None else [proof.plan], np.int32),
        "curve": np.array(coarsened(proof.curve, zone.demand[bidders.advertisers]) if proof.curve else []),
        "choices": choices,
    }


def starts_of(problem: Problem, number: int, bidders: Bidders) -> Arrays:
    zone, plans = problem.zones[number], [bg.plan_zone(problem, number)]
    if zone.start is not None:
        plans.insert(0, np.where(np.isin(zone.start, bidders.advertisers), zone.start, zone.locked_plan()))
    return {"plans": np.array(plans, np.int32)}


def first_standing(zone: ZoneProblem, bidders: Bidders, proof: Arrays, starts: Arrays, effort: float) -> Standing:
    rank, plans = ranks(zone), [*starts["plans"], *proof["plans"]]
    scores = [plan_score(zone, rank, plan) for plan in plans]
    plan = plans[scores.index(min(scores))]
    met = is_met(zone.delivered(plan), zone.demand)
    groups = group_count(zone.matrix, len(bidders.advertisers), len(bidders.slots))
    # The bound knows nothing of ranks, and its choices are for the whole zone.
    promising = (proof["choices"] & ~met).any(axis=1) & (proof["choices"] | met)[:, rank > 0].all(axis=1)
    return Standing(
        plan,
        met,
        *min(scores),
        bound=float(proof["bound"]),
        scale=float(zone.stake.sum()) / max(effort, 1),
        size=len(bidders.slots) * proposal_effort(zone.matrix) if len(proof["curve"]) else 0.0,
        bidders=len(bidders.advertisers),
        groups=groups,
        curve=proof["curve"],
        choices=proof["choices"][promising & (groups == 1)],
    )
