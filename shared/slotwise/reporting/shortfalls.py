"""Why a demand is not met."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from slotwise.algorithms.problem import ZoneProblem
from slotwise.algorithms.problem_building import ProblemBuilder
from slotwise.arrays import Bools, Floats, Ints
from slotwise.model.allocation import FREE
from slotwise.model.influence import log_missed, max_reach
from slotwise.model.plan import Plan
from slotwise.model.regret import MET, regret
from slotwise.wording import number

Reason = Literal[
    "beyond the zone's reach", "its own terms", "slots too coarse", "out of supply", "released", "left unfilled"
]


@dataclass(frozen=True)
class Shortfall:
    """The reason why one demand is not met, and a sentence with its figures."""

    reason: Reason
    detail: str
    withheld: bool = False
    """Whether it got nothing although slots that it may have are free, because they would over-deliver too much."""


def explain_shortfalls(plan: Plan) -> dict[int, Shortfall]:
    """The reason for each demand that is not met, by its row."""
    builder, released, reasons = ProblemBuilder(plan.dataset, plan.brief), set(plan.released), {}
    owners = plan.allocation.owners(plan.dataset.audience)
    for zone in np.unique(plan.demands.first_zone[~plan.met]).tolist():
        delivered, rows = builder.by_advertiser(zone, plan.delivered), builder.rows_in(zone)
        explainer = ShortfallExplainer(builder.zone(zone), owners[zone], delivered)
        for row in rows[~plan.met[rows]].tolist():
            advertiser = int(plan.demands.advertiser[row])
            reasons[row] = explainer.explain(advertiser, advertiser in released)
    return reasons


class ShortfallExplainer:
    """Explains the short demands of one zone. Reasons that no plan could remove are tried first."""

    def __init__(self, zone: ZoneProblem, owner: Ints, delivered: Floats) -> None:
        self._zone = zone
        self._owner = owner
        self._delivered = delivered
        self._free = (owner == FREE) & (zone.fixed == FREE)
        self._max_reach = max_reach(zone.matrix)
        self._reach_by_terms: dict[int, float] = {}

    def explain(self, advertiser: int, released: bool) -> Shortfall:
        zone = self._zone
        needed = zone.demand[advertiser] * MET
        if self._max_reach < needed:
            return Shortfall("beyond the zone's reach", f"all of its slots together reach {number(self._max_reach)}")
        within = zone.within_terms(advertiser)
        restricted = not within.all()
        if restricted and (most := self._reach_within(int(zone.terms[advertiser]), within)) < needed:
            return Shortfall("its own terms", f"the slots within its terms reach {number(most)} at most")

        idle = self._free & within
        weakest = float(zone.own_influence[within].min())
        nothing = not self._delivered[advertiser]
        if nothing and weakest >= needed and self._costs_more(advertiser, weakest):
            return self._too_coarse(advertiser, weakest, bool(idle.any()))
        if (filled := self._filled_from(advertiser, idle)) is not None:
            if self._costs_more(advertiser, filled):
                return self._too_coarse(advertiser, filled, nothing)
            if released:
                return Shortfall("released", "the algorithm gave it up, though free slots could meet its demand")
            return Shortfall("left unfilled", "free slots could meet its demand")
        if restricted and self._filled_from(advertiser, self._free) is not None:
            return Shortfall("its own terms", "free slots could meet its demand, but they lie outside its terms")
        return Shortfall("out of supply", "the slots that it needs are sold to others or unavailable")

    def _too_coarse(self, advertiser: int, filled: float, withheld: bool) -> Shortfall:
        times = filled / self._zone.demand[advertiser]
        detail = f"meeting it would deliver {number(filled)}, {times:,.1f} times its demand, which costs more"
        return Shortfall("slots too coarse", detail, withheld)

    def _costs_more(self, advertiser: int, filled: float) -> bool:
        zone = self._zone
        both = np.array([filled, self._delivered[advertiser]])
        after, now = regret(both, zone.demand[[advertiser] * 2], np.ones(2), zone.rules)
        return bool(after >= now)

    def _reach_within(self, terms: int, within: Bools) -> float:
        if terms not in self._reach_by_terms:
            self._reach_by_terms[terms] = self._reach(within)
        return self._reach_by_terms[terms]

    def _reach(self, slots: Bools) -> float:
        return float(np.sum(-np.expm1(self._log_missed(slots)) * self._zone.matrix.weight))

    def _filled_from(self, advertiser: int, free: Bools) -> float | None:
        """About what the advertiser would get if these slots just met its demand; None if they cannot."""
        delivered = float(self._delivered[advertiser])
        missing = self._zone.demand[advertiser] * MET - delivered
        held = self._owner == advertiser
        if self._zone.own_influence[free].sum() < missing or self._reach(held | free) - delivered < missing:
            return None
        gains = np.sort(self._gains(held)[free])
        # Either the weakest slots together, or the weakest slot that is enough by itself.
        ways = [way[way >= missing][:1] for way in (np.cumsum(gains), gains)]
        return delivered + float(np.concatenate(ways).min(initial=max(gains.sum(), missing)))

    def _gains(self, held: Bools) -> Floats:
        """What each slot would add to these."""
        matrix = self._zone.matrix
        unreached = matrix.weight * np.exp(self._log_missed(held))
        added = unreached[matrix.trajectory] * matrix.probability
        return np.add.reduceat(added, matrix.indptr[:-1])

    def _log_missed(self, slots: Bools) -> Floats:
        """By trajectory: the logarithm of the chance that it sees none of these slots."""
        matrix = self._zone.matrix
        return log_missed(matrix, np.flatnonzero(np.repeat(slots, np.diff(matrix.indptr))))
