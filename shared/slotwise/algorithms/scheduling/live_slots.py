"""Scheduling whole slots of which few reach anybody, without a grid of all billboards by all times."""

from dataclasses import replace

import numpy as np

from slotwise.arrays import Bools, KeyIndex, pair_keys
from slotwise.model.allocation import Allocation, Outages
from slotwise.model.brief import PlanningBrief
from slotwise.model.dataset import Dataset
from slotwise.model.grid import SlotGrid
from slotwise.model.inventory import Billboards, Inventory, Scope
from slotwise.model.terms import Terms, TermsCheck


class LiveSlots(SlotGrid):
    """A grid of one time, in which each slot that reaches somebody is a billboard, as in a ready-made model.

    `dataset` and `brief` are restated for it.
    """

    def __init__(self, dataset: Dataset, brief: PlanningBrief) -> None:
        zones = dataset.audience.zones
        self._billboard = np.concatenate([zone.billboard for zone in zones])
        self._start = np.concatenate([zone.start for zone in zones])
        self._index = KeyIndex(dataset.audience.keys())
        self._terms = TermsCheck(dataset.inventory, self._billboard, self._start)
        nowhere = np.full(len(self._start), np.nan)
        slots = Billboards(("",) * len(nowhere), dataset.inventory.billboards.zone[self._billboard], nowhere, nowhere)
        super().__init__(Inventory(dataset.inventory.zones, slots, None))
        restated = tuple(
            replace(zone, billboard=own.astype(np.int32), start=np.zeros_like(own))
            for zone, own in zip(zones, self._billboards_by_zone, strict=True)
        )
        self.dataset = Dataset(self.inventory, replace(dataset.audience, zones=restated))
        self.brief = replace(
            brief,
            locked=self._restated(brief.locked),
            outages=Outages(np.flatnonzero(brief.outages.cover(self._billboard, self._start)).astype(np.int32)),
            start=None if brief.start is None else self._restated(brief.start),
            earlier=brief.earlier and replace(brief.earlier, allocation=self._restated(brief.earlier.allocation)),
        )

    def billboards_for(self, scope: Scope, terms: Terms) -> Bools:
        return super().billboards_for(scope, Terms()) & self._terms.allowed(terms)

    def times_for(self, terms: Terms) -> Bools:
        return np.ones(1, np.bool_)

    def original(self, allocation: Allocation) -> Allocation:
        """An allocation of this grid, on the real billboards and times."""
        return Allocation(self._billboard[allocation.billboard], self._start[allocation.billboard], allocation.owner)

    def _restated(self, allocation: Allocation) -> Allocation:
        slot = self._index.positions(pair_keys(allocation.billboard, allocation.start))
        return Allocation(slot.astype(np.int32), np.zeros_like(slot), allocation.owner).rows(slot >= 0)
