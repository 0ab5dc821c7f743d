"""What became of each booking: whether it was shown, was missed, or is still to come."""

from enum import IntEnum

import numpy as np

from slotwise.arrays import Bools, Floats, KeyIndex, Longs
from slotwise.model.allocation import SlotHoldings
from slotwise.model.grid import SlotGrid
from slotwise.model.plan import Plan

_IN_FULL = 0.9
"""The part of a booking from which it counts as shown. Players drift by a few plays in an hour."""


class Fate(IntEnum):
    """The timetable's script knows them by these numbers."""

    TO_COME = 0
    SHOWN = 1
    """A log says so."""
    AS_BOOKED = 2
    """It is past, and no log covers its screen's day."""
    IN_PART = 3
    MISSED = 4
    """A log has none of its plays, or it was unavailable."""


class Airing:
    """Its arrays are by holding of the plan's delivery."""

    def __init__(self, plan: Plan) -> None:
        self._grid = SlotGrid(plan.dataset.inventory)
        booked, flight, inventory = plan.delivery.holdings, plan.brief.flight, plan.dataset.inventory
        self.fate = np.full(len(booked.owner), Fate.TO_COME, np.int8)
        self.is_logged: Bools = np.zeros(len(booked.owner), np.bool_)
        """Whether it is past, and a log covers its screen's day."""
        self.lost: Floats = np.zeros(len(booked.owner))
        """The impressions that were not shown, of a holding that was missed or shown in part."""
        self.unplayed: Floats = np.zeros(len(booked.owner))
        """The part of those that no outage explains."""
        self.is_unplayed: Bools = np.zeros(len(booked.owner), np.bool_)
        """Whether it was in service, and a log has none of its plays."""
        if not (flight and plan.past and inventory.clock):
            return
        past = np.flatnonzero(booked.start < flight.as_of)
        booked = booked.rows(past)
        if log := flight.played:
            self.is_logged[past] = log.covers(inventory.clock, inventory.billboards.ids, booked.billboard, booked.start)
        is_logged = self.is_logged[past]
        in_service = self._part_of(booked, plan.past.in_service)
        shown = np.where(is_logged, self._part_of(booked, plan.past.played), in_service)
        is_short = shown < _IN_FULL
        fates = [Fate.MISSED, Fate.IN_PART, Fate.SHOWN]
        self.fate[past] = np.select([shown == 0, is_short, is_logged], fates, Fate.AS_BOOKED)
        impressions = plan.delivery.impressions[past] * is_short
        self.lost[past] = impressions * (1 - shown).clip(min=0)
        self.unplayed[past] = impressions * (in_service - shown).clip(min=0)
        self.is_unplayed[past] = (shown == 0) & (in_service > 0)

    def _part_of(self, booked: SlotHoldings, others: SlotHoldings) -> Floats:
        """By booked holding: the others' positions for its advertiser in its slot, as a share of its own."""
        positions = np.append(others.positions, 0)[KeyIndex(self._keys(others)).positions(self._keys(booked))]
        return positions / booked.positions

    def _keys(self, holdings: SlotHoldings) -> Longs:
        screens, times = self._grid.shape
        return (holdings.owner * np.int64(screens) + holdings.billboard) * times + self._grid.time_of(holdings.start)
