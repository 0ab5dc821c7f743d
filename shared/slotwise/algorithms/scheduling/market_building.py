"""From a dataset and a brief to markets."""

import threading
from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np

from slotwise.algorithms.problem import UNAVAILABLE
from slotwise.algorithms.routing import is_sparse
from slotwise.algorithms.scheduling.dealing.head_start import head_start
from slotwise.algorithms.scheduling.dealing.market_arrays import IMPRESSIONS, POSITIONS, REACH, Orders, Supply
from slotwise.algorithms.scheduling.live_slots import LiveSlots
from slotwise.algorithms.scheduling.market import Market, Upheaval
from slotwise.algorithms.scheduling.market_cells import count_by_slot, free_surplus_spots
from slotwise.algorithms.scheduling.parameters import SchedulingParameters
from slotwise.arrays import TINY, Bools, Floats, Ints, Longs
from slotwise.model.allocation import FREE, WHOLE_SLOT, Allocation
from slotwise.model.brief import PlanningBrief
from slotwise.model.checks.separation import NO_GROUP, close_billboards, find_rivals, separation_groups
from slotwise.model.dataset import Dataset
from slotwise.model.delivery import Delivery
from slotwise.model.demands import POSITION_GOALS, RESERVED_GOALS
from slotwise.model.grid import QUARTERS, SlotGrid
from slotwise.model.influence import ExposureMatrix
from slotwise.model.inventory import Scope
from slotwise.model.past import Past
from slotwise.model.positions import least_share_audience, most_in_slot, positions_in_service, positions_per_unit
from slotwise.model.uncertainty.outlook import Outlook

_ROWS_AT_ONCE = 250_000
"""Of an allocation. The arrays for so many stay in the processor's cache, which halves the time."""
_NOBODY = ExposureMatrix(np.zeros(1, np.int64), np.zeros(0, np.int32), np.zeros(0), np.zeros(0))


class MarketBuilder:
    """Cuts a problem into markets that do not affect each other. Zones without a demand are in none."""

    def __init__(self, dataset: Dataset, brief: PlanningBrief, parameters: SchedulingParameters) -> None:
        """`dataset` and `brief` are restated if few slots reach anybody. `original` undoes that for an allocation."""
        self._locked = brief.locked
        self._grid = SlotGrid(dataset.inventory)
        if is_sparse(dataset, brief):
            self._grid = live = LiveSlots(dataset, brief)
            dataset, brief = live.dataset, live.brief
        self.dataset = dataset
        self.brief = brief
        self.parameters = parameters
        self._book = brief.book
        self._billboards = dataset.inventory.billboards
        self._group = separation_groups(brief.book)
        self._client = brief.book.clients()
        self._gamma = brief.book.gamma(brief.rules)
        self._is_option = brief.book.options()
        self._is_even = brief.book.evenly_paced()
        self._billboards_by_zone = _ByZone(self._billboards.zone)
        self._rows_by_zone = _ByZone(brief.book.demands.first_zone)
        self._markets: dict[int, Market] = {}
        self._building = threading.Lock()

    @cached_property
    def zone_groups(self) -> list[Scope]:
        """The zones of each market. A scope, `min_screens` or a separation distance can tie zones together."""
        demands, label = self._book.demands, np.arange(len(self.dataset.inventory.zones))
        ties = [list(group.scope) for group in demands.groups if len(group.scope) > 1]
        for advertiser, terms in enumerate(self._book.terms):
            if terms.min_screens > 1:
                ties.append(demands.first_zone[demands.rows_of(advertiser)].tolist())
        if self._separates_by_distance:
            ties += map(list, {tuple(np.unique(self._billboards.zone[close]).tolist()) for close in self._close})
        for zones in filter(None, ties):
            label[np.isin(label, label[zones])] = label[zones].min()
        return [tuple(np.flatnonzero(label == first).tolist()) for first in np.unique(label[demands.first_zone])]

    @cached_property
    def names(self) -> list[str]:
        """By market."""
        return [self.dataset.inventory.scope_name(zones) for zones in self.zone_groups]

    def upheaval(self, number: int) -> Upheaval:
        earlier, zones = self.brief.earlier, list(self.zone_groups[number])
        assert earlier
        if earlier.disturbed[zones].any():
            return Upheaval.DISTURBED
        return Upheaval.FREED if earlier.freed[zones].any() else Upheaval.NONE

    def market(self, number: int) -> Market:
        """The market of one of the `zone_groups`. It is built once, by whichever thread asks first."""
        with self._building:
            if number not in self._markets:
                self._markets[number] = self._market(self.zone_groups[number])
            return self._markets[number]

    def usable(self, number: int, allocation: Allocation) -> Ints:
        """By cell of a market: its owner in the part of this allocation that breaks nothing, or in the locks."""
        market, book = self.market(number), self._book
        supply, screen_of = market.supply, np.full(len(self._billboards.ids), -1, np.int32)
        screen_of[market.billboards] = np.arange(len(market.billboards))
        # By advertiser and zone of the market. The last row is for the advertisers who have left the book.
        demand_of = np.full((len(book) + 1, len(self.zone_groups[number])), -1, np.int32)
        for own, row in enumerate(market.rows.tolist()):
            zones = np.searchsorted(self.zone_groups[number], book.demands.scope_of(row))
            demand_of[market.advertiser[own], zones] = own
        is_here = (screen_of >= 0)[allocation.billboard]
        here = allocation if is_here.all() else allocation.rows(is_here)
        owner, has_rivals = supply.fixed.copy(), bool((self._group != NO_GROUP).any())
        # Rivals must be looked for among all the rows together.
        rows_at_once = max(len(here), 1) if has_rivals else _ROWS_AT_ONCE
        for first in range(0, len(here), rows_at_once):
            rows = here.rows(slice(first, first + rows_at_once))
            screen, time = screen_of[rows.billboard], self._grid.time_of(rows.start)
            demand = demand_of[np.minimum(rows.owner, len(book)), supply.zone[screen]]
            cell = supply.first_cell[screen] + time * supply.loop[screen] + rows.position
            is_kept = (demand >= 0) & (supply.fixed[cell] == FREE) & market.orders.times[demand, time]
            is_kept &= market.screen_sets[market.screen_set[demand], screen]
            if has_rivals:
                is_kept[is_kept] = find_rivals(self._billboards, self.brief, rows.rows(is_kept)) == FREE
            owner[cell[is_kept]] = demand[is_kept]
        free_surplus_spots(market, owner)
        return owner

    def original(self, allocation: Allocation) -> Allocation:
        if isinstance(self._grid, LiveSlots):
            return self._grid.original(allocation).completed_by(self._locked).sorted_by_owner()
        return allocation

    def by_zone(self, bounds: Sequence[float]) -> tuple[Floats, Ints]:
        """The markets' bounds, as the fields `proven_bounds` and `bounded_with` of a `Plan`."""
        zones = len(self.dataset.inventory.zones)
        proven, bounded_with = np.zeros(zones), np.arange(zones, dtype=np.int32)
        for group, bound in zip(self.zone_groups, bounds, strict=True):
            proven[group[0]], bounded_with[list(group)] = bound, group[0]
        return proven, bounded_with

    def _market(self, zones: Scope) -> Market:
        book, grid = self._book, self._grid
        billboards, rows = self._billboards_by_zone.of(zones), self._rows_by_zone.of(zones)
        demands = book.demands.rows(rows)
        terms = [book.terms[advertiser] for advertiser in demands.advertiser.tolist()]
        allowed = (grid.billboards_for(demands.scope_of(row), one)[billboards] for row, one in enumerate(terms))
        screen_sets, screen_set = distinct_rows(allowed)
        times = np.array([grid.times_for(one) for one in terms])
        supply = self._supply(zones, billboards, rows)
        advertisers, campaign = np.unique(demands.advertiser, return_inverse=True)
        table = self.outlook.table.rows(rows) if self.dataset.is_uncertain else None
        amount = table.least_for(table.expected.delivered, demands.amount) if table else demands.amount
        is_reach, counts_positions = demands.have_goal("reach"), demands.have_goal(*POSITION_GOALS)
        goal = np.select([counts_positions, is_reach & (not table)], [POSITIONS, REACH], IMPRESSIONS).astype(np.int32)
        amount = np.where(counts_positions, demands.amount * self._positions_per_unit[rows], amount)
        least_size = self._least_share_audience[rows] / self._positions_per_unit[rows]
        fair, allowance = fair_shares(supply, screen_sets, screen_set, times)
        times &= ~self._is_past
        is_day_past = np.append(np.bincount(grid.day, ~self._is_past) == 0, np.zeros(QUARTERS, np.bool_))
        past, (reached_indptr, reached, reached_log_missed) = head_start(
            self._past,
            demands=book.demands,
            rows=rows,
            billboards=billboards,
            supply=supply,
            goal=goal,
            least_size=least_size,
        )
        aim, is_reserved = amount.copy(), demands.have_goal(*RESERVED_GOALS)
        if is_reserved.any():
            aim[is_reserved] = np.minimum(amount, past.delivered + self._positions_in_service[rows])[is_reserved]
        orders = Orders(
            goal=goal,
            counts_plays=demands.have_goal("plays"),
            most_in_slot=most_in_slot(demands),
            least_size=least_size,
            campaign=campaign.astype(np.int32),
            client=self._client[demands.advertiser],
            group=self._group[demands.advertiser],
            min_screens=np.array([book.terms[advertiser].min_screens for advertiser in advertisers.tolist()], np.int32),
            times=times,
            is_even=self._is_even[rows],
            fair=fair * ~is_day_past,
            allowance=allowance,
            in_service=in_service_by_time(supply, screen_sets, screen_set, times).sum(axis=1),
            reached_indptr=reached_indptr,
            reached=reached,
            reached_log_missed=reached_log_missed,
        )
        return Market(
            name=self.dataset.inventory.scope_name(zones),
            parameters=self.parameters.for_market(len(supply.fixed)),
            supply=supply,
            orders=orders,
            billboards=billboards,
            starts=grid.starts,
            rows=rows,
            advertiser=demands.advertiser,
            advertiser_ids=tuple(book.ids[advertiser] for advertiser in demands.advertiser.tolist()),
            screen_sets=screen_sets,
            screen_set=screen_set,
            asked=demands.amount,
            amount=amount,
            aim=aim,
            is_reserved=is_reserved,
            stake=demands.stake,
            gamma=self._gamma[rows],
            guaranteed=book.guaranteed[demands.advertiser],
            is_option=self._is_option[demands.advertiser],
            rules=self.brief.rules,
            open_positions=count_by_slot(supply, supply.fixed == FREE),
            locked_positions=count_by_slot(supply, supply.fixed >= 0),
            table=table,
            is_reach=is_reach,
            past=past._replace(by_part=past.by_part * ~is_day_past),
        )

    def _supply(self, zones: Scope, billboards: Longs, rows: Longs) -> Supply:
        grid, outages, loop = self._grid, self.brief.outages, self._billboards.loop[billboards]
        first_cell = np.concatenate([[0], np.cumsum(loop.astype(np.int64) * len(grid.starts))])
        in_slot = np.repeat(loop, len(grid.starts))
        fixed = np.repeat(
            np.where((self._in_service[billboards] * ~self._is_past).ravel() > 0, FREE, UNAVAILABLE).astype(np.int32),
            in_slot,
        )
        single = (outages.position != WHOLE_SLOT) & np.isin(outages.billboard, billboards)
        places = (outages.billboard[single], outages.start[single], outages.position[single])
        fixed[self._cells(billboards, first_cell, *places)] = UNAVAILABLE
        self._place(fixed, self.brief.locked, billboards, first_cell, rows)
        close = list(np.arange(len(billboards))[:, None])
        if self._separates_by_distance:
            close = [np.searchsorted(billboards, self._close[billboard]) for billboard in billboards.tolist()]
        slot, exposures, audience = np.zeros((0, 0), np.int32), _NOBODY, self.dataset.audience
        if self._book.demands.rows(rows).have_goal("reach").any() and not self.dataset.is_uncertain:
            slot, exposures = (
                np.full((len(billboards), len(grid.starts)), -1, np.int32),
                audience.matrix(zones, "reach"),
            )
            screen = np.searchsorted(billboards, np.concatenate([audience.zones[zone].billboard for zone in zones]))
            time = grid.time_of(np.concatenate([audience.zones[zone].start for zone in zones]))
            slot[screen, time] = np.arange(len(screen))
        size = self._size[billboards]
        return Supply(
            size=size,
            loop=loop,
            plays=self.dataset.inventory.plays_per_position[billboards],
            first_cell=first_cell,
            fixed=fixed,
            in_service=self._in_service[billboards],
            zone=np.searchsorted(zones, self._billboards.zone[billboards]).astype(np.int32),
            usual_size=size.mean(axis=1),
            day=grid.day,
            quarter=grid.day[-1] + 1 + grid.quarter,
            hour=grid.hour,
            next_day=np.searchsorted(grid.day, grid.day, side="right"),
            close_indptr=np.cumsum([0, *map(len, close)], dtype=np.int64),
            close=np.concatenate([np.zeros(0, np.int64), *close]),
            slot=slot,
            exposures=exposures,
        )

    def _place(self, owner: Ints, allocation: Allocation, billboards: Longs, first_cell: Longs, rows: Longs) -> None:
        """Write the allocation's rows on these billboards into `owner`."""
        here = allocation.rows(np.isin(allocation.billboard, billboards))
        served = self._book.demands.row_at(here.owner, self._billboards.zone[here.billboard])
        owner[self._cells(billboards, first_cell, here.billboard, here.start, here.position)] = rows.searchsorted(
            served
        )

    def _cells(self, billboards: Longs, first_cell: Longs, billboard: Ints, start: Longs, position: Ints) -> Longs:
        first = first_cell[np.searchsorted(billboards, billboard)]
        return np.add(first + position, self._grid.time_of(start) * self._billboards.loop[billboard], dtype=np.int64)

    @cached_property
    def outlook(self) -> Outlook:
        """On a forecast only."""
        return Outlook(self.dataset, self.brief, self._aired)

    @cached_property
    def _positions_per_unit(self) -> Floats:
        return positions_per_unit(self._grid, self._book)

    @cached_property
    def _least_share_audience(self) -> Floats:
        return least_share_audience(self._grid, self.dataset.audience, self._book)

    @cached_property
    def _positions_in_service(self) -> Floats:
        return positions_in_service(self.dataset.inventory, self.brief)

    @cached_property
    def _aired(self) -> Past | None:
        return Past(self.dataset.inventory, self.brief) if self.brief.flight else None

    @cached_property
    def _past(self) -> Delivery:
        credited = self._aired.credited if self._aired else Allocation().holdings
        return Delivery(credited, self.dataset.inventory, self.dataset.audience)

    @cached_property
    def _is_past(self) -> Bools:
        """By time."""
        return (
            self._grid.starts < self.brief.flight.as_of
            if self.brief.flight
            else np.zeros(self._grid.shape[1], np.bool_)
        )

    @cached_property
    def _size(self) -> Floats:
        return self._grid.position_impressions(self.dataset.audience)

    @cached_property
    def _in_service(self) -> Ints:
        return self._grid.in_service(self.brief.outages)

    @cached_property
    def _separates_by_distance(self) -> bool:
        return self.brief.separation_distance is not None and bool((self._group != NO_GROUP).any())

    @cached_property
    def _close(self) -> list[Longs]:
        return close_billboards(self._billboards, self.brief.separation_distance)


class _ByZone:
    """The items in some zones, found without a pass over all items."""

    def __init__(self, zone: Ints) -> None:
        self._order = np.argsort(zone, kind="stable")
        self._zone = zone[self._order]

    def of(self, zones: Scope) -> Longs:
        edges = self._zone.searchsorted(np.array([zones, np.add(zones, 1)], self._zone.dtype))
        return np.sort(np.concatenate([self._order[first:end] for first, end in edges.T.tolist()]))


def distinct_rows(rows: Iterable[Bools]) -> tuple[Bools, Longs]:
    """The distinct rows, and each row's place among them."""
    places: dict[bytes, int] = {}
    place = np.array([places.setdefault(row.tobytes(), len(places)) for row in rows], np.int64)
    return np.array([np.frombuffer(key, np.bool_) for key in places]), place


def fair_shares(supply: Supply, screen_sets: Bools, screen_set: Longs, times: Bools) -> tuple[Floats, Floats]:
    """The fields `fair` and `allowance` of `Orders`."""
    available, size = in_service_by_time(supply, screen_sets, screen_set, times), supply.size * (supply.in_service > 0)
    largest = np.array([size[screens].max(axis=0, initial=0) for screens in screen_sets])[screen_set] * times
    parts = range(supply.day[-1] + 1 + QUARTERS)
    within = [(supply.day == part) | (supply.quarter == part) for part in parts]
    total = available.sum(axis=1)
    fair = np.column_stack([available[:, chosen].sum(axis=1) for chosen in within]) / np.maximum(total, TINY)[:, None]
    return fair, np.column_stack([largest[:, chosen].max(axis=1, initial=0) for chosen in within])


def in_service_by_time(supply: Supply, screen_sets: Bools, screen_set: Longs, times: Bools) -> Floats:
    """By demand and time: the impressions in service on its screens."""
    impressions = supply.size * supply.in_service
    return np.array([impressions[screens].sum(axis=0) for screens in screen_sets])[screen_set] * times
