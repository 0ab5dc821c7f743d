"""What the past is credited with: the plays on the days that a log covers, and otherwise the plan less outages."""

from functools import cached_property

import numpy as np

from slotwise.arrays import Bools, Ints
from slotwise.model.allocation import Allocation, SlotHoldings
from slotwise.model.brief import PlanningBrief
from slotwise.model.grid import SlotGrid
from slotwise.model.inventory import Inventory
from slotwise.names import folded


class Past:
    """The positions of its holdings are fractions where they come from a log. The brief must have a flight."""

    def __init__(self, inventory: Inventory, brief: PlanningBrief) -> None:
        assert brief.flight and inventory.clock
        self._grid, self._clock = SlotGrid(inventory), inventory.clock
        self._brief, self._flight = brief, brief.flight

    @cached_property
    def credited(self) -> SlotHoldings:
        """What counts toward the demands."""
        planned, played = self.in_service, self.played
        if log := self._flight.played:
            planned = SlotHoldings.joined([planned.rows(~log.covers(self._clock, planned.start)), played])
        return planned.rows(self.is_within_terms(planned))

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
        return SlotHoldings.joined([rows.rows(is_known & (log.start < self._flight.as_of))])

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


def numbers_in(names: tuple[str, ...], known: tuple[str, ...]) -> Ints:
    """Each name's index among the known ones, or -1. Players change the case of names, so that is matched second."""
    exact, alike = {name: at for at, name in enumerate(known)}, {folded(name): at for at, name in enumerate(known)}
    return np.array([exact.get(name, alike.get(folded(name), -1)) for name in names], np.int32)
