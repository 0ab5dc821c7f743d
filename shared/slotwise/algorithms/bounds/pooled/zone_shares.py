"""How much each demand of a zone gets if slots are divisible: the scheduler's master problem, on pools of slots."""

import numpy as np

from slotwise.algorithms.bounds.pooled.greedy_flow import Flow, greedy_flow
from slotwise.algorithms.bounds.pooled.overlap import overlapping
from slotwise.algorithms.bounds.pooled.price_fit import PriceFit
from slotwise.algorithms.bounds.pooled.saturation import saturation_curve
from slotwise.algorithms.bounds.pooled.slot_pools import slot_pools
from slotwise.algorithms.bounds.residual import ResidualDemands
from slotwise.algorithms.problem import ZoneProblem
from slotwise.algorithms.scheduling.shares.curves import Curves
from slotwise.algorithms.scheduling.shares.hall_cuts import HallCut
from slotwise.algorithms.scheduling.shares.master import ShareProblem
from slotwise.algorithms.scheduling.shares.priorities import GuaranteedService, PriorityShareProblem
from slotwise.arrays import TINY, Bools, Floats

_CUT_ROUNDS = 6
"""The most times that the master problem is solved again with the conditions that its solution broke."""
_BROKEN = 1e-6
"""A condition is broken if the amounts exceed its supply by more than this share."""
_PRIORITY_FACTOR = 1e4
"""A unit is worth this many times more to the least of one priority than to the most of the next."""
_TARGET_PREMIUM = 3.0
"""A demand that is to be met pays up to this many times its stake for its units, since its last units decide all."""
_PRICE_FITS = 2
"""If a guaranteed demand is short, the master problem trades among the guaranteed, and a second fit prices that."""
_MOST_PRICE_FITS = 5
"""Further fits are made only while the master problem leaves other guaranteed demands short than the plan does."""
_SATURATED = 0.9
"""A demand that cannot be met, and takes this share of all that it may use, is bounded by its saturation curve."""
_NEGLIGIBLE_GAP = 1e-3
"""Of the stake. No further prices are fitted to close a smaller gap."""


class ZoneShares:
    """Arrays are by residual demand. The zone must have open slots."""

    def __init__(self, zone: ZoneProblem, residual: ResidualDemands) -> None:
        self.zone, self.residual, self.pools = zone, residual, slot_pools(zone, residual)
        self.guaranteed = zone.guaranteed[residual.advertisers]
        self.amount = np.minimum(residual.need, residual.reach)
        """The most influence that it has a use for."""

    def limits(self, targets: Bools | None, guaranteed: Bools | None = None) -> Floats:
        """What a unit of influence is worth to each demand, with the priorities as factors.

        With no `targets`, whatever can be met is valued as if it could be met in part.
        """
        residual, guaranteed = self.residual, self.guaranteed if guaranteed is None else guaranteed
        need = np.maximum(residual.need, TINY**0.25)
        when_met = np.maximum((residual.idle_regret - residual.least_excess) / need, 0)
        to_meet = residual.can_be_met if targets is None else targets
        if_short = residual.rate * (residual.room > 0)
        limit = np.where(
            to_meet, np.maximum(when_met * (1 if targets is None else _TARGET_PREMIUM), if_short), if_short
        )
        below = float(limit.max(initial=0, where=~guaranteed))
        if below and (is_short := guaranteed & ~to_meet & (limit > 0)).any():
            limit[is_short] *= max(_PRIORITY_FACTOR * below / limit[is_short].min(), 1)
        # Each guaranteed demand counts as one, so the small ones come first.
        is_met = guaranteed & to_meet
        below = float(limit.max(initial=0, where=~is_met)) or 1.0
        limit[is_met] = _PRIORITY_FACTOR * below * need.max(initial=0, where=is_met) / need[is_met]
        return limit

    def flow(self, limit: Floats, usage: Floats | float = 1.0) -> Flow:
        """`usage` is the own influence that each demand takes for a unit of influence. Prices are for the latter."""
        flow = greedy_flow(self.pools, self.amount * usage * (limit > 0), limit / usage)
        return flow._replace(price=flow.price * usage)

    def broken_cuts(self, amount: Floats, limit: Floats) -> list[HallCut]:
        """Some of Hall's conditions that these amounts of own influence break, unless they fit the pools."""
        cuts = greedy_flow(self.pools, amount, limit).cuts
        return [cut for cut in cuts if (cut.members * amount).sum() > cut.supply * (1 + _BROKEN)]

    def bound(self) -> float:
        """No plan has less regret. This ignores overlap, but for each demand's maximum reach."""
        master, limit = ShareProblem(self._curves(), len(self.amount)), self.limits(None, self.guaranteed & False)
        master.add_cuts(0, self.flow(limit).cuts)
        self._add_cuts(master, limit)
        return self.residual.settled_regret + master.bound()

    def bound_given(self, service: GuaranteedService, gained: Floats, taken: Floats, deadline: float) -> float:
        """No plan that gives this service has less regret.

        `gained` and `taken` are the influence and the own influence that some good plan adds to each demand's locks.
        """
        residual = self.residual
        limit, is_met = self.limits(None), gained >= residual.need
        regret = np.where(is_met, residual.least_excess, residual.idle_regret - residual.rate * gained).sum()
        # From here on, the amount of a saturated demand is the own influence that it takes, which has no overlap.
        is_saturated = self.guaranteed & ~residual.can_be_met & (taken > _SATURATED * self.pools.eligible)
        amount = np.where(self.guaranteed, np.minimum(gained, self.amount), self.amount)
        amount, gained = np.where(is_saturated, taken, amount), np.where(is_saturated, taken, gained)
        master = PriorityShareProblem(self._curves(is_saturated), service)
        master.add_cuts(0, self.flow(limit).cuts)
        self._add_cuts(master, limit)
        bound, shares = master.bound_and_shares()
        if not (with_overlap := overlapping(self.zone, residual, self.pools, gained * ~is_saturated, taken)).any():
            return residual.settled_regret + bound
        usage = np.maximum(taken / np.maximum(gained, TINY), 1)
        fit = PriceFit(self.zone, residual, self.pools, with_overlap)
        # The guaranteed get fixed amounts at any price: first those of the plan, and then those of the master problem.
        for turn in range(1 if is_met[self.guaranteed].all() else _MOST_PRICE_FITS):
            is_settled = turn >= _PRICE_FITS and (shares.is_met == is_met)[self.guaranteed].all()
            if is_settled or regret - bound <= _NEGLIGIBLE_GAP * residual.idle_regret.sum():
                break
            if turn:
                limit, amount = self.limits(shares.is_met), np.where(self.guaranteed, shares.impressions, self.amount)
            limit = np.where(self.guaranteed, limit.max(), limit)
            start = fit.price if turn else greedy_flow(self.pools, amount * np.sqrt(usage), limit).price
            fit.fit(amount, limit, start, deadline)
            master.add_cuts(0, fit.cuts())
            self._add_cuts(master, limit)
            proven, shares = master.bound_and_shares()
            bound = max(bound, proven)
        return residual.settled_regret + bound

    def _add_cuts(self, master: ShareProblem, limit: Floats) -> None:
        """Solve, and add the conditions that the solution breaks, until it fits the pools."""
        for _ in range(_CUT_ROUNDS):
            if not (cuts := self.broken_cuts(master.relaxed().impressions, limit)):
                break
            master.add_cuts(0, cuts)

    def _curves(self, is_saturated: Bools | None = None) -> Curves:
        """Two points for each demand: with the most that it can get while short, and met. A saturated one has more."""
        residual, count = self.residual, len(self.amount)
        is_saturated = np.zeros(count, np.bool_) if is_saturated is None else is_saturated
        saving = np.concatenate([residual.rate * residual.room, residual.idle_regret - residual.least_excess])
        used = np.concatenate([residual.room, residual.need])
        kept = np.flatnonzero(np.concatenate([(saving[:count] > 0) & ~is_saturated, residual.can_be_met]))
        points = [(kept % count, used[kept], saving[kept], kept >= count)]
        for demand in np.flatnonzero(is_saturated).tolist():
            taken, gained = saturation_curve(self.zone, residual, demand)
            points.append((np.full(len(taken), demand), taken, residual.rate[demand] * gained, taken < 0))
        demands, used, saving, is_met = map(np.concatenate, zip(*points, strict=True))
        return Curves(demands, used, np.zeros(len(used)), saving, is_met, float(residual.idle_regret.sum()))
