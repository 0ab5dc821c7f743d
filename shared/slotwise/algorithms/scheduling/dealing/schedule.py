"""A market's plan while it is being made: its ledger, its objective, and changes that can be taken back."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from slotwise.algorithms.scheduling.dealing.cells import Ledger, assign_all, load_reach, undo
from slotwise.algorithms.scheduling.dealing.market_arrays import REACH
from slotwise.algorithms.scheduling.dealing.tidying import align_positions, tidy_empty_slots
from slotwise.algorithms.scheduling.dealing.trimming import measure_breaches, release_all
from slotwise.algorithms.scheduling.market import Market
from slotwise.algorithms.scheduling.parameters import SchedulingParameters
from slotwise.arrays import TINY, Bools, Floats, Ints, Longs
from slotwise.model.allocation import FREE


class PlanObjective(NamedTuple):
    """How good a plan is, in the order of the priorities. Lower is better."""

    broken: int
    """The sum of the weights of the guaranteed and promised demands that are short."""
    guaranteed_regret: float
    """Each demand's is rounded down to a step."""
    cost: float
    """The regret of all demands, and the cost of their breaches of pacing."""

    def beats(self, other: "PlanObjective", least_saving: float = 0.0) -> bool:
        return (self.broken, self.guaranteed_regret, self.cost + least_saving) < other


def best_of(plans: Sequence[PlanObjective], guaranteed_stake: float, parameters: SchedulingParameters) -> int:
    """The place of the best. Whole plans differ by chance in what they give the guaranteed, which must not decide."""
    broken, guaranteed_regret, _ = min(plans)
    tolerance = parameters.least_guaranteed_saving * guaranteed_stake
    as_good = [place for place, plan in enumerate(plans) if plan[:2] <= (broken, guaranteed_regret + tolerance)]
    return min(as_good, key=lambda place: plans[place].cost)


@dataclass
class Attempt:
    """Changes that are taken back unless `keep` is set."""

    keep: bool = False


class Schedule:
    """It starts with the locked cells, or with `owner`."""

    def __init__(self, market: Market, owner: Ints | None = None) -> None:
        self.market, self._supply, self._orders = market, market.supply, market.orders
        supply, demands, people = market.supply, len(market), len(market.supply.exposures.weight)
        past = market.past
        self._ledger = Ledger(
            owner=np.minimum(supply.fixed, FREE),
            free=market.open_positions + market.locked_positions,
            delivered=past.delivered.copy(),
            is_exact=np.ones(demands, np.bool_),
            impressions=past.impressions.copy(),
            counted=past.counted.copy(),
            by_part=past.by_part.copy(),
            by_screen=np.zeros((demands, len(supply.loop))),
            cells_on=np.zeros((demands, len(supply.loop)), np.int32),
            screen_count=np.zeros(len(market.orders.min_screens), np.int32),
            journal=np.zeros((0, 3), np.int64),
            counts=np.zeros(2, np.int64),
            log_missed=np.zeros(people),
            missed=np.ones(people),
        )
        self._ledger.by_screen[past.demand, past.screen] = past.on_screen
        self._ledger.cells_on[past.demand, past.screen] = 1
        np.add.at(self._ledger.screen_count, market.orders.campaign[past.demand], 1)
        self.target = market.worthwhile.copy()
        """By demand: what it must have to count as served. On a known audience, that is what meets it."""
        self.promised = np.zeros(demands, np.bool_)
        """By demand: whether an earlier plan or a sale has met it. It then gives way only to one of a higher rank."""
        self._journalled, self._attempts = self._ledger, 0
        assign_all(supply, market.orders, self._ledger, supply.fixed)
        self._locked_cells = self._ledger.cells_on.sum(axis=1)
        if owner is not None:
            assign_all(supply, market.orders, self._ledger, owner)

    @property
    def ledger(self) -> Ledger:
        """For reading. A kernel that changes it gets `for_change`."""
        return self._ledger

    def for_change(self) -> Ledger:
        """The ledger for one kernel call, which may move each cell once. Within an attempt, its moves are recorded."""
        counts, cells, journal = self._ledger.counts, len(self._ledger.owner), self._journalled.journal
        counts[1] += self.market.parameters.call_work
        if not self._attempts:
            return self._ledger
        if counts[0] + cells > len(journal):
            longer = np.empty((2 * (counts[0] + cells), 3), np.int64)
            longer[: counts[0]] = journal[: counts[0]]
            self._journalled = self._ledger._replace(journal=longer)
        return self._journalled

    @property
    def work(self) -> int:
        return int(self._ledger.counts[1])

    @contextmanager
    def attempt(self) -> Iterator[Attempt]:
        """Attempts may be nested. One that ends with an exception is taken back."""
        ledger, attempt = self._ledger, Attempt()
        first, delivered, is_exact = int(ledger.counts[0]), ledger.delivered.copy(), ledger.is_exact.copy()
        self._attempts += 1
        try:
            yield attempt
        except BaseException:
            attempt.keep = False
            raise
        finally:
            self._attempts -= 1
            if not attempt.keep:
                undo(self._supply, self._orders, ledger, self._journalled.journal[first : ledger.counts[0]])
                ledger.delivered[:], ledger.is_exact[:] = delivered, is_exact
            if not attempt.keep or not self._attempts:
                ledger.counts[0] = first

    def delivered(self) -> Floats:
        """By demand. The array is the ledger's own."""
        for demand in np.flatnonzero(~self._ledger.is_exact & (self._orders.goal == REACH)).tolist():
            self.load(demand)
        return self._ledger.delivered

    def load(self, demand: int) -> None:
        """Work out whom a demand of reach reaches, for the kernels that follow."""
        load_reach(self._supply, self._orders, self.for_change(), demand)

    def delivered_to(self, demand: int) -> float:
        """What one demand gets. Unlike `delivered`, it does not work out the reach of everybody who has lost a cell."""
        if not self._ledger.is_exact[demand]:
            self.load(demand)
        return float(self._ledger.delivered[demand])

    def met(self) -> Bools:
        """By demand: whether it has its target."""
        return self.delivered() >= self.target

    def breaches(self, demands: Longs | None = None) -> Floats:
        """For these demands, or for all: the impressions that lie outside their pacing bands."""
        demands = np.arange(len(self.market)) if demands is None else demands
        outside = np.zeros(len(demands))
        measure_breaches(self._supply, self._orders, self._ledger, demands, outside)
        return outside

    def breach_costs(self, demands: Longs | None = None) -> Floats:
        """For these demands, or for all: what their breaches of pacing weigh against regret."""
        stake = self.market.stake
        most = np.where(self.met(), np.inf, self.market.parameters.most_breach_cost_if_short * stake.sum())
        cost = np.minimum(self.market.parameters.breach_cost * stake, most)
        return np.where(self.breaches(demands) > 0, cost if demands is None else cost[demands], 0.0)

    def has_unlocked_cells(self, demands: Longs) -> bool:
        return bool(self._ledger.cells_on[demands].sum() > self._locked_cells[demands].sum())

    @property
    def rank(self) -> Longs:
        """By demand: 3 if it is guaranteed and promised, 2 if it is only guaranteed, 1 if only promised, and else 0."""
        return 2 * self.market.guaranteed.astype(np.int64) + self.promised

    def objective(self) -> PlanObjective:
        market = self.market
        regret, step = market.regret(self.delivered()), self.market.parameters.guaranteed_step * market.stake
        in_steps = np.floor(regret / np.maximum(step, TINY)) * step
        broken = int(_weights(self.rank)[self.delivered() < market.enough].sum())
        return PlanObjective(
            broken, float(in_steps[market.guaranteed].sum()), float(regret.sum() + self.breach_costs().sum())
        )

    def assign(self, cells: Longs, owners: Ints) -> None:
        """Give these cells, of which none is locked or listed twice, to these demands or to `FREE`."""
        screens = self._supply.first_cell.searchsorted(cells, side="right") - 1
        undo(self._supply, self._orders, self.for_change(), np.column_stack([cells, screens, owners]))

    def assign_all(self, owner: Ints) -> None:
        """Take up another plan of the market."""
        assign_all(self._supply, self._orders, self.for_change(), owner)

    def clear(self, demand: int) -> None:
        """Free the demand's cells, but for the locked ones."""
        release_all(self._supply, self._orders, self.for_change(), demand)

    def finished_owners(self, kept: Ints | None = None) -> Ints:
        """The plan with its bookings tidied. Cells that are locked, or have the same owner in `kept`, do not move."""
        kept = self._supply.fixed if kept is None else kept
        tidy_empty_slots(self._supply, self._orders, self._ledger, kept, self.market.parameters.longest_empty_gap)
        owner = self._ledger.owner.copy()
        align_positions(self._supply, owner, kept)
        return owner


def _weights(rank: Longs) -> Longs:
    """A weight for each demand, such that one of any rank outweighs all those of lower ranks together."""
    weight = np.zeros(len(rank), np.int64)
    for level in (1, 2, 3):
        weight[rank == level] = weight.sum() + 1
    return weight
