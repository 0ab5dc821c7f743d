"""Filling and trimming one demand: which screens it prefers, its caps, and the passes that the kernels make."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from slotwise.algorithms.kernels.random_streams import stream
from slotwise.algorithms.scheduling.dealing import filling, trimming
from slotwise.algorithms.scheduling.dealing.cells import Ledger
from slotwise.algorithms.scheduling.dealing.market_arrays import IMPRESSIONS, REACH, Orders, Supply
from slotwise.algorithms.scheduling.dealing.schedule import Schedule
from slotwise.algorithms.scheduling.market import Market
from slotwise.arrays import TINY, Bools, Floats, Longs
from slotwise.model.checks.pacing import SCREEN_MOST_OF_FAIR_SHARE, SCREEN_SHARE
from slotwise.model.grid import QUARTERS
from slotwise.model.uncertainty.delivery_errors import WIDEST_SPREAD

_QUOTA, _BAND = range(2)
"""The rows of the caps."""
_ANY_HOUR = -1.0
"""A pass with this for `least_wanted` does not look at what is wanted."""


class Quota(NamedTuple):
    """A demand's share of the pools, as dealing follows it."""

    by_part: Floats
    """Impressions."""
    wanted: Floats
    """By zone and time, in units of `usual_size`."""


class Style(NamedTuple):
    """Departures from the usual way of filling a demand."""

    skip: float = 0.0
    """The chance that a coarse demand passes over a cell."""
    reach_from_others: float | None = None
    """If set, reach takes others' cells in three passes and not fifteen, first those of this efficiency or more."""


class Dealer:
    """Changes a schedule one demand at a time. Its choices depend on the seed, and on the calls made so far."""

    def __init__(self, schedule: Schedule, seed: int) -> None:
        self.schedule, self._market = schedule, schedule.market
        self._supply, self._orders = self._market.supply, self._market.orders
        self._parameters = self._market.parameters
        self.reseed(seed)
        self._style = Style()
        self._nobody_gives = np.full(len(self._market), np.inf)
        self._unused_wanted = np.zeros((self._supply.zone.max(initial=0) + 1, len(self._supply.day)))
        # Caches of methods would make a reference cycle, and keep a whole plan in memory after its step has ended.
        self._play_costs = cache(partial(_play_costs, self._market))
        self._stack = cache(partial(_stack, self._market))

    def reseed(self, seed: int, *names: str) -> None:
        self.stream = stream(seed, *names)
        self.random = np.random.default_rng(self.stream)

    @contextmanager
    def dealing(self, style: Style) -> Iterator[None]:
        usual, self._style = self._style, style
        try:
            yield
        finally:
            self._style = usual

    def impressions_for(self, demand: int, target: float) -> float:
        """About how many impressions the demand has when it has this target."""
        ledger, goal = self.schedule.ledger, self._orders.goal[demand]
        if goal == IMPRESSIONS:
            return target
        usual = self._market.unit_size[demand]
        has, impressions = ledger.delivered[demand], ledger.impressions[demand]
        return float(impressions + max(target - has, 0) * (max(impressions, 0) / has if has > TINY else usual))

    def band_caps(self, demand: int, target: float) -> Floats:
        """By part: the impressions up to which it may be filled."""
        if not self._orders.is_even[demand]:
            return np.full(self._orders.fair.shape[1], np.inf)
        return self._parameters.band_cap * self._orders.fair[demand] * self.impressions_for(demand, target)

    def fill(
        self,
        demand: int,
        target: float,
        caps: Floats | None,
        *,
        quota: Quota | None = None,
        floor: Floats | None = None,
        holders_keep_bands: bool = True,
        may_overshoot: bool = True,
        evenly: bool = True,
    ) -> None:
        """Take free cells, and with `floor` those that their holders can spare, until the demand has its target.

        `caps` are by part, and a part with a negative cap is closed. With None, pacing is not kept. Unless
        `evenly`, the first days are filled up to their caps, which touches the fewest bookings.
        """
        market, total = self._market, self.impressions_for(demand, target)
        if market.is_reserved[demand]:
            caps, quota = None, None
        screens = market.screens_of(demand)
        one_position, free, fair = self._survey(demand, screens)
        part_caps = np.full((2, self._orders.fair.shape[1]), np.inf)
        screen_caps = np.full((2, len(self._supply.loop)), np.inf)
        if caps is not None:
            part_caps[:] = np.minimum(quota.by_part if quota else self._even_parts(demand, total), caps), caps
            screen_caps[_QUOTA, screens] = self._screen_quotas(demand, total, one_position, fair)
            part_caps[_QUOTA] = part_caps[_QUOTA if evenly else _BAND]
            screen_caps[_BAND, screens] = total * self._screen_bands(demand, fair)
        # Screens on which a whole run fits come first, the emptiest first. The others follow from the weakest.
        is_too_large = (one_position > total / self._least_screens(demand)) & ~market.is_uncertain[demand]
        emptiness = np.round(2 * free / np.maximum(one_position, TINY)) / self._supply.loop[screens]
        preference = np.where(is_too_large, one_position, -emptiness)
        is_coarse = self._orders.allowance[demand].max() * self._parameters.coarse_cells > total
        skip = self._style.skip if is_coarse and not market.is_reserved[demand] else 0.0
        by_chance = self.random.random(len(screens))
        order = np.argsort(by_chance) if skip else np.lexsort((by_chance, preference, is_too_large))
        if floor is None and self._orders.goal[demand] == REACH:
            order = order[free[order] > 0]
        request = filling.FillRequest(
            demand=demand,
            target=float(target),
            close_enough=float(market.close_enough[demand]) if may_overshoot else 0.0,
            may_overshoot=may_overshoot,
            screens=screens[order],
            has_giver=self._screens_of_givers(floor, screens),
            stack=self._stack(demand),
            part_caps=part_caps,
            screen_caps=screen_caps,
            wanted=quota.wanted if quota else self._unused_wanted,
            holders=filling.Holders(self._nobody_gives if floor is None else floor, holders_keep_bands),
            skip=skip,
        )
        passes = self._passes(demand, quota is not None, floor is not None)
        filling.take(*self.arrays(), request, passes, self.stream)

    def add_screens(self, demand: int, count: int, floor: Floats) -> None:
        """Put the demand on up to this many more screens, with one weak cell on each."""
        screens = self._market.screens_of(demand)
        screens = screens[np.argsort(self._supply.usual_size[screens], kind="stable")]
        filling.take_weakest(*self.arrays(), demand, screens, filling.Holders(floor, keep_bands=False), count)

    def trim(self, demand: int, target: float, latest_first: bool = False) -> None:
        """Give back what is not needed for this target: what is over its bands, then ends of runs or its last days."""
        ledger = self.schedule.ledger
        kept = min(target / max(ledger.delivered[demand], TINY), 1)
        passes = [(trimming.OVER_A_CAP, _BAND, 0.0)] if self._orders.is_even[demand] else []
        passes += [(trimming.ANY_CELL, _BAND, cost) for cost in reversed(self._costs(demand))]
        if latest_first:
            passes.append((trimming.LATEST, _BAND, 0.0))
        if self._orders.is_even[demand] and kept < self._parameters.evenly_trimmed:
            passes.append((trimming.OVER_BOTH_CAPS, _QUOTA, 0.0))
        passes += [(trimming.ENDS, _BAND, 0.0), (trimming.ANY_CELL, _BAND, 0.0)]
        self._release(demand, target, kept * ledger.impressions[demand], passes)

    def trim_to_bands(self, demand: int) -> None:
        """Give back what lies above the demand's bands, whatever it then has."""
        self._release(demand, -1.0, self.schedule.ledger.impressions[demand], [(trimming.OVER_A_CAP, _BAND, 0.0)])

    def usable_by_holder(self, demand: int, caps: Floats | None, with_bands: bool) -> Floats:
        """What the demand could use of each holder's cells and, last, of the free ones, in parts below these caps.

        With `with_bands`, cells that their holders need for pacing are left out.
        """
        ledger, orders = self.schedule.ledger, self._orders
        can_give = np.ones((len(self._market) + 1, orders.fair.shape[1]), np.bool_)
        if with_bands:
            least = self._parameters.inner_bands[0] * orders.fair * (ledger.impressions * orders.is_even)[:, None]
            can_give[:-1] = ledger.by_part >= least
        can_give &= ledger.by_part[demand] <= (np.inf if caps is None else caps)
        return filling.survey_holders(*self.arrays(), demand, self._market.screens_of(demand), can_give)

    def _release(self, demand: int, target: float, total: float, passes: list[tuple[int, int, float]]) -> None:
        """`total` is the impressions by which the bands are measured."""
        ledger = self.schedule.ledger
        screens = np.flatnonzero(ledger.cells_on[demand])
        screens = screens[np.argsort(ledger.by_screen[demand, screens], kind="stable")]
        screen_caps = np.full(len(self._supply.loop), np.inf)
        if len(heavy := screens[ledger.by_screen[demand, screens] > SCREEN_SHARE * total]):
            screen_caps[heavy] = total * self._screen_bands(demand, self._survey(demand, heavy)[2])
        bands = self._parameters.band_cap * self._orders.fair[demand] * total
        caps = np.array([self._even_parts(demand, total), bands])
        close_enough = float(self._market.close_enough[demand]) / 2
        request = trimming.TrimRequest(demand, float(target), close_enough, screens, caps, screen_caps)
        trimming.release(*self.arrays(), request, np.array(passes, trimming.RELEASE))

    def _even_parts(self, demand: int, total: float) -> Floats:
        """By part: its impressions if the demand has this total, and the days still to come share the rest fairly."""
        parts, days = self._orders.fair[demand] * total, slice(None, -QUARTERS)
        past = self._market.past.impressions[demand] - self._market.past.by_part[demand, days].sum()
        if (fair := parts[days].sum()) > 0:
            parts[days] *= max(total - past, 0) / fair
        return parts

    def _least_screens(self, demand: int) -> int:
        usual = WIDEST_SPREAD if self._market.is_uncertain[demand] else self._parameters.least_screens
        return max(usual, int(self._orders.min_screens[self._orders.campaign[demand]]))

    def _screen_quotas(self, demand: int, total: float, one_position: Floats, fair: Floats) -> Floats:
        """The impressions that long runs may take of each screen.

        A share of voice has its share of each. On a forecast, reach has about a day on each, because the same people
        pass a screen day after day.
        """
        market, even_part = self._market, total / self._least_screens(demand)
        if self._orders.least_size[demand]:
            return fair * total
        if not market.is_uncertain[demand]:
            return np.maximum(even_part, self._parameters.band_cap * fair * total)
        one_day = one_position * self._orders.fair[demand, :-QUARTERS].max()
        return np.maximum(
            np.minimum(one_day, even_part) if market.is_reach[demand] else even_part,
            self._parameters.forecast_screen_cap * fair * total,
        )

    def _screens_of_givers(self, floor: Floats | None, among: Longs) -> Bools:
        """By screen: whether somebody has a cell there who is more than close enough above its floor."""
        ledger, floor = self.schedule.ledger, self._nobody_gives if floor is None else floor
        givers = np.flatnonzero(ledger.delivered > floor + self._market.close_enough / 2)
        return filling.screens_held(ledger.cells_on, givers, among)

    def _survey(self, demand: int, screens: Longs) -> Floats:
        """By screen, within the demand's times: the impressions of one position, the free ones, and its fair share."""
        totals = filling.survey_screens(*self.arrays(), demand, screens)
        totals[2] /= max(self._orders.in_service[demand], TINY)
        return totals

    def _screen_bands(self, demand: int, fair: Floats) -> Floats:
        """The most that screens with these fair shares may have, as shares of all that the demand has."""
        return np.maximum(SCREEN_SHARE if self._orders.is_even[demand] else 1, SCREEN_MOST_OF_FAIR_SHARE * fair)

    def arrays(self) -> tuple[Supply, Orders, Ledger]:
        """The first arguments of a kernel that changes the schedule."""
        return self._supply, self._orders, self.schedule.for_change()

    def _passes(self, demand: int, has_quota: bool, from_others: bool) -> np.ndarray:
        """Long runs come first, and scraps last. Free cells are used before anybody else's."""
        efficiency = self._style.reach_from_others
        if from_others and efficiency and self._orders.goal[demand] == REACH:
            passes = [(filling.RUNS, _BAND, _ANY_HOUR, 1 / efficiency, others) for others in (False, True)]
            return np.array([*passes, (filling.ANY_FIT, _BAND, _ANY_HOUR, np.inf, True)], filling.PASS)
        passes = [(filling.RUNS, _BAND, _ANY_HOUR, cost, False) for cost in self._costs(demand)]
        if passes and has_quota:
            passes = [(filling.RUNS, _BAND, 0.0, cost, False) for cost in self._costs(demand)[:2]] + passes
        if not passes:
            levels = [*(self._parameters.wanted_levels if has_quota else ()), _ANY_HOUR]
            passes = [(filling.RUNS, _QUOTA, level, np.inf, False) for level in levels]
        for others in (False, True) if from_others else (False,):
            kinds = (filling.EXTENSIONS, filling.RUNS, filling.EXTENSIONS)
            passes += [(kind, _BAND, _ANY_HOUR, np.inf, others) for kind in kinds]
        return np.array([*passes, (filling.ANY_FIT, _BAND, _ANY_HOUR, np.inf, from_others)], filling.PASS)

    def _costs(self, demand: int) -> list[float]:
        """The rising impressions for a unit of its goal at which a demand takes cells, if it chooses them so.

        Plays do unless they are even, since they are then meant to be a fair sample of the positions.
        """
        if self._orders.goal[demand] == REACH:
            return [1 / efficiency for efficiency in self._parameters.reach_efficiencies]
        if self._orders.counts_plays[demand] and not self._orders.is_even[demand]:
            return self._play_costs(demand)
        return []


def _play_costs(market: Market, demand: int) -> list[float]:
    sizes, counts = market.open_sizes(demand)
    plays = market.most_per_position[demand]
    ranks = np.cumsum(counts * plays).searchsorted(market.enough[demand] * np.array(market.parameters.play_quantiles))
    return (np.unique(sizes[ranks[ranks < len(sizes)]]) / plays).tolist()


def _stack(market: Market, demand: int) -> int:
    """How many cells of a loop a demand with rivals takes at once, so that slots are left for them."""
    orders, rivals = market.orders, market.rivals_of(demand)
    if not len(rivals):
        return 1
    screens, times = market.screens_of(demand), orders.times
    overlap = (market.screen_sets[:, screens].sum(axis=1) > 0)[market.screen_set[rivals]]
    if not (overlap & (times[rivals] @ times[demand])).any():
        return 1
    group: Longs = np.append(rivals[overlap], demand)
    shares = market.amount[group] * market.unit_size[group]
    shares = shares / np.maximum(orders.in_service[group], shares).clip(min=TINY)
    load = (shares[:, None] * times[group]).sum(axis=0)[times[demand]].max()
    crowding = np.diff(market.supply.close_indptr)[screens].mean()
    longest = int(market.supply.loop[screens].max())
    return min(max(math.ceil(market.parameters.stack_headroom * load * crowding * longest), 1), longest)
