"""The search as rounds: first a bound and a greedy plan for every zone, then trials wherever a gap is left."""

import time
from collections.abc import Sequence
from functools import cache

import numpy as np

from slotwise.algorithms import bg
from slotwise.algorithms.bounds.audience import Curve
from slotwise.algorithms.bounds.bidders import find_bidders
from slotwise.algorithms.bounds.proof import prove
from slotwise.algorithms.kernels.primitives import stream
from slotwise.algorithms.options import Options
from slotwise.algorithms.search.budget import Budget
from slotwise.algorithms.search.groups import deal, group_count
from slotwise.algorithms.search.lane import Lane
from slotwise.algorithms.search.market import open_market, proposal_effort
from slotwise.algorithms.search.score import Score, plan_score, ranks, weights
from slotwise.algorithms.search.targets import coarsened
from slotwise.model.arrays import Arrays, Floats, Ints
from slotwise.model.problem import Problem, Solution
from slotwise.model.regret import is_met
from slotwise.model.rounds import Progress, Round

_CLOSED = 2e-6
"""A zone has met its bound once its gap is this share of its stake, at the default effort."""
_SLIGHT = 1e-3
_STALLED = 2e-5
"""A zone with a slight gap rests once two rounds running have saved less than this share of its stake."""


class Search:
    """The state holds, by zone: `plan`, `curve`, `bound`, `broken`, `regret`, `idle` (rounds without a saving)."""

    def __init__(self, problem: Problem, options: Options) -> None:
        self._problem, self._options, self._zones = problem, options, problem.zones
        self._budget = Budget(options.effort)
        self._stake = np.array([zone.stake.sum() for zone in self._zones])
        self._bidders = cache(lambda zone: find_bidders(self._zones[zone]))
        self._largest_first = sorted(range(len(self._zones)), key=lambda zone: -self._zones[zone].slots)

    def begin(self) -> Round | Solution:
        if not self._zones:
            return Solution((), bounds=())
        steps = [f"{self._zones[zone].name} {task}" for zone in self._largest_first for task in ("bound", "start")]
        return Round(tuple(steps), {"round": np.array(0)}, Progress("proving bounds", 0.0))

    def step(self, state: Arrays, index: int) -> Arrays:
        if state["round"]:
            return self._improve(state, index)
        return (self._start if index % 2 else self._prove)(self._largest_first[index // 2])

    def merge(self, state: Arrays, outputs: Sequence[Arrays], elapsed: float) -> Round | Solution:
        state = self._improved(state, outputs) if state["round"] else self._started(outputs)
        done, left = int(state["round"]), (self._options.time_limit or np.inf) - elapsed
        gap = self._open_gaps(state)
        if done >= self._budget.rounds or left <= 0 or not gap.any():
            plans = tuple(state[f"plan{zone}"] for zone in range(len(self._zones)))
            regrets = [float(zone.regret(plan).sum()) for zone, plan in zip(self._zones, plans, strict=True)]
            return Solution(plans, bounds=tuple(np.minimum(state["bound"], regrets).tolist()))
        state |= self._schedule(state, gap) | {"round": np.array(done + 1), "deadline": np.array(time.time() + left)}
        regret, bound = float(state["regret"].sum()), float(state["bound"].sum())
        progress = Progress("searching", done / self._budget.rounds, regret, min(bound, regret), self._stake.sum())
        return Round(tuple(self._zones[zone].name for zone in state["step_zone"]), state, progress)

    def _prove(self, number: int) -> Arrays:
        zone = self._zones[number]
        proof = prove(zone, weights(ranks(zone)))
        output = {"bound": np.array(proof.bound)}
        if proof.curve:
            output["curve"] = np.array(coarsened(proof.curve, zone.demand[self._bidders(number).advertisers]))
        return output if proof.plan is None else output | self._scored(number, proof.plan)

    def _start(self, number: int) -> Arrays:
        given = self._zones[number].start
        plans = [bg.plan_zone(self._problem, number)]
        if given is not None:
            bidding = np.isin(given, self._bidders(number).advertisers)
            plans.insert(0, np.where(bidding, given, self._zones[number].locked_plan()))
        return min((self._scored(number, plan) for plan in plans), key=_score)

    def _scored(self, number: int, plan: Ints) -> Arrays:
        zone = self._zones[number]
        broken, regret = plan_score(zone, ranks(zone), plan)
        met = is_met(zone.delivered(plan), zone.demand)
        return {"plan": plan, "met": met, "broken": np.array(broken), "regret": np.array(regret)}

    def _started(self, outputs: Sequence[Arrays]) -> Arrays:
        count = len(self._zones)
        state: Arrays = {name: np.zeros(count) for name in ("bound", "regret", "size", "bidders", "groups", "idle")}
        state |= {"round": np.array(0), "broken": np.zeros(count, np.int64)}
        for zone, proof, start in zip(self._largest_first, outputs[::2], outputs[1::2], strict=True):
            best = min([start, proof], key=_score) if "plan" in proof else start
            state[f"plan{zone}"], state[f"met{zone}"] = best["plan"], best["met"]
            state["bound"][zone], (state["broken"][zone], state["regret"][zone]) = proof["bound"], _score(best)
            if "curve" in proof:
                bidders = self._bidders(zone)
                state[f"curve{zone}"] = proof["curve"]
                state["size"][zone] = len(bidders.slots) * proposal_effort(self._zones[zone].matrix)
                state["bidders"][zone] = len(bidders.advertisers)
                state["groups"][zone] = group_count(len(bidders.advertisers), len(bidders.slots))
        return state

    def _open_gaps(self, state: Arrays) -> Floats:
        """By zone: what more work might save, or 0 where none is to be done."""
        gap, stake = state["regret"] - state["bound"], self._stake / self._options.effort
        resting = (gap <= _CLOSED * stake) | ((gap <= _SLIGHT * stake) & (state["idle"] >= 2))
        gap = np.where(state["broken"] > 0, np.maximum(gap, 1e-2 * self._stake + 1e-9), np.where(resting, 0, gap))
        return np.where(state["size"] > 0, gap, 0)

    def _schedule(self, state: Arrays, gap: Floats) -> Arrays:
        zones = np.flatnonzero(gap)
        groups = state["groups"][zones]
        lanes, work = self._budget.steps(gap[zones], state["size"][zones], state["bidders"][zones], groups)
        steps = [
            (zones[at], group, work[at])
            for at in np.argsort(-work, kind="stable")
            for group in range(int(groups[at]))
            for _ in range(int(lanes[at]))
        ]
        return dict(zip(("step_zone", "step_group", "step_work"), map(np.array, zip(*steps, strict=True)), strict=True))

    def _improve(self, state: Arrays, index: int) -> Arrays:
        number, count = int(state["step_zone"][index]), int(state["round"])
        zone, bidders, before = self._zones[number], self._bidders(number), state[f"plan{number}"]
        seed, groups = int(stream(self._options.seed, "search", zone.name, count)[0]), int(state["groups"][number])
        dealt = deal(before, bidders.advertisers, state[f"met{number}"], bidders.slots, groups, seed)
        advertisers, slots = dealt[state["step_group"][index]]
        random = np.random.default_rng([seed, int((state["step_zone"][:index] == number).sum())])
        lane = Lane(bidders, ranks(zone), Curve(*state[f"curve{number}"]), before, random)
        change, met = Score(0, 0.0), state[f"met{number}"][advertisers]
        if len(slots):
            market = open_market(zone, advertisers, slots)
            closed = state["bound"][number] + _CLOSED * self._stake[number] / self._options.effort
            change = lane.run(market, state["step_work"][index], state["regret"][number] - closed, state["deadline"])
            met = market.met(lane.delivered(market))
        moved = np.flatnonzero(lane.plan != before).astype(np.int32)
        output = {"slots": moved, "owners": lane.plan[moved], "advertisers": advertisers, "met": met}
        return output | {"broken": np.array(change.broken), "regret": np.array(change.regret)}

    def _improved(self, state: Arrays, outputs: Sequence[Arrays]) -> Arrays:
        """The state with the best step of each group applied."""
        rivals: dict[tuple[int, int], list[Arrays]] = {}
        for zone, group, output in zip(state["step_zone"], state["step_group"], outputs, strict=True):
            rivals.setdefault((zone, group), []).append(output)
        merged = {name: values.copy() for name, values in state.items()}
        for (zone, _), group_outputs in rivals.items():
            best = min(group_outputs, key=_score)
            merged[f"plan{zone}"][best["slots"]] = best["owners"]
            merged[f"met{zone}"][best["advertisers"]] = best["met"]
            merged["broken"][zone] += best["broken"]
            merged["regret"][zone] += best["regret"]
        saved = state["regret"] - merged["regret"]
        merged["idle"] = np.where(np.abs(saved) < _STALLED * self._stake / self._options.effort, state["idle"] + 1, 0)
        return merged


def _score(output: Arrays) -> Score:
    return Score(int(output["broken"]), float(output["regret"]))
