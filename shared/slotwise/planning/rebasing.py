"""Carrying an earlier plan, with its advertisers, locks and outages, over to today's dataset and advertisers."""

import logging
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from slotwise.algorithms.problem import ZoneProblem
from slotwise.algorithms.problem_building import build_problem
from slotwise.arrays import Bools, Ints, Longs
from slotwise.errors import InputError
from slotwise.model.allocation import Allocation, Outages
from slotwise.model.book import Book
from slotwise.model.brief import EarlierPlan, PlanningBrief
from slotwise.model.dataset import Dataset
from slotwise.model.local_time import day_number
from slotwise.model.plan import Plan
from slotwise.model.terms import local_times
from slotwise.names import folded
from slotwise.wording import counted, listed

_log = logging.getLogger(__name__)


class PlanRebaser:
    """Billboards, zones and advertisers are matched by name, since their numbers may have changed."""

    def __init__(self, earlier: Plan, dataset: Dataset) -> None:
        if _cut(earlier.dataset) != _cut(dataset):
            raise InputError(f"the earlier plan has {_cut(earlier.dataset)}, but this dataset has {_cut(dataset)}")
        self._earlier = earlier
        self._dataset = dataset
        self._billboard = _renumbering(earlier.dataset.billboards.ids, dataset.billboards.ids)
        zones = [tuple(folded(zone.name) for zone in one.zones) for one in (dataset, earlier.dataset)]
        self._old_zone = _renumbering(*zones)

    def advertisers(self) -> Book:
        earlier = self._earlier.brief.advertisers
        wanted = np.flatnonzero(earlier.demand.any(axis=0))
        if gone := [self._earlier.dataset.zones[zone].name for zone in np.setdiff1d(wanted, self._old_zone)]:
            raise InputError(f"the earlier advertisers have demand in {listed(gone)}, which this dataset lacks")
        named = {attribute for terms in earlier.terms for attribute, _ in terms.require + terms.exclude}
        if gone := sorted(named - set(self._dataset.billboards.attributes)):
            raise InputError(f"the earlier advertisers have terms on {listed(gone)}, which these billboards lack")
        return replace(earlier, demand=np.where(self._old_zone >= 0, earlier.demand[:, self._old_zone], 0.0))

    def outages(self) -> Outages:
        outages = self._earlier.brief.outages
        whole = self._billboard[outages.whole_billboards]
        there = self._still_there(outages.billboard, outages.start)
        return Outages(whole[whole >= 0], self._billboard[outages.billboard[there]], outages.start[there])

    def locked(self, advertisers: Book) -> Allocation:
        earlier = self._earlier.brief.locked
        locked = self._moved(earlier, _renumbering(self._earlier.problem.advertiser_ids, advertisers.ids))
        locked = locked.rows(locked.owner >= 0)
        if dropped := len(earlier) - len(locked):
            _log.warning("Warning: dropped %s whose slot or advertiser is gone.", counted(dropped, "earlier lock"))
        return locked

    def baseline(self, brief: PlanningBrief) -> EarlierPlan:
        earlier, today = self._earlier, brief.advertisers
        old_ids = earlier.problem.advertiser_ids
        present = set(today.ids)
        departed = tuple(name for name in old_ids if name not in present)
        new_number = _renumbering(old_ids, today.ids + departed)
        old_number = _renumbering(today.ids, old_ids)

        promised = np.zeros(today.demand.shape, np.bool_)
        changed = today.demand > 0
        disturbed = np.ones(len(self._dataset.zones), np.bool_)
        for index, zone in enumerate(build_problem(self._dataset, brief).zones):
            if (old_index := int(self._old_zone[index])) < 0:
                continue
            old = earlier.problem.zones[old_index]
            stays = (old_number >= 0) & (old.demand[old_number] > 0) & (zone.demand > 0)
            same_slots = self._same_slots(old_index, index)
            same = (old.demand[old_number] == zone.demand) & (old.guaranteed[old_number] == zone.guaranteed)
            same &= earlier.problem.payment[old_number] == today.payment
            same &= self._same_terms(old, zone, today, old_number, same_slots)
            promised[:, index] = stays & earlier.met[old_number, old_index]
            changed[:, index] &= ~(stays & same)
            old_fixed = np.where(old.fixed >= 0, new_number[old.fixed.clip(min=0)], old.fixed)
            as_before = same_slots and old.rules == zone.rules and np.array_equal(old_fixed, zone.fixed)
            disturbed[index] = not as_before or stays.sum() < np.count_nonzero(old.demand)

        held = earlier.allocation
        gone = held.rows(~self._still_there(held.billboard, held.start))
        rows = zip(gone.billboard.tolist(), gone.start.tolist(), gone.owner.tolist(), strict=True)
        vanished = tuple((earlier.dataset.slot_id(board, start), old_ids[owner]) for board, start, owner in rows)
        return EarlierPlan(self._moved(held, new_number), departed, vanished, promised, changed, disturbed)

    def _same_slots(self, old_index: int, index: int) -> bool:
        old, new = self._earlier.dataset.zones[old_index], self._dataset.zones[index]
        before: tuple[NDArray[Any], ...] = (self._billboard[old.billboard], old.start, *old.exposures)
        now: tuple[NDArray[Any], ...] = (new.billboard, new.start, *new.exposures)
        same_arrays = all(map(np.array_equal, before, now))
        return same_arrays and self._earlier.dataset.measure == self._dataset.measure

    def _same_terms(
        self, old: ZoneProblem, zone: ZoneProblem, today: Book, old_number: Ints, same_slots: bool
    ) -> Bools:
        """Where the slots are the same, terms are compared by what they allow."""
        if same_slots:
            rows = zip(old.terms[old_number], zone.terms, strict=True)
            return np.array([np.array_equal(old.allowed[before], zone.allowed[now]) for before, now in rows], np.bool_)
        old_terms = self._earlier.brief.advertisers.terms
        return np.array(
            [old_terms[number] == now for number, now in zip(old_number, today.terms, strict=True)], np.bool_
        )

    def _moved(self, allocation: Allocation, new_number: Ints) -> Allocation:
        kept = allocation.rows(self._still_there(allocation.billboard, allocation.start))
        return Allocation(self._billboard[kept.billboard], kept.start, new_number[kept.owner])

    def _still_there(self, billboard: Ints, start: Longs) -> Bools:
        there = self._billboard[billboard] >= 0
        if (clock := self._dataset.clock) and clock.calendar:
            day, _ = local_times(self._dataset, start)
            there &= (day >= day_number(clock.first_day)) & (day <= day_number(clock.last_day))
        return there


def _renumbering(names: tuple[str, ...], among: tuple[str, ...]) -> Ints:
    numbers = {name: number for number, name in enumerate(among)}
    return np.array([numbers.get(name, -1) for name in names], np.int32)


def _cut(dataset: Dataset) -> str:
    """How time is cut into slots, in words that are equal only if the slots are."""
    if not (clock := dataset.clock):
        return "slots without times"
    kind = "calendar" if clock.calendar else "daily"
    return f"{kind} slots of {counted(clock.slot_seconds // 60, 'minute')} in {clock.timezone}"
