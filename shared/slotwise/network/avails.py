"""What is sold and what is left, for any screens and times of the horizon, in impressions and in spots."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from slotwise.answers import Answer
from slotwise.arrays import Bools, Floats, Longs
from slotwise.caching import cached_property
from slotwise.errors import Code, InputError
from slotwise.model.clock import day_number, local_times
from slotwise.model.periods import DIMENSIONS, USUAL_DIMENSIONS, Period, dayparts, periods
from slotwise.model.terms import Terms
from slotwise.network.capacity.claims import GUARANTEED, HELD, PRE_EMPTIBLE, PRIORITIES
from slotwise.network.capacity.occupancy import FREE, LOOP, NO_ROW, SELLABLE, SUPPLY, UNRESERVED, Occupancy, occupancy
from slotwise.network.capacity.state import Capacity
from slotwise.network.footprints import DatedGrid, Footprint
from slotwise.network.line_checks import check_places
from slotwise.network.state import Network
from slotwise.wording import hours_text, listed

_ORDER = 0.01
"""The floor CPM is that of an order for this share of a row."""


class NetworkAvailsRow(Answer):
    """Some screens in some period. A label is null if the rows are not divided in that way."""

    zone: str | None
    """The zone's name."""
    screen: str | None
    """The screen's id."""
    month: str | None
    """Such as `2026-06`."""
    week: date | None
    """Its Monday, or the first day that can be sold."""
    day: date | None
    """The date."""
    daypart: str | None
    """Such as `06:00-10:00`."""
    supply: float
    """The expected impressions that are in service and can still be sold. The next four add up to it."""
    guaranteed: float
    """Those of booked, guaranteed lines, with their part of the reserve."""
    pre_emptible: float
    """Those of booked, pre-emptible lines."""
    held: float
    """Those of held lines."""
    free: float
    """Those of nobody."""
    sellable: float
    """The free ones less their reserve. A quote may find more, since other lines can move."""
    floor_cpm: float | None
    """0 while there is room. Otherwise the least that a line there pays for a thousand, or null if none can move."""
    spots: int
    """The positions that every loop of the row has."""
    unreserved_spots: int
    """The spots that other spots and takeovers leave in every loop."""
    free_spots: int
    """Those that can be had in every loop without moving any line."""


@dataclass(frozen=True, eq=False)
class Avails:
    """A row for each place and period that has supply, in that order. Rows are put into words only when asked for."""

    _capacity: Capacity
    _by: tuple[str, ...]
    _place: Longs
    """By screen, or `NO_ROW`."""
    _period: Longs
    """By time, or `NO_ROW`."""
    _periods: list[Period]
    _sums: Occupancy
    _rows: Longs
    """The place and period of each."""

    def __len__(self) -> int:
        return len(self._rows)

    def rows(self, first: int = 0, stop: int | None = None) -> list[NetworkAvailsRow]:
        inventory, chosen = self._capacity.horizon.grid.inventory, self._rows[first:stop]
        impressions, positions = (table[chosen[:, 0], chosen[:, 1]].tolist() for table in self._sums)
        by_screen, rows = "screen" in self._by, []
        for (place, period), sums, least in zip(chosen.tolist(), impressions, positions, strict=True):
            zone, labels = inventory.billboards.zone[place] if by_screen else place, self._periods[period]
            taken = sum(sums[: len(PRIORITIES)])
            row = NetworkAvailsRow(
                zone=inventory.zone_names[zone] if by_screen or "zone" in self._by else None,
                screen=inventory.billboards.ids[place] if by_screen else None,
                month=labels.month,
                week=labels.week,
                day=labels.day,
                daypart=labels.daypart,
                supply=max(sums[SUPPLY], taken),
                guaranteed=sums[GUARANTEED],
                pre_emptible=sums[PRE_EMPTIBLE],
                held=sums[HELD],
                free=max(sums[SUPPLY] - taken, 0),
                sellable=sums[SELLABLE],
                floor_cpm=0.0 if sums[SELLABLE] >= _ORDER * sums[SUPPLY] else self._floor_cpm(place, period),
                spots=least[LOOP],
                unreserved_spots=least[UNRESERVED],
                free_spots=least[FREE],
            )
            rows.append(row)
        return rows

    def _floor_cpm(self, place: int, period: int) -> float | None:
        """A pre-emptible line would give way first."""
        if place not in self._in_place:
            claims = self._capacity.claims
            self._in_place[place] = claims.screen_sets[:, self._place == place].max(axis=1)[claims.screen_set]
        if period not in self._in_period:
            claims, times = self._capacity.claims, np.flatnonzero(self._period == period)
            day = self._capacity.horizon.grid.day[times]
            on_days = claims.on_days(range(day[0], day[-1] + 1))
            self._in_period[period] = on_days & claims.patterns[:, times].max(axis=1)[claims.pattern]
        is_there = (self._in_place[place] & self._in_period[period])[self._cheapest_first[0]]
        return float(self._cheapest_first[1][is_there.argmax()]) if is_there.any() else None

    @cached_property
    def _in_place(self) -> dict[int, Bools]:
        """By claim, for the places that have been asked for. The next is the same for periods."""
        return {}

    @cached_property
    def _in_period(self) -> dict[int, Bools]:
        return {}

    @cached_property
    def _cheapest_first(self) -> tuple[Longs, Floats]:
        """The rows of the claims that can move, and what each has still to be paid for a thousand."""
        claims = self._capacity.claims
        rows = np.flatnonzero(~claims.is_reservation & (claims.remaining > 0))
        cpm = 1000 * claims.unbilled[rows] / claims.remaining[rows]
        order = np.lexsort((cpm, claims.priority[rows] != PRE_EMPTIBLE))
        return rows[order], cpm[order]


def avails(
    network: Network, by: Sequence[str] = USUAL_DIMENSIONS, zones: tuple[str, ...] = (), terms: Terms | None = None
) -> Avails:
    """What a line with these zones and terms could use, divided by some of the `DIMENSIONS`."""
    if unknown := [name for name in by if name not in DIMENSIONS]:
        raise InputError(
            f"avails are divided by {listed(DIMENSIONS)}, and not by {unknown[0]!r}", Code.UNKNOWN, field="by"
        )
    capacity, grid, terms = network.capacity, network.capacity.horizon.grid, terms or Terms()
    check_places(network.inventory, zones, terms)
    first = max(terms.start_date or date.min, network.first_open_day)
    last = min(terms.end_date or date.max, network.last_open_day)
    footprint = grid.footprint_within(zones, terms, range(day_number(first), day_number(last) + 1))
    billboards = network.inventory.billboards
    place = np.arange(len(billboards.ids)) if "screen" in by else billboards.zone.astype(np.int64) * ("zone" in by)
    place = np.where(footprint.screens, place, NO_ROW)
    labels, period = _periods(grid, by, footprint, replace(terms, start_date=first, end_date=last))
    sums = occupancy(capacity, footprint, place, period, len(labels))
    return Avails(capacity, tuple(by), place, period, labels, sums, np.argwhere(sums.impressions[:, :, SUPPLY] > 0))


def _periods(grid: DatedGrid, by: Sequence[str], footprint: Footprint, terms: Terms) -> tuple[list[Period], Longs]:
    """The labels of the periods, and by time its period or `NO_ROW`."""
    period = np.full(len(grid.starts), NO_ROW)
    if not footprint.days:
        return [], period
    assert terms.start_date
    dated = periods(replace(grid.clock, first_day=terms.start_date), [name for name in by if name != "daypart"], terms)
    parts = dayparts(grid.clock) if "daypart" in by else []
    day, minute = local_times(grid.clock, grid.starts[footprint.times])
    within = np.searchsorted([day_number(one.terms.start_date or terms.start_date) for one in dated], day, "right") - 1
    if parts:
        within = within * len(parts) + np.searchsorted([opens for opens, _ in parts], minute, "right") - 1
        dated = [one._replace(daypart=hours_text([part])) for one in dated for part in parts]
    period[footprint.times] = np.where(footprint.pattern[footprint.times], within, NO_ROW)
    return dated, period
