"""Giving advertisers their turns in a zone, and the round in which each zone is filled so."""

from collections.abc import Callable, Sequence

import numpy as np

from slotwise.algorithms.kernels.random_streams import Stream, stream
from slotwise.algorithms.paper.greedy.tie_breaking import highest_first
from slotwise.algorithms.paper.greedy.turn import Turn, open_slots, take_all
from slotwise.algorithms.problem import Problem, Solution, ZoneProblem
from slotwise.arrays import Arrays, Bools, Floats, Ints
from slotwise.model.allocation import FREE
from slotwise.model.regret import is_met
from slotwise.rounds.progress import Progress
from slotwise.rounds.work import Round
from slotwise.wording import listed

Fill = Callable[[Turn, Ints, float, Stream], float]
"""A rule for choosing slots in a turn.

It is given the open slots, the strongest first, and the influence of the locked ones. It returns the final influence.
"""

MOST_STEPS = 32
"""With more zones than this, a step takes several, so that messages do not cost more than the work."""
_TURNS_BETWEEN_PRUNING = 16
"""Dropping sold slots from the list shortens later turns, but itself takes a pass over the list."""
_UNUSED_STREAM = stream(0)


def turn_order(problem: Problem, zone: ZoneProblem | None = None) -> Ints:
    """Advertisers by payment over total demand, highest first, ties in file order. Guaranteed ones go ahead.

    They are those of the book, or those of one zone under its own numbers.
    """
    who = slice(None) if zone is None else zone.book_numbers
    demand = problem.total_demand[who]
    order = highest_first(np.divide(problem.payment[who], demand, out=np.zeros_like(demand), where=demand > 0))
    return order[np.argsort(~problem.guaranteed[who][order], kind="stable")]


class ZoneFiller:
    """Fills one zone by one rule. An advertiser's choices depend only on the seed and on which slots are free."""

    def __init__(self, problem: Problem, zone_index: int, fill: Fill, seed: int | None) -> None:
        """Without a seed, the rule must draw no random numbers. That spares deriving a stream for every turn."""
        self._zone = zone = problem.zones[zone_index]
        self._ids = problem.advertiser_ids
        self._fill = fill
        self._seed = seed
        strongest_first = highest_first(zone.own_influence)
        self._place = np.empty(zone.slots, np.int32)
        self._place[strongest_first] = np.arange(zone.slots)
        self._for_sale = strongest_first[zone.fixed[strongest_first] == FREE]
        self._locked = np.flatnonzero(zone.fixed >= 0).astype(np.int32)

    def serve(self, owner: Ints, advertisers: Ints) -> Bools:
        """Let these advertisers take free slots of the plan `owner`, in this order.

        Returns which of them are left short.
        """
        zone = self._zone
        demand = zone.demand[advertisers]
        delivered = np.zeros(len(advertisers))
        for_sale = self._for_sale
        unreached = np.empty(len(zone.matrix.weight))
        for count, index in enumerate(np.flatnonzero(demand)):
            if count % _TURNS_BETWEEN_PRUNING == 0:
                for_sale = for_sale[owner[for_sale] == FREE]
            delivered[index] = self._take_turn(int(advertisers[index]), owner, for_sale, unreached)
        return ~is_met(delivered, demand)

    def _take_turn(self, advertiser: int, owner: Ints, for_sale: Ints, unreached: Floats) -> float:
        zone = self._zone
        unreached[:] = zone.matrix.weight
        turn = Turn(
            indptr=zone.matrix.indptr,
            trajectory=zone.matrix.trajectory,
            probability=zone.matrix.probability,
            own=zone.own_influence,
            place=self._place,
            owner=owner,
            unreached=unreached,
            advertiser=advertiser,
            demand=float(zone.demand[advertiser]),
            stake=float(zone.stake[advertiser]),
            gamma=float(zone.rules.gamma),
            excess_weight=float(zone.rules.excess_weight),
        )
        delivered = take_all(turn, self._locked[zone.fixed[self._locked] == advertiser]) if len(self._locked) else 0.0
        pool = open_slots(for_sale, owner, zone.allowed, int(zone.terms[advertiser]))
        name = self._ids[zone.book_numbers[advertiser]]
        random = _UNUSED_STREAM if self._seed is None else stream(self._seed, name, zone.name)
        return self._fill(turn, pool, delivered, random)


def fill_zone(problem: Problem, zone_index: int, fill: Fill, seed: int | None) -> Ints:
    """A zone's plan after every advertiser has had a turn."""
    zone = problem.zones[zone_index]
    owner = zone.locked_plan()
    ZoneFiller(problem, zone_index, fill, seed).serve(owner, turn_order(problem, zone))
    return owner


def owner_key(zone_index: int) -> str:
    """The name of a zone's plan in a state or an output."""
    return f"owner{zone_index}"


def owners_in(arrays: Arrays, problem: Problem) -> tuple[Ints, ...]:
    return tuple(arrays[owner_key(index)] for index in range(len(problem.zones)))


class ZoneByZone:
    """Gives every advertiser a turn in each zone, with one rule for choosing slots."""

    def __init__(self, problem: Problem, fill: Fill, seed: int | None) -> None:
        self._problem = problem
        self._fill = fill
        self._seed = seed
        # The largest zone goes first, so that the others can run beside it.
        by_size = sorted(range(len(problem.zones)), key=lambda index: -problem.zones[index].slots)
        steps = max(1, min(len(by_size), MOST_STEPS))
        self._zones_of_step = [by_size[step::steps] for step in range(steps)]

    def begin(self) -> Round:
        zones = self._problem.zones
        labels = tuple(listed([zones[index].name for index in indices], 2) for indices in self._zones_of_step)
        return Round(labels, {}, Progress("filling zones"))

    def step(self, state: Arrays, index: int) -> Arrays:
        return {
            owner_key(zone): fill_zone(self._problem, zone, self._fill, self._seed)
            for zone in self._zones_of_step[index]
        }

    def merge(self, state: Arrays, outputs: Sequence[Arrays], elapsed: float) -> Solution:
        return Solution(owners_in({key: plan for output in outputs for key, plan in output.items()}, self._problem))
