"""Changing a market's plan as little as possible, for planning again and for quotes."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property

import numpy as np

from slotwise.algorithms.scheduling.admission import Admitter
from slotwise.algorithms.scheduling.bounds import cannot_all_be_met
from slotwise.algorithms.scheduling.dealing.dealer import Style
from slotwise.algorithms.scheduling.margins import settle_margins
from slotwise.algorithms.scheduling.market import Market, Upheaval
from slotwise.algorithms.scheduling.rebalancing import rebalance
from slotwise.algorithms.scheduling.sales.offers import Room
from slotwise.algorithms.scheduling.sales.seller import Seller
from slotwise.algorithms.scheduling.shares.curves import least_to_meet
from slotwise.algorithms.scheduling.shares.hall_cuts import CutFinder
from slotwise.algorithms.scheduling.shares.pools import Pools
from slotwise.arrays import Bools, Floats, Ints


class IncrementalScheduler:
    """Admits demands one at a time. A promise is broken only for a demand of higher rank.

    An option takes nothing from a signed demand, and gives way only to a signed promise that would otherwise be broken.
    Each admission has random numbers of its own, so a quote still holds when the campaign is sold.
    """

    def __init__(
        self, market: Market, owner: Ints, promised: Bools, seed: int, effort: float = 1.0, deadline: float = np.inf
    ) -> None:
        """After the deadline, promises are still kept and sales made, but nothing else is improved."""
        self._market, self._seed, self._effort, self._deadline = market, seed, effort, deadline
        self.admitter = Admitter(market, seed, owner)
        self.schedule, self._repairer = self.admitter.schedule, self.admitter.repairer
        self.schedule.target = market.enough
        self.schedule.promised = promised.copy()
        self.seller = Seller(self.admitter, seed, effort)
        self._unsold = np.zeros(len(market), np.bool_)
        """The changed demands whose turn is still to come. They keep what they have until then."""

    def replan(self, changed: Bools, upheaval: Upheaval) -> None:
        for demand in self.sales(changed, upheaval):
            self.sell(demand)

    def sales(self, changed: Bools, upheaval: Upheaval) -> Iterator[int]:
        """Keep the promises, yield the changed demands, and then use what has come free.

        Changes to promised demands come first, and then the others in the book's order, options last. On a forecast
        that has changed, every margin is chosen again before any of them.
        """
        if upheaval is Upheaval.NONE and not changed.any():
            return
        disturbed = upheaval is Upheaval.DISTURBED
        market, schedule, was_promised = self._market, self.schedule, self.schedule.promised.copy()
        is_rebalanced = disturbed and market.is_uncertain.any()
        self._repairer.keep_min_screens()
        if is_rebalanced:
            rebalance(self.admitter, (~changed | was_promised) & ~market.is_option)
            for option in np.flatnonzero(market.is_option & ~changed).tolist():
                self._admit_again(option)
        else:
            most = np.maximum(market.best, market.enough)
            is_over = schedule.delivered() > most + market.close_enough + market.mean_size
            for demand in np.flatnonzero(is_over & (changed | disturbed)).tolist():
                self._repairer.dealer.trim(demand, most[demand])
            self._unsold = changed.copy()
            for demand in self._options_last(self.schedule.promised & ~changed & ~schedule.met()):
                self._admit_again(demand)
        self._unsold = changed.copy()
        order = np.lexsort((~was_promised, market.is_option))
        yield from order[changed[order]].tolist()
        self._repairer.dealer.reseed(self._seed)
        if not is_rebalanced and (upheaval is not Upheaval.NONE or (changed & was_promised).any()):
            self._use_what_came_free(~changed, disturbed)
        if not is_rebalanced and disturbed:
            with self._repairer.keeping(self._held_by_options()):
                self.admitter.restore_pacing(~changed & ~market.is_option)
        if upheaval is not Upheaval.NONE and market.is_uncertain.any():
            settle_margins(self.admitter, ~changed)

    def sell(self, demand: int, is_thorough: bool = True) -> bool:
        """Meet a demand if a way is found, and promise it. Otherwise give it what is free. Returns if it is met."""
        with self._restrained(demand):
            is_met = self.seller.sell(demand, is_thorough)
            if is_thorough:
                self._top_up(demand)
        self._unsold[demand] = False
        return is_met or bool(self.schedule.met()[demand])

    def room(self, demand: int) -> Room:
        """In the market's units."""
        with self._restrained(demand):
            return self.seller.room(demand)

    @contextmanager
    def undone(self) -> Iterator[None]:
        """A block whose sales are taken back, however it ends."""
        promised, unsold = self.schedule.promised.copy(), self._unsold.copy()
        try:
            with self.schedule.attempt():
                yield
        finally:
            self.schedule.promised, self._unsold = promised, unsold

    def impossible_among(self, promised: Bools) -> list[int]:
        """Those of the promises that are broken, and for which `is_impossible` holds."""
        broken = np.flatnonzero(promised & ~self._market.meets(self.schedule.delivered()))[
            : self._market.parameters.most_proofs
        ]
        return [
            demand for demand in broken.tolist() if time.monotonic() < self._deadline and self.is_impossible(demand)
        ]

    def is_impossible(self, demand: int) -> bool:
        """Whether it is proved that the demand cannot be met together with the promises of its rank and above."""
        rank = self.schedule.rank
        wanted = (
            self.schedule.promised & self.schedule.met() & ((rank >= rank[demand]) | self._market.is_option[demand])
        )
        wanted &= ~self._market.is_option | self._market.is_option[demand]
        wanted[demand] = True
        least = np.where(wanted, self._least_impressions, 0)
        if np.isinf(least).any() or self._cut_finder.broken_by(least):
            return True
        return cannot_all_be_met(self._market, wanted)

    def _admit_again(self, demand: int) -> None:
        """Admit a demand that has not changed. For a signed one, options have no promise."""
        schedule, admitter, is_option = self.schedule, self.admitter, self._market.is_option
        if is_option[demand]:
            self.sell(demand)
            return
        self.seller.reseed(demand)
        schedule.promised[is_option] = False
        try:
            with self._repairer.keeping(self._held_by_unsold()):
                if not (schedule.met()[demand] or self._keep_promise(demand)):
                    admitter.admit(demand, admitter.outranked_by(demand) & ~self._unsold)
                self._top_up(demand)
        finally:
            schedule.promised[is_option] = schedule.met()[is_option]

    def _keep_promise(self, demand: int) -> bool:
        """Meet a promised demand by annealing, at the cost of no demand that is met, if a way is found."""
        if not (self._market.is_reshuffled(demand) and self.schedule.promised[demand]):
            return False
        had = self.schedule.delivered().copy()
        is_met = self._repairer.meet(demand) or self.seller.by_reshuffling(demand)
        self.admitter.share_out_leftovers(self.schedule.delivered() < had)
        return is_met

    def _top_up(self, demand: int) -> None:
        self.admitter.share_out_leftovers(alone := np.arange(len(self._market)) == demand)
        self.admitter.restore_pacing(alone)

    def _use_what_came_free(self, unchanged: Bools, disturbed: bool) -> None:
        """Unless something has changed for the worse, nobody is served at the cost of another."""
        schedule, admitter, is_option = self.schedule, self.admitter, self._market.is_option
        most_work = schedule.work + self._market.parameters.repair_work * self._effort
        for among in (unchanged & ~is_option, unchanged & is_option):
            for demand in admitter.by_priority(~schedule.met() & among):
                if schedule.work < most_work and time.monotonic() < self._deadline:
                    outranked = self._market.guaranteed[demand] & ~self._market.guaranteed
                    kept = self._kept_from(demand) if disturbed else self._held_by(np.ones_like(is_option))
                    with self._repairer.keeping(kept):
                        admitter.admit(demand, outranked & ~is_option & disturbed)
            admitter.share_out_leftovers(among)

    def _options_last(self, chosen: Bools) -> list[int]:
        return sorted(self.admitter.by_priority(chosen), key=self._market.is_option.__getitem__)

    @contextmanager
    def _restrained(self, demand: int) -> Iterator[None]:
        """A sale leaves options their inventory, and all holders their pacing."""
        style = Style(reach_from_others=self._market.parameters.sales.reach_efficiency)
        with self._repairer.keeping(self._kept_from(demand), with_bands=True), self._repairer.dealer.dealing(style):
            yield

    def _kept_from(self, demand: int) -> Floats:
        """By holder: what this demand may not take from it, or -1."""
        kept = np.maximum(self._held_by_options(), self._held_by_unsold())
        if self._market.is_option[demand]:
            needed = np.minimum(self.schedule.delivered(), self.schedule.target)
            return np.where(self._market.is_option, kept, needed)
        return kept

    def _held_by_options(self) -> Floats:
        return self._held_by(self._market.is_option)

    def _held_by_unsold(self) -> Floats:
        return self._held_by(self._unsold)

    def _held_by(self, chosen: Bools) -> Floats:
        has = self.schedule.delivered()
        return np.where(chosen & (has > 0), np.minimum(has, self.schedule.target), -1)

    @cached_property
    def _least_impressions(self) -> Floats:
        """By demand: no fewer open impressions can meet it. Infinite if none can."""
        return least_to_meet(self._market)

    @cached_property
    def _cut_finder(self) -> CutFinder:
        pools = Pools.of(self._market)
        return CutFinder(
            pools, pools.totals(self._market.supply.size * self._market.open_positions), self._market.parameters
        )
