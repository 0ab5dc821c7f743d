"""Choosing the proof that suits a zone."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from slotwise.algorithms.bounds.audience import Curve
from slotwise.algorithms.bounds.bidders import Bidders
from slotwise.algorithms.bounds.bundles import list_bundles
from slotwise.algorithms.bounds.exact import best_plan, is_small
from slotwise.algorithms.bounds.one_price import one_price_bound
from slotwise.algorithms.bounds.packing import pack
from slotwise.algorithms.bounds.relaxation import relax
from slotwise.model.arrays import Bools, Ints, Longs
from slotwise.model.problem import ZoneProblem


class Proof(NamedTuple):
    bound: float
    plan: Ints | None = None
    """A plan that came of the proof."""
    curve: Curve | None = None
    """What influence costs in supply. None if the zone is solved: `plan` is then the best there is."""
    choices: Sequence[Bools] = ()
    """Promising sets of bidders to meet, the best first."""


def prove(zone: ZoneProblem, bidders: Bidders, weight: Longs | None = None) -> Proof:
    """A bound on the regret of every plan. The best plan is the one that leaves the least `weight` short."""
    if not len(bidders.slots):
        return Proof(float(zone.regret(zone.locked_plan()).sum()), zone.locked_plan())
    bundles = list_bundles(zone, bidders)
    if bundles and is_small(bundles):
        plan = best_plan(bundles, np.zeros(len(zone.demand), np.int64))
        least = float(zone.regret(plan).sum())
        return Proof(least, best_plan(bundles, weight) if weight is not None and weight.any() else plan)
    if not bidders.idle.any():
        return Proof(bidders.settled, None, Curve(np.array([0, zone.demand.max()]), np.array([0.0, 1.0])))
    bound, curve, choices = relax(zone, bidders)
    packed, packed_plan = pack(bundles) if bundles else (0.0, None)
    return Proof(max(bound, packed, one_price_bound(zone, bidders)), packed_plan, curve, choices)
