"""What the past is credited with: a log for the screens and days that it covers, or else the plan less outages."""

from datetime import date
from functools import cached_property

import numpy as np

from slotwise.arrays import Bools, Ints
from slotwise.model.allocation import Allocation, SlotHoldings
from slotwise.model.brief import PlanningBrief
from slotwise.model.clock import day_number, day_of
from slotwise.model.grid import SlotGrid
from slotwise.model.inventory import Inventory
from slotwise.model.play_log import numbers_in


class Past:
    """The positions of its holdings are fractions where they come from a log. The brief must have a flight."""

    def __init__(self, inventory: Inventory, brief: PlanningBrief) -> None:
        assert brief.flight and inventory.clock
        self._grid, self._clock = SlotGrid(inventory), inventory.clock
        self._brief, self._flight = brief, brief.flight

    @cached_property
    def credited(self) -> SlotHoldings:
        """What counts toward the demands."""
        planned = self.in_service
        if self._flight.played:
            planned = SlotHoldings.joined([self._unlogged, self.played])
        return planned.rows(self.is_within_terms(planned))

    @cached_property
    def unreported(self) -> dict[str, list[date]]:
        """By id, for the screens that have any: the days with bookings that the logs cover only for other screens."""
        if not (log := self._flight.played):
            return {}
        booked = self._unlogged.rows(self.is_within_terms(self._unlogged))
        day = self._grid.day[self._grid.time_of(booked.start)] + day_number(self._clock.first_day)
        ids = self._grid.inventory.billboards.ids
        is_logged = np.isin(day, log.days)
        is_missing = np.zeros((len(ids), len(log.days)), np.bool_)
        is_missing[booked.billboard[is_logged], np.searchsorted(log.days, day[is_logged])] = True
        screens = np.flatnonzero(is_missing.any(axis=1)).tolist()
        return {ids[at]: [day_of(one) for one in log.days[is_missing[at]].tolist()] for at in screens}

    @cached_property
    def _unlogged(self) -> SlotHoldings:
        """What was planned and in service on the screens and days that the log does not cover."""
        planned, log = self.in_service, self._flight.played
        assert log
        ids = self._grid.inventory.billboards.ids
        return planned.rows(~log.covers(self._clock, ids, planned.billboard, planned.start))

    @cached_property
    def in_service(self) -> SlotHoldings:
        """The past as it was planned, without what was unavailable."""
        aired: Allocation = self._flight.aired
        if len(self._brief.outages):
            aired = aired.rows(~self._brief.outages.cover(aired.billboard, aired.start, aired.position))
        return aired.holdings

    @cached_property
    def played(self) -> SlotHoldings:
        """The log's rows in the past, for the billboards and advertisers that are known, within their terms or not."""
        if not (log := self._flight.played):
            return Allocation().holdings
        billboards = self._grid.inventory.billboards
        billboard = numbers_in(log.billboard_ids, billboards.ids)[log.billboard]
        owner = self.log_advertisers[log.advertiser]
        is_known = (billboard >= 0) & (owner >= 0) & np.isin(log.start, self._grid.starts)
        rows = SlotHoldings(owner, billboard, log.start, log.share * billboards.loop[billboard])
        daily = self._in_allowed_hours(SlotHoldings.joined([rows.rows(is_known & log.is_daily)]))
        rows = SlotHoldings.joined([rows.rows(is_known & ~log.is_daily), daily])
        return rows.rows((rows.start < self._flight.as_of) & (rows.positions > 0))

    def _in_allowed_hours(self, daily: SlotHoldings) -> SlotHoldings:
        """A sum for a day does not say when it was played, so it goes to the hours in which its campaign may air."""
        day = self._grid.day[self._grid.time_of(daily.start)]
        which = np.unique([daily.owner, daily.billboard, day], axis=1, return_inverse=True)[1].ravel()
        allowed = daily.positions * self.is_within_terms(daily)
        total, within = (np.bincount(which, part)[which] for part in (daily.positions, allowed))
        moved = np.divide(allowed * total, within, out=daily.positions.copy(), where=within > 0)
        return daily._replace(positions=np.minimum(moved, self._grid.inventory.billboards.loop[daily.billboard]))

    @cached_property
    def log_advertisers(self) -> Ints:
        """For each of the log's advertisers: its number in the book, or -1."""
        log = self._flight.played
        return numbers_in(log.advertiser_ids if log else (), self._brief.book.ids)

    def is_within_terms(self, holdings: SlotHoldings) -> Bools:
        """By holding: whether it is open, and lies within one of its advertiser's scopes, and within its terms."""
        book, within = self._brief.book, np.zeros(len(holdings.owner), np.bool_)
        edges, time = np.searchsorted(holdings.owner, np.arange(len(book) + 1)), self._grid.time_of(holdings.start)
        for advertiser in np.flatnonzero(np.diff(edges)).tolist():
            own, terms = slice(edges[advertiser], edges[advertiser + 1]), book.terms[advertiser]
            screens = self._grid.billboards_for(book.demands.zones_of(advertiser), terms)
            within[own] = screens[holdings.billboard[own]] & self._grid.times_for(terms)[time[own]]
        return within & self._grid.inventory.is_open(holdings.billboard, holdings.start)
