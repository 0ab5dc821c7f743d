"""Sweeps of exchanges within each zone, until a sweep keeps none.

A sweep is what the paper calls a round: every pair of advertisers gets a try. Zones go through their sweeps apart.
"""

from collections.abc import Sequence
from dataclasses import astuple, dataclass, replace

import numpy as np

from slotwise.algorithms.exchange import tournament
from slotwise.algorithms.exchange.holdings import Market, empty_audience, holdings_of, market_of, plan_of
from slotwise.algorithms.exchange.meeting import hold_meeting
from slotwise.algorithms.exchange.single import SAMPLE_PAIRS
from slotwise.algorithms.greedy.zone_by_zone import owner_key
from slotwise.algorithms.kernels.primitives import stream
from slotwise.model.arrays import Arrays, Bools, Longs
from slotwise.model.problem import FREE, Problem

_SETTING_UP = 12
"""Putting a slot into an audience and clearing it away cost about as much as looking at this many."""
_EACH_PAIR = 300


@dataclass(frozen=True)
class Position:
    """Where a zone stands in its tournament. With no teams, it is finished."""

    sweep: int
    teams: int
    leg: int = 0


class WithinZones:
    """The state has each zone's plan, its `position`, and the sweep that each advertiser last `changed_in`."""

    def __init__(self, problem: Problem, seed: int) -> None:
        self._problem = problem
        self._seed = seed
        self._markets: dict[int, Market] = {}

    def first_state(self, start: Arrays) -> Arrays:
        zones = len(self._problem.zones)
        changed_in = np.zeros((zones, len(self._problem.payment)), np.int64)
        state = start | {"changed_in": changed_in, "position": np.zeros((zones, 3), np.int64)}
        for zone in range(zones):
            state["position"][zone] = astuple(self._next_sweep(state, zone, 0))
        return state

    def labels(self, state: Arrays) -> tuple[str, ...]:
        return tuple(self._problem.zones[zone].name for zone, _ in self._tables(state))

    def settled(self, state: Arrays) -> float:
        """The share of traders who have stopped exchanging, which is the only sign of how near the end is."""
        sweep, teams = state["position"][:, :1], state["position"][:, 1:2]
        traders = np.array([zone.demand[state["retained"]] > 0 for zone in self._problem.zones])
        restless = traders & (teams > 0) & (state["changed_in"][:, state["retained"]] >= sweep - 1)
        return float(1 - restless.sum() / traders.sum())

    def step(self, state: Arrays, index: int) -> Arrays:
        """Hold one meeting. A zone that is too small to cut up goes on through its sweeps for a while."""
        zone_index, table = self._tables(state)[index]
        zone, position = self._problem.zones[zone_index], _position(state, zone_index)
        meeting = tournament.meeting_of(self._traders(state, zone_index), position.teams, position.leg, table)
        owner = state[owner_key(zone_index)]
        slots = np.flatnonzero(np.isin(owner, meeting.advertisers)).astype(np.int32)
        theirs = np.full(zone.slots, FREE, np.int32)
        theirs[slots] = owner[slots]
        market, holdings = self._market(zone_index), holdings_of(zone, theirs)
        changed_in = state["changed_in"][zone_index].copy()
        scratch = empty_audience(zone), empty_audience(zone)
        random = stream(self._seed, "exchange", zone.name, position.sweep, position.leg, table)
        sweep, work = position.sweep, 0.0
        while True:
            hold_meeting(market, holdings, meeting, sweep, changed_in, scratch, random)
            if position.teams > 1 or changed_in.max() < sweep:
                break
            work += self._work(zone_index, len(slots), changed_in[meeting.advertisers] == sweep)
            if work > tournament.MEETING_WORK:
                break
            sweep += 1
        plan = plan_of(zone, holdings)
        return {"slots": slots, "owner": plan[slots], "changed_in": changed_in, "sweep": np.array([sweep])}

    def next_state(self, state: Arrays, outputs: Sequence[Arrays]) -> Arrays:
        tables = self._tables(state)
        state = {name: array.copy() for name, array in state.items()}
        sweeps = {}
        for (zone, _), output in zip(tables, outputs, strict=True):
            state[owner_key(zone)][output["slots"]] = output["owner"]
            state["changed_in"][zone] = np.maximum(state["changed_in"][zone], output["changed_in"])
            sweeps[zone] = int(output["sweep"][0])
        for zone, sweep in sweeps.items():
            position = _position(state, zone)
            last_leg = position.leg + 1 == tournament.leg_count(position.teams)
            following = self._next_sweep(state, zone, sweep) if last_leg else replace(position, leg=position.leg + 1)
            state["position"][zone] = astuple(following)
        return state

    def _next_sweep(self, state: Arrays, zone: int, finished: int) -> Position:
        traders = self._traders(state, zone)
        changed = state["changed_in"][zone, traders] == finished
        held = int(np.count_nonzero(state[owner_key(zone)] != FREE))
        if len(traders) < 2 or not held or not changed.any():
            return Position(finished, teams=0)
        return Position(finished + 1, tournament.team_count(len(traders), self._work(zone, held, changed)))

    def _work(self, zone_index: int, held: int, changed: Bools) -> float:
        """About how many exposures a sweep looks at, when these advertisers have changed since the last one."""
        zone, count, still = self._problem.zones[zone_index], len(changed), np.count_nonzero(~changed)
        pairs = (count * (count - 1) - still * (still - 1)) / 2
        each = held / count
        slots_looked_at = min(each**2, SAMPLE_PAIRS) + _SETTING_UP * each
        return pairs * (slots_looked_at * len(zone.matrix.trajectory) / zone.slots + _EACH_PAIR)

    def _traders(self, state: Arrays, zone: int) -> Longs:
        return state["retained"][self._problem.zones[zone].demand[state["retained"]] > 0]

    def _tables(self, state: Arrays) -> list[tuple[int, int]]:
        """The zone and table of each step, the zones with the most meetings first."""
        teams: Longs = state["position"][:, 1]
        zones = [int(zone) for zone in np.argsort(-teams, kind="stable") if teams[zone]]
        return [(zone, table) for zone in zones for table in range(tournament.meeting_count(int(teams[zone])))]

    def _market(self, zone: int) -> Market:
        if zone not in self._markets:
            self._markets[zone] = market_of(self._problem.zones[zone])
        return self._markets[zone]


def _position(state: Arrays, zone: int) -> Position:
    return Position(*state["position"][zone].tolist())
