"""A plan: an allocation for a brief, with its regret, its billing and a lower bound."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from slotwise.arrays import TINY, Bools, Floats, Ints, KeyIndex, Longs, pair_keys
from slotwise.model.allocation import Allocation, SlotHoldings
from slotwise.model.brief import PlanningBrief
from slotwise.model.checks.pacing import Breach, find_breaches
from slotwise.model.checks.proofs import checked_bound
from slotwise.model.dataset import Dataset
from slotwise.model.delivery import Delivery
from slotwise.model.demands import GOALS, POSITION_GOALS, RESERVED_GOALS, Demands
from slotwise.model.estimates import estimated_impressions
from slotwise.model.past import Past
from slotwise.model.positions import positions_in_service
from slotwise.model.regret import billed_share, is_met, regret
from slotwise.model.uncertainty.outlook import Expectation, Outlook

RANGE = (0.1, 0.9)
"""The quantiles that reports give as low and high."""
_NOISE_DRAWS = 5
"""For each scenario, in the range of the billing. A thousand totals fix a tenth to about a hundredth."""


@dataclass(frozen=True)
class Totals:
    """A plan's figures for the whole book. The names of the fields are keys of a report's JSON."""

    total_regret: float
    unsatisfied_regret: float
    excessive_regret: float
    retained_regret: float
    """Leaves the released advertisers out, for comparison with the paper."""
    lower_bound: float
    gap: float
    """The most that any other plan could save."""
    gap_given_priorities: float
    """The most that a plan could save that serves the guaranteed as well as this one. It is at most `gap`."""
    at_stake: float
    """The regret of allocating nothing."""
    billed: float
    payments: float
    """With `billed` and `unbilled`: of the signed campaigns."""
    unbilled: float
    given_away: float
    """What signed campaigns get above their demands, at their own prices."""
    option_payments: float
    advertiser_count: int
    """With `satisfied_advertisers`: of the live campaigns."""
    satisfied_advertisers: int
    released_advertisers: int


@dataclass(frozen=True, eq=False)
class Plan:
    """An allocation and its figures on the dataset's audience. Its arrays are by demand, unless marked otherwise.

    On a forecast, delivery, regret and billing are expectations.
    """

    dataset: Dataset
    brief: PlanningBrief
    allocation: Allocation
    """In order of advertiser, billboard, time and position. It may hold slots that reach nobody."""
    proven_bounds: Floats
    """By zone: no allocation has less regret there, or in all the zones that are bounded with it."""
    released: tuple[int, ...] = ()
    """The advertisers that the algorithm gave up on."""
    impossible: tuple[int, ...] = ()
    """The demands that an earlier plan met, and that provably cannot be met together with the other promises."""
    bounded_with: Ints | None = None
    """By zone: the first of the zones that demands tie it to, which has the bound of them all. None if none is tied."""
    priority_bounds: Floats | None = None
    """As `proven_bounds`, for the allocations that serve the guaranteed as well as this one: there, they leave no more
    guaranteed demands short, and have no more regret among the guaranteed. None if no such bound was proved."""

    @property
    def demands(self) -> Demands:
        return self.brief.book.demands

    @cached_property
    def is_certain(self) -> Bools:
        """Whether its delivery does not depend on how a forecast turns out."""
        return self.demands.have_goal(*POSITION_GOALS) | (not self.dataset.is_uncertain)

    @cached_property
    def delivery(self) -> Delivery:
        return Delivery(self.allocation, self.dataset.inventory, self.dataset.audience)

    @cached_property
    def past(self) -> Past | None:
        return Past(self.dataset.inventory, self.brief) if self.brief.flight else None

    @cached_property
    def credited(self) -> Delivery:
        """What counts toward the demands: the past as it was really played, and the rest as it is planned."""
        if not (self.past and self.brief.flight):
            return self.delivery
        planned = self.delivery.holdings
        holdings = SlotHoldings.joined([self.past.credited, planned.rows(planned.start >= self.brief.flight.as_of)])
        return Delivery(holdings, self.dataset.inventory, self.dataset.audience)

    @cached_property
    def delivered_to_date(self) -> Floats:
        """What the past has delivered: at its actual audience where that is known, and otherwise as expected."""
        if not self.past:
            return np.zeros(len(self.demands))
        so_far = Delivery(self.past.credited, self.dataset.inventory, self.dataset.audience)
        delivered = so_far.to_demands(self.brief.book)
        if not self.outlook:
            return delivered
        expected = self.outlook.expectation(so_far.sum_by_demand(self.demands, so_far.impressions)).delivered
        return np.where(self.is_certain, delivered, expected)

    @cached_property
    def outlook(self) -> Outlook | None:
        """None on a known audience."""
        return Outlook(self.dataset, self.brief, self.past) if self.dataset.is_uncertain else None

    @cached_property
    def impressions(self) -> Floats:
        return self.credited.sum_by_demand(self.demands, self.credited.impressions)

    @cached_property
    def expectation(self) -> Expectation:
        book, demands = self.brief.book, self.demands
        delivered, gamma = self.credited.to_demands(book), book.gamma(self.brief.rules)
        met = is_met(delivered, demands.amount)
        lost = regret(delivered, demands.amount, demands.stake, self.brief.rules, gamma)
        found = Expectation(
            delivered=delivered,
            chance=met.astype(np.float64),
            unsatisfied_regret=lost * ~met,
            excessive_regret=lost * met,
            billed_share=billed_share(delivered, demands.amount, gamma),
            excess_share=np.maximum(delivered / demands.amount - 1, 0),
        )
        if self.outlook:
            pairs = zip(found, self.outlook.expectation(self.impressions), strict=True)
            found = Expectation._make(np.where(self.is_certain, known, expected) for known, expected in pairs)
        # A closed demand asks for just what it has had.
        return found._replace(
            chance=np.where(demands.is_closed, 1.0, found.chance),
            billed_share=np.where(demands.is_closed, 1.0, found.billed_share),
            excess_share=found.excess_share * ~demands.is_closed,
        )

    @property
    def delivered(self) -> Floats:
        return self.expectation.delivered

    @cached_property
    def met(self) -> Bools:
        """On a forecast: whether its chance is at least the confidence."""
        return self.expectation.chance >= self.brief.rules.confidence

    @cached_property
    def short(self) -> Bools:
        """Whether it is not met, and not even its expected delivery suffices. One that is neither is at risk."""
        return ~self.met & ~is_met(self.delivered, self.demands.amount)

    @cached_property
    def regret(self) -> Floats:
        return self.expectation.unsatisfied_regret + self.expectation.excessive_regret

    @cached_property
    def billed(self) -> Floats:
        """An option is not billed until it is signed."""
        return self._signed_prices * self.expectation.billed_share

    @property
    def given_away(self) -> Floats:
        """What a signed campaign gets above its demand, at its own price."""
        return self._signed_prices * self.expectation.excess_share

    @cached_property
    def arrears(self) -> Floats:
        """By advertiser: what it is billed in this period for the delivery of earlier ones."""
        book, contracts = self.brief.book, self.brief.contracts
        return contracts.arrears * ~book.options() if contracts else np.zeros(len(book))

    @property
    def payment_by_advertiser(self) -> Floats:
        """What it pays in this period if every demand is met."""
        return self.brief.book.payment + self.arrears

    @property
    def billed_by_advertiser(self) -> Floats:
        return self.brief.book.sum_by_advertiser(self.billed) + self.arrears

    @property
    def unbilled_by_advertiser(self) -> Floats:
        return self.brief.book.sum_by_advertiser(self._signed_prices - self.billed)

    @cached_property
    def is_live(self) -> Bools:
        """Whether its campaign is live, so that it counts as either met or not."""
        return self.brief.is_live[self.demands.advertiser]

    @cached_property
    def _signed_prices(self) -> Floats:
        book = self.brief.book
        return book.payment_by_demand() * ~book.options()[self.demands.advertiser]

    @cached_property
    def estimated(self) -> Floats:
        """The part of `delivered` that has aired in hours without a count. Goals that count positions need no count."""
        share = estimated_impressions(self.credited, self.dataset, self.brief) / np.maximum(self.impressions, TINY)
        return self.delivered * share * ~self.demands.have_goal(*POSITION_GOALS)

    @cached_property
    def promised(self) -> Bools:
        """Whether a later plan must keep it: it is met, or is in every slot of its spots that is still in service."""
        is_broken = self.demands.have_goal(*RESERVED_GOALS) & ~self.met
        if not is_broken.any():
            return self.met
        as_of = self.brief.flight.as_of if self.brief.flight else -np.inf
        to_come = self.delivery.counted_positions(self.demands) * (self.delivery.holdings.start >= as_of)
        most = positions_in_service(self.dataset.inventory, self.brief)
        return self.met | (is_broken & (most > 0) & (self.delivery.sum_by_demand(self.demands, to_come) >= most))

    @cached_property
    def delivered_range(self) -> tuple[Floats, Floats]:
        """The percentiles of `RANGE`. On a known audience, both are what is delivered."""
        if not self.outlook:
            return self.delivered, self.delivered
        low, high = (self.outlook.errors.quantile(self.impressions, self.delivered, level) for level in RANGE)
        return np.where(self.is_certain, self.delivered, low), np.where(self.is_certain, self.delivered, high)

    @cached_property
    def billed_range(self) -> tuple[float, float]:
        """The percentiles of `RANGE` of all that is billed. In each scenario, every demand has the same weather."""
        arrears = float(self.arrears.sum())
        billed = float(self.billed.sum()) + arrears
        if not self.outlook:
            return billed, billed
        is_fixed, gamma = self.is_certain | self.demands.is_closed, self.brief.book.gamma(self.brief.rules)
        random, totals = np.random.default_rng(0), []
        for _ in range(_NOISE_DRAWS):
            real = self.outlook.errors.sample(self.impressions, self.delivered, random)
            shares = billed_share(real, self.demands.amount[:, None], gamma[:, None])
            shares[is_fixed] = self.expectation.billed_share[is_fixed, None]
            totals.append((self._signed_prices[:, None] * shares).sum(axis=0) + arrears)
        low, high = np.quantile(totals, RANGE).tolist()
        # A loss that is rarer than the percentile can still pull the mean below it. The range is widened to hold that.
        return min(low, billed), max(high, billed)

    def reach_by_advertiser(self) -> Floats:
        """In all zones together. On a forecast, its panel tells how many people the scopes have in common."""
        book, forecast = self.brief.book, self.dataset.forecast
        if not self.outlook:
            return self.credited.reach_by_advertiser(len(book))
        assert forecast and forecast.panel
        on_panel = Delivery(self.credited.holdings, self.dataset.inventory, forecast.panel)
        as_reach = replace(self.demands, goal=np.full_like(self.demands.goal, GOALS.index("reach")))
        apart = book.sum_by_advertiser(on_panel.to_demands(replace(book, demands=as_reach)))
        together = on_panel.reach_by_advertiser(len(book))
        distinct = np.where(apart > 0, together / np.maximum(apart, TINY), 1)
        return book.sum_by_advertiser(self.outlook.reach(self.impressions)) * distinct

    @cached_property
    def satisfied(self) -> Bools:
        """By advertiser: whether it is live, and all its demands are met."""
        return self.brief.is_live & (self.brief.book.sum_by_advertiser(~self.met) == 0)

    @cached_property
    def breaches(self) -> list[Breach]:
        """Where even pacing is not kept."""
        return find_breaches(self.credited, self.brief)

    @cached_property
    def tied_zones(self) -> list[Longs]:
        """The sets of two or more zones that have one bound between them."""
        if (first := self.bounded_with) is None:
            return []
        return [np.flatnonzero(first == zone) for zone in np.flatnonzero(np.bincount(first) > 1)]

    @cached_property
    def bounds(self) -> Floats:
        """By zone: the proven bound, or the plan's regret where the two differ only by rounding.

        Zones that are bounded together share their bound in proportion to their regret.
        """
        return self._checked(self.proven_bounds)

    def _checked(self, proven: Floats) -> Floats:
        reached, names = self.sum_by_zone(self.regret), self.dataset.inventory.zone_names
        first = np.arange(len(proven)) if self.bounded_with is None else self.bounded_with
        group = first[self.demands.first_zone]
        order = np.argsort(group, kind="stable")
        edges = np.searchsorted(group[order], np.arange(len(proven) + 1))
        is_equal = np.zeros(len(proven), np.bool_)
        for zone in np.unique(first).tolist():
            rows = order[edges[zone] : edges[zone + 1]]
            regrets, stakes = self.regret[rows], self.demands.stake[rows]
            is_equal[zone] = checked_bound(float(proven[zone]), regrets, stakes, names[zone]) == regrets.sum()
        together = np.bincount(first, reached)[first]
        share = np.where(reached == together, 1, reached / np.maximum(together, TINY))
        return np.where(is_equal[first], reached, proven[first] * share)

    def sum_by_zone(self, by_demand: NDArray[Any]) -> Floats:
        """Add up a value of each demand by zone. A demand that spans several is split as `zone_shares` says."""
        row, zone, share = self.zone_shares
        return np.bincount(zone, by_demand[row] * share, len(self.proven_bounds)).astype(np.float64)

    @cached_property
    def zone_shares(self) -> tuple[Longs, Ints, Floats]:
        """For each demand in each zone of its scope: its row, the zone, and the share of its impressions that is there.

        A demand that has no impressions is split equally.
        """
        demands = self.demands
        sizes = np.array([len(scope) for scope in demands.scopes], np.int64)[demands.scope]
        row = np.repeat(np.arange(len(demands)), sizes)
        if len(row) == len(demands):
            return row, demands.first_zone, np.ones(len(row))
        zone = np.concatenate([demands.scopes[scope] for scope in demands.scope.tolist()]).astype(np.int32)
        delivery = self.credited
        first = delivery.screen_edges[:-1]
        held_in = self.dataset.inventory.billboards.zone[delivery.holdings.billboard[first]]
        pair = KeyIndex(pair_keys(row, zone)).positions(pair_keys(delivery.served_demand(demands)[first], held_in))
        given = np.bincount(pair + 1, np.add.reduceat(delivery.impressions, first), len(row) + 1)[1:]
        total = np.bincount(row, given)[row]
        return row, zone, np.where(total > 0, given / np.maximum(total, TINY), 1 / sizes[row])

    def totals(self) -> Totals:
        # Regret is added zone by zone, as the bounds are, so that the gap of a proven optimum is exactly 0.
        total, bound = float(self.sum_by_zone(self.regret).sum()), float(self.bounds.sum())
        # A bound on all plans also holds for those that keep the priorities, so the higher one counts.
        given_priorities = self.bounds
        if self.priority_bounds is not None:
            given_priorities = np.maximum(self.bounds, self._checked(self.priority_bounds))
        is_option, payment = self.brief.book.options(), self.payment_by_advertiser
        billed, payments = float(self.billed.sum() + self.arrears.sum()), float(payment[~is_option].sum())
        retained = ~np.isin(self.demands.advertiser, self.released)
        return Totals(
            total_regret=total,
            unsatisfied_regret=float(self.expectation.unsatisfied_regret.sum()),
            excessive_regret=float(self.expectation.excessive_regret.sum()),
            retained_regret=float(self.sum_by_zone(self.regret * retained).sum()),
            lower_bound=bound,
            gap=max(total - bound, 0.0),
            gap_given_priorities=max(total - float(given_priorities.sum()), 0.0),
            at_stake=float(self.demands.stake.sum()),
            billed=billed,
            payments=payments,
            unbilled=0.0 if math.isclose(billed, payments) else payments - billed,
            given_away=float(self.given_away.sum()),
            option_payments=float(payment[is_option].sum()),
            advertiser_count=int(self.brief.is_live.sum()),
            satisfied_advertisers=int(self.satisfied.sum()),
            released_advertisers=len(self.released),
        )
