"""The deterministic algorithms as they are defined, recomputing every influence from scratch."""

from dataclasses import replace

import numpy as np

from slotwise.model.allocation import FREE
from tests.support import reference

SIX = ("random", "topk", "bg", "rg", "rsg", "rae")


def nine_digits(value):
    return float(f"{value:.8e}")


def turn_order(problem):
    def key(advertiser):
        demand = sum(zone.demand[advertiser] for zone in problem.zones)
        worth = nine_digits(problem.payment[advertiser] / demand) if demand else 0
        return not problem.zones[0].guaranteed[advertiser], -worth

    return sorted(range(len(problem.payment)), key=key)


def gain(zone, slots, slot):
    """Summed by trajectory, so that a slot that adds nothing gives exactly 0."""
    matrix, missed = zone.matrix, np.ones(len(zone.matrix.weight))
    for other in slots:
        entries = slice(matrix.indptr[other], matrix.indptr[other + 1])
        missed[matrix.trajectory[entries]] *= 1 - matrix.probability[entries]
    entries = slice(matrix.indptr[slot], matrix.indptr[slot + 1])
    return float(matrix.probability[entries] @ (matrix.weight * missed)[matrix.trajectory[entries]])


def useful_slots(zone, owner, advertiser):
    slots = reference.held(owner, advertiser)
    free = [slot for slot in reference.held(owner, FREE) if reference.may_have(zone, advertiser, slot)]
    return [slot for slot in free if gain(zone, slots, slot) > 0]


def topk_key(zone, advertiser, slots, slot):
    return nine_digits(reference.influence(zone.matrix, [slot])), -slot


def bg_key(zone, advertiser, slots, slot):
    own = reference.influence(zone.matrix, [slot])
    before, after = (reference.holding_regret(zone, advertiser, held) for held in (slots, [*slots, slot]))
    saved = before - after if abs(before - after) > 1e-12 else 0
    return nine_digits(saved / own), nine_digits(gain(zone, slots, slot) / own), nine_digits(own), -slot


def greedy(problem, key):
    owners = [zone.locked_plan() for zone in problem.zones]
    for advertiser in turn_order(problem):
        for zone, owner in zip(problem.zones, owners, strict=True):
            while advertiser in reference.short_in(zone, owner) and (useful := useful_slots(zone, owner, advertiser)):
                slots = reference.held(owner, advertiser)
                owner[max((key(zone, advertiser, slots, slot), slot) for slot in useful)[1]] = advertiser
    return owners


def without(problem, advertiser):
    """The problem in which an advertiser asks for nothing."""
    asks = np.arange(len(problem.payment)) != advertiser
    return replace(problem, zones=tuple(replace(zone, demand=zone.demand * asks) for zone in problem.zones))


def swapped_holdings(zone, owner, one, other):
    """The plan after two advertisers swap all they can; a slot that the new owner may not have goes free."""
    swapped = owner.copy()
    for giver, taker in ((one, other), (other, one)):
        for slot in reference.held(owner, giver):
            if zone.fixed[slot] == FREE:
                swapped[slot] = taker if reference.may_have(zone, taker, slot) else FREE
    return swapped


def swapped_slots(zone, owner, one, other):
    """Every plan in which two advertisers have swapped one slot for one slot."""
    for given in reference.held(owner, one):
        for taken in reference.held(owner, other):
            if reference.may_have(zone, other, given) and reference.may_have(zone, one, taken):
                swapped = owner.copy()
                swapped[[given, taken]] = other, one
                yield swapped


def keeps_guarantees(zone, before, after):
    return not any(zone.guaranteed[a] for a in reference.short_in(zone, after) - reference.short_in(zone, before))


def algorithm_4(problem, owners, retained):
    while True:
        kept = False
        for one in retained:
            for other in (advertiser for advertiser in retained if advertiser != one):
                trial = [swapped_holdings(*plan, one, other) for plan in zip(problem.zones, owners, strict=True)]
                lower = reference.total_regret(problem, trial) < reference.total_regret(problem, owners) - 1e-7
                if lower and all(map(keeps_guarantees, problem.zones, owners, trial)):
                    owners, kept = trial, True
        if not kept:
            return owners


def as_lists(owners):
    return [owner.tolist() for owner in owners]
