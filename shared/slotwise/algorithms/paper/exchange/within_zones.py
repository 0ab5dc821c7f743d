"""Passes of exchanges within each zone, until a pass keeps none.

A pass is what the paper calls a round: every pair of advertisers is tried once. Zones go through their passes
independently.
"""

from collections.abc import Sequence
from dataclasses import astuple, dataclass, replace

import numpy as np

from slotwise.algorithms.kernels.random_streams import stream
from slotwise.algorithms.paper.exchange import round_robin
from slotwise.algorithms.paper.exchange.holdings import (
    ExchangeZone,
    exchange_zone,
    holdings_of,
    nobody_reached,
    plan_of,
)
from slotwise.algorithms.paper.exchange.pair_block import exchange_in_block
from slotwise.algorithms.paper.exchange.slot_swaps import SAMPLE_PAIRS
from slotwise.algorithms.paper.greedy.zone_by_zone import owner_key
from slotwise.algorithms.problem import Problem
from slotwise.arrays import Arrays, Bools, Longs
from slotwise.model.allocation import FREE

_SLOT_SETUP_WORK = 12
"""Adding a slot to a holding's reach and clearing it again costs about as much as evaluating this many slots."""
_PAIR_SETUP_WORK = 300
"""The fixed cost of trying a pair, in exposures."""


@dataclass(frozen=True)
class PassPosition:
    """How far a zone has come. With 0 groups, it is finished."""

    pass_number: int
    groups: int
    stage: int = 0


class WithinZones:
    """The state has each zone's plan, its `position`, and the pass that each advertiser last `changed_in`."""

    def __init__(self, problem: Problem, seed: int) -> None:
        self._problem = problem
        self._seed = seed
        self._exchange_zones: dict[int, ExchangeZone] = {}

    def first_state(self, start: Arrays) -> Arrays:
        zones = len(self._problem.zones)
        changed_in = np.zeros((zones, len(self._problem.payment)), np.int64)
        state = start | {"changed_in": changed_in, "position": np.zeros((zones, 3), np.int64)}
        for zone in range(zones):
            state["position"][zone] = astuple(self._next_pass(state, zone, 0))
        return state

    def labels(self, state: Arrays) -> tuple[str, ...]:
        return tuple(self._problem.zones[zone].name for zone, _ in self._blocks(state))

    def share_done(self, state: Arrays) -> float:
        """The share of advertisers who have stopped exchanging, which is the only sign of how near the end is."""
        pass_number, groups = state["position"][:, :1], state["position"][:, 1:2]
        participants = np.array([zone.demand[state["retained"]] > 0 for zone in self._problem.zones])
        exchanging = participants & (groups > 0) & (state["changed_in"][:, state["retained"]] >= pass_number - 1)
        return float(1 - exchanging.sum() / participants.sum())

    def step(self, state: Arrays, index: int) -> Arrays:
        """Run one block. A zone that is too small to split goes on with further passes, up to a block's work."""
        zone_index, block_number = self._blocks(state)[index]
        zone, position = self._problem.zones[zone_index], _position(state, zone_index)
        block = round_robin.block_of(
            self._participants(state, zone_index), position.groups, position.stage, block_number
        )
        owner = state[owner_key(zone_index)]
        slots = np.flatnonzero(np.isin(owner, block.advertisers)).astype(np.int32)
        theirs = np.full(zone.slots, FREE, np.int32)
        theirs[slots] = owner[slots]
        exchange, holdings = self._exchange_zone(zone_index), holdings_of(zone, theirs)
        changed_in = state["changed_in"][zone_index].copy()
        scratch = nobody_reached(zone), nobody_reached(zone)
        random = stream(self._seed, "exchange", zone.name, position.pass_number, position.stage, block_number)
        pass_number, work = position.pass_number, 0.0
        while True:
            exchange_in_block(exchange, holdings, block, pass_number, changed_in, scratch, random)
            if position.groups > 1 or changed_in.max() < pass_number:
                break
            work += self._work(zone_index, len(slots), changed_in[block.advertisers] == pass_number)
            if work > round_robin.BLOCK_WORK:
                break
            pass_number += 1
        plan = plan_of(zone, holdings)
        return {"slots": slots, "owner": plan[slots], "changed_in": changed_in, "pass_number": np.array([pass_number])}

    def next_state(self, state: Arrays, outputs: Sequence[Arrays]) -> Arrays:
        blocks = self._blocks(state)
        state = {name: array.copy() for name, array in state.items()}
        passes = {}
        for (zone, _), output in zip(blocks, outputs, strict=True):
            state[owner_key(zone)][output["slots"]] = output["owner"]
            state["changed_in"][zone] = np.maximum(state["changed_in"][zone], output["changed_in"])
            passes[zone] = int(output["pass_number"][0])
        for zone, pass_number in passes.items():
            position = _position(state, zone)
            last_stage = position.stage + 1 == round_robin.stage_count(position.groups)
            following = (
                self._next_pass(state, zone, pass_number) if last_stage else replace(position, stage=position.stage + 1)
            )
            state["position"][zone] = astuple(following)
        return state

    def _next_pass(self, state: Arrays, zone: int, finished: int) -> PassPosition:
        participants = self._participants(state, zone)
        changed = state["changed_in"][zone, participants] == finished
        held = int(np.count_nonzero(state[owner_key(zone)] != FREE))
        if len(participants) < 2 or not held or not changed.any():
            return PassPosition(finished, groups=0)
        return PassPosition(finished + 1, round_robin.group_count(len(participants), self._work(zone, held, changed)))

    def _work(self, zone_index: int, held: int, changed: Bools) -> float:
        """About how many exposures a pass looks at, when these advertisers have changed since the last one."""
        zone, count, still = self._problem.zones[zone_index], len(changed), np.count_nonzero(~changed)
        pairs = (count * (count - 1) - still * (still - 1)) / 2
        each = held / count
        slots_looked_at = min(each**2, SAMPLE_PAIRS) + _SLOT_SETUP_WORK * each
        return pairs * (slots_looked_at * len(zone.matrix.trajectory) / zone.slots + _PAIR_SETUP_WORK)

    def _participants(self, state: Arrays, zone: int) -> Longs:
        return state["retained"][self._problem.zones[zone].demand[state["retained"]] > 0]

    def _blocks(self, state: Arrays) -> list[tuple[int, int]]:
        """The zone and the block number of each step, the zones with the most blocks first."""
        groups: Longs = state["position"][:, 1]
        zones = [int(zone) for zone in np.argsort(-groups, kind="stable") if groups[zone]]
        return [
            (zone, block_number)
            for zone in zones
            for block_number in range(round_robin.blocks_per_stage(int(groups[zone])))
        ]

    def _exchange_zone(self, zone: int) -> ExchangeZone:
        if zone not in self._exchange_zones:
            self._exchange_zones[zone] = exchange_zone(self._problem.zones[zone])
        return self._exchange_zones[zone]


def _position(state: Arrays, zone: int) -> PassPosition:
    return PassPosition(*state["position"][zone].tolist())
