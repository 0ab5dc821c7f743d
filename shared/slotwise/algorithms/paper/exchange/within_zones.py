"""Passes of exchanges within each zone, until a pass keeps none.

A pass is what the paper calls a round: every pair of advertisers is tried once. Zones go through their passes
independently.
"""

import math
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from slotwise.algorithms.kernels.random_streams import stream
from slotwise.algorithms.paper.exchange import round_robin
from slotwise.algorithms.paper.exchange.holdings import exchange_zone, holdings_of, nobody_reached, plan_of
from slotwise.algorithms.paper.exchange.swaps import SAMPLE_PAIRS, exchange_in_block
from slotwise.algorithms.paper.greedy.filling import owner_key, turn_order
from slotwise.algorithms.problem import Problem
from slotwise.arrays import Arrays, Bools, Longs
from slotwise.model.allocation import FREE
from slotwise.rounds.batches import outputs_by_task, packed, step_labels

MOST_STEPS = 128
"""With more blocks than this, a step takes several, so that messages do not cost more than the work."""
_SLOT_SETUP_WORK = 12
"""Adding a slot to a holding's reach and clearing it again costs about as much as evaluating this many slots."""
_PAIR_SETUP_WORK = 300
"""The fixed cost of trying a pair, in exposures."""


class PassPosition(NamedTuple):
    """How far a zone has come. With 0 groups, it is finished."""

    pass_number: int
    groups: int
    stage: int = 0


class WithinZones:
    """The state has each zone's plan and `position`, and the `blocks` of the round, each a zone and a block number.

    It also has the pass that each advertiser of each zone last `changed_in`, zone after zone.
    """

    def __init__(self, problem: Problem, seed: int) -> None:
        self._problem = problem
        self._seed = seed
        self._first_entry = np.cumsum([0, *(len(zone.demand) for zone in problem.zones)])
        self._exchange_zone = cache(lambda zone: exchange_zone(problem.zones[zone]))
        self._turn_order = cache(lambda zone: turn_order(problem, problem.zones[zone]).astype(np.int64))

    def first_state(self, start: Arrays) -> Arrays:
        zones = len(self._problem.zones)
        changed_in = np.zeros(self._first_entry[-1], np.int64)
        state = start | {"changed_in": changed_in, "position": np.zeros((zones, 3), np.int64)}
        for zone in range(zones):
            state["position"][zone] = self._next_pass(state, zone, 0)
        return state | {"blocks": _blocks(state)}

    def labels(self, state: Arrays) -> tuple[str, ...]:
        return step_labels([self._problem.zones[zone].name for zone, _ in state["blocks"].tolist()], MOST_STEPS)

    def share_done(self, state: Arrays) -> float:
        """The share of advertisers who have stopped exchanging, which is the only sign of how near the end is."""
        pass_number, groups, _ = np.repeat(state["position"], np.diff(self._first_entry), axis=0).T
        takes_part = np.concatenate([self._takes_part(state, zone) for zone in range(len(self._problem.zones))])
        exchanging = takes_part & (groups > 0) & (state["changed_in"] >= pass_number - 1)
        return float(1 - exchanging.sum() / takes_part.sum())

    def step(self, state: Arrays, index: int) -> Arrays:
        blocks = state["blocks"][index::MOST_STEPS].tolist()
        return packed([self._run_block(state, zone, number) for zone, number in blocks])

    def next_state(self, state: Arrays, outputs: Sequence[Arrays]) -> Arrays:
        state = {name: array.copy() for name, array in state.items()}
        passes = {}
        zones = state["blocks"][:, 0].tolist()
        for zone, output in zip(zones, outputs_by_task(outputs, len(zones)), strict=True):
            state[owner_key(zone)][output["slots"]] = output["owner"]
            changed_in = self._changed_in(state, zone)
            np.maximum(changed_in, output["changed_in"], out=changed_in)
            passes[zone] = int(output["pass_number"])
        for zone, pass_number in passes.items():
            position = _position(state, zone)
            if position.stage + 1 == round_robin.stage_count(position.groups):
                state["position"][zone] = self._next_pass(state, zone, pass_number)
            else:
                state["position"][zone] = position._replace(stage=position.stage + 1)
        return state | {"blocks": _blocks(state)}

    def _run_block(self, state: Arrays, zone_index: int, block_number: int) -> Arrays:
        """A zone that is too small to split goes on with further passes, up to a block's work."""
        zone, position = self._problem.zones[zone_index], _position(state, zone_index)
        participants = self._participants(state, zone_index)
        block = round_robin.block_of(participants, position.groups, position.stage, block_number)
        owner = state[owner_key(zone_index)]
        slots = np.flatnonzero(np.isin(owner, block.advertisers)).astype(np.int32)
        theirs = np.full(zone.slots, FREE, np.int32)
        theirs[slots] = owner[slots]
        exchange, holdings = self._exchange_zone(zone_index), holdings_of(zone, theirs)
        changed_in = self._changed_in(state, zone_index).copy()
        scratch = nobody_reached(zone), nobody_reached(zone)
        random = stream(self._seed, "exchange", zone.name, position.pass_number, position.stage, block_number)
        pass_number, work = position.pass_number, 0.0
        while True:
            exchange_in_block(exchange, holdings, block, pass_number, changed_in, scratch, random)
            is_split = position.groups > 1
            if is_split or changed_in.max() < pass_number:
                break
            work += self._work(zone_index, len(slots), changed_in[block.advertisers] == pass_number)
            if work > round_robin.BLOCK_WORK:
                break
            pass_number += 1
        return {
            "slots": slots,
            "owner": plan_of(zone, holdings)[slots],
            "changed_in": changed_in,
            "pass_number": np.array(pass_number),
        }

    def _next_pass(self, state: Arrays, zone: int, finished: int) -> PassPosition:
        participants = self._participants(state, zone)
        changed = self._changed_in(state, zone)[participants] == finished
        held = int(np.count_nonzero(state[owner_key(zone)] != FREE))
        if len(participants) < 2 or not held or not changed.any():
            return PassPosition(finished, groups=0)
        return PassPosition(finished + 1, round_robin.group_count(len(participants), self._work(zone, held, changed)))

    def _work(self, zone_index: int, held: int, changed: Bools) -> float:
        """About how many exposures a pass looks at, when these advertisers have changed since the last one."""
        zone = self._problem.zones[zone_index]
        pairs = math.comb(len(changed), 2) - math.comb(np.count_nonzero(~changed), 2)
        each = held / len(changed)
        slots_looked_at = min(each**2, SAMPLE_PAIRS) + _SLOT_SETUP_WORK * each
        return pairs * (slots_looked_at * len(zone.matrix.trajectory) / zone.slots + _PAIR_SETUP_WORK)

    def _takes_part(self, state: Arrays, zone_index: int) -> Bools:
        zone = self._problem.zones[zone_index]
        return (zone.demand > 0) & ~state["released"][zone.book_numbers]

    def _participants(self, state: Arrays, zone: int) -> Longs:
        order = self._turn_order(zone)
        return order[self._takes_part(state, zone)[order]]

    def _changed_in(self, state: Arrays, zone: int) -> Longs:
        return state["changed_in"][self._first_entry[zone] : self._first_entry[zone + 1]]


def _blocks(state: Arrays) -> Longs:
    """The zone and the number of each block of the next round, the zones with the most blocks first."""
    groups: Longs = state["position"][:, 1]
    zones = [int(zone) for zone in np.argsort(-groups, kind="stable") if groups[zone]]
    blocks = [(zone, number) for zone in zones for number in range(round_robin.blocks_per_stage(int(groups[zone])))]
    return np.array(blocks, np.int64).reshape(-1, 2)


def _position(state: Arrays, zone: int) -> PassPosition:
    return PassPosition(*state["position"][zone].tolist())
