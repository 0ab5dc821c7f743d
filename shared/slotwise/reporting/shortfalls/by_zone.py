"""Why demands are short, where each slot has one owner and each demand one zone."""

import numpy as np

from slotwise.algorithms.problem import ZoneProblem
from slotwise.algorithms.problem_building import ProblemBuilder
from slotwise.arrays import Bools, Floats, Ints
from slotwise.model.allocation import FREE
from slotwise.model.influence import log_missed, max_reach
from slotwise.model.plan import Plan
from slotwise.model.regret import MET
from slotwise.reporting.shortfalls.reasons import Shortfall, ShortfallWording, costs_more, least_addition


def explain_by_zone(plan: Plan) -> dict[int, Shortfall]:
    """The reason for each demand that is not met, by its row."""
    builder, released, reasons = ProblemBuilder(plan.dataset, plan.brief), set(plan.released), {}
    owners = plan.allocation.owners(plan.dataset.audience)
    wording = ShortfallWording("slots", plan.dataset.audience.knows_people)
    for zone in np.unique(plan.demands.first_zone[~plan.met]).tolist():
        delivered, rows = builder.by_advertiser(zone, plan.delivered), builder.rows_in(zone)
        explainer = _ZoneExplainer(builder.zone(zone), owners[zone], delivered, wording)
        for row in rows[~plan.met[rows]].tolist():
            advertiser = int(plan.demands.advertiser[row])
            reasons[row] = explainer.explain(advertiser, advertiser in released)
    return reasons


class _ZoneExplainer:
    """Explains the short demands of one zone. Reasons that no plan could remove are tried first."""

    def __init__(self, zone: ZoneProblem, owner: Ints, delivered: Floats, wording: ShortfallWording) -> None:
        self._wording = wording
        self._zone = zone
        self._owner = owner
        self._delivered = delivered
        self._free = (owner == FREE) & (zone.fixed == FREE)
        self._max_reach = max_reach(zone.matrix)
        self._reach_by_terms: dict[int, float] = {}

    def explain(self, advertiser: int, released: bool) -> Shortfall:
        zone, wording = self._zone, self._wording
        demand, delivered = zone.demand[advertiser], self._delivered[advertiser]
        needed = demand * MET
        if self._max_reach < needed:
            return wording.beyond_scope(self._max_reach)
        within = zone.within_terms(advertiser)
        restricted = not within.all()
        if restricted and (most := self._reach_within(int(zone.terms[advertiser]), within)) < needed:
            return wording.beyond_terms(most)

        idle = self._free & within
        weakest = float(zone.own_influence[within].min())
        if not delivered and weakest >= needed and costs_more(weakest, delivered, demand, zone.rules):
            return wording.too_coarse(weakest, demand, bool(idle.any()))
        if (filled := self._filled_from(advertiser, idle)) is not None:
            if costs_more(filled, delivered, demand, zone.rules):
                return wording.too_coarse(filled, demand, not delivered)
            return wording.unfilled(released)
        if restricted and self._filled_from(advertiser, self._free) is not None:
            return wording.free_outside_terms()
        return wording.out_of_supply()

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
        return delivered + least_addition(self._gains(held)[free], missing)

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
