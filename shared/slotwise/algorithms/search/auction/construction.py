"""A plan by auction: learn how much supply each demand takes, choose the targets, bid, and fit them exactly."""

import time

import numpy as np

from slotwise.algorithms.bounds.pooled.price_fit import reserve_price
from slotwise.algorithms.bounds.pooled.zone_shares import ZoneShares
from slotwise.algorithms.kernels.random_streams import Stream
from slotwise.algorithms.search.auction.bidding import SAMPLE, Bidders, Misses, fit_exactly, offer_all
from slotwise.algorithms.search.auction.parameters import AUCTION
from slotwise.algorithms.search.auction.target_choice import choose_targets
from slotwise.algorithms.search.auction.viewers import hand_over_all, no_holdings
from slotwise.algorithms.search.objective import Objective, objective, ranks
from slotwise.arrays import TINY, Bools, Floats, Ints, Longs
from slotwise.model.allocation import FREE
from slotwise.model.regret import MET, excess_rate, regret_drop


class Auction:
    """One auction of a zone's open slots. Arrays are by residual demand."""

    def __init__(self, shares: ZoneShares, random: Stream, deadline: float = np.inf) -> None:
        zone, residual, pools = shares.zone, shares.residual, shares.pools
        self._shares, self._random, self._deadline = shares, random, deadline
        advertisers, count = residual.advertisers, len(residual.advertisers)
        order = np.random.default_rng(int(random[0])).permutation(len(residual.slots))
        self._slots, locked = residual.slots[order], np.flatnonzero(np.isin(zone.fixed, advertisers))
        self._viewers = viewers = no_holdings(zone.matrix, np.concatenate([self._slots, locked]), count)
        holders = viewers.holder.copy()
        holders[len(order) :] = np.searchsorted(advertisers, zone.fixed[locked])
        hand_over_all(viewers, holders)
        pool, user = np.nonzero(pools.users)
        indptr = np.searchsorted(pool, np.arange(len(pools.supply) + 1))
        # Halfway into the tolerance for being met, so that rounding cannot put a demand on the wrong side.
        aim, (price, limit, ceiling, overlap) = zone.demand[advertisers] * (1 + MET) / 2, np.zeros((4, count))
        self._bidders = Bidders(
            *(aim, price, limit, np.ones(count, np.bool_), zone.terms[advertisers], ceiling, overlap, zone.allowed),
            *(self._slots, pools.pool[order], indptr, user.astype(np.int32), 0.0),
        )
        own = viewers.own[: len(order)]
        self._slot_size = float((own * own).sum() / own.sum())
        seen_by = np.bincount(viewers.trajectory)
        lists = AUCTION.work_of_list_entry * float((seen_by * np.minimum(seen_by, count)).sum())
        self._pass_work = lists + float(np.diff(indptr)[pools.pool].sum())

    def plan(self, effort: float, caution: float) -> Ints:
        """`effort` scales the passes, and `caution` the margin that is left in choosing the targets."""
        shares, residual = self._shares, self._shares.residual
        passes = float(np.clip(AUCTION.work / self._pass_work, *AUCTION.passes)) * effort
        noise = AUCTION.noise * min(passes / AUCTION.passes_for_noise, 1) ** 2
        # A demand that cannot be met would take all its slots, however little they add.
        usage = np.where(residual.can_be_met, 1, shares.pools.eligible / np.maximum(shares.amount, TINY)).clip(min=1)
        self._bid(shares.limits(None), usage, passes * AUCTION.learning_share, noise, is_first=True)
        plans, extra = [], np.zeros(len(usage))
        for attempt in range(AUCTION.attempts):
            usage, overlap = self._usage(usage)
            margin = AUCTION.margin_slots * self._slot_size * len(usage) / shares.pools.supply.sum()
            margin = min(margin, AUCTION.most_margin) * (1 + caution) + AUCTION.margin_of_overlap * overlap * caution
            cautious = (usage + extra) * (1 + margin)
            # The margin is for competition, so it must not rule out a demand that fits its own terms.
            alone = shares.pools.eligible / np.maximum(shares.amount, TINY)
            targets = choose_targets(shares, np.minimum(cautious, np.maximum(alone, 1)))
            share = AUCTION.retry_share if attempt else 1 - AUCTION.learning_share
            self._bid(shares.limits(targets), usage, passes * share, noise * share, is_first=False)
            self._fit(targets)
            plans.append(self._result())
            lacking = (self._bidders.aim - self._viewers.delivered).clip(min=0) * targets
            # Where a pass takes long, a more cautious auction stands in for another attempt, except for a guarantee.
            is_long = self._pass_work > AUCTION.work / AUCTION.passes_to_retry
            if not lacking[shares.guaranteed | (not is_long)].any() or time.monotonic() > self._deadline:
                break
            extra += (
                (lacking > 0) * (AUCTION.retry_margin * lacking + self._slot_size) / np.maximum(shares.amount, TINY)
            )
        return min(plans, key=lambda plan: plan[0])[1]

    def _bid(self, limit: Floats, usage: Floats, passes: float, noise: float, is_first: bool) -> None:
        """Offer all slots some times over. After each pass, a demand's price follows its last bid."""
        bidders = self._bidders = self._bidders._replace(limit=limit, reserve=reserve_price(limit))
        bidders.price[:] = np.minimum(np.maximum(self._shares.flow(limit, usage).price, bidders.reserve), limit)
        bidders.is_bidding[:] = True
        closing = AUCTION.closing_stiffness[: 0 if is_first else None]
        steady = max(round(passes) - len(closing), 1 + is_first)
        for number, stiffness in enumerate([AUCTION.stiffness] * steady + list(closing)):
            if 0 < number < steady and time.monotonic() > self._deadline:
                continue
            for_unit, warmth = stiffness / self._slot_size, noise * max(1 - (number + 1) / steady, 0)
            # Shedding a slot later wastes less than finding one, so the last passes aim a little high.
            aiming = bidders._replace(aim=bidders.aim + AUCTION.closing_excess * self._slot_size * (number >= steady))
            offer_all(self._viewers, aiming, for_unit, warmth, is_first and not number, self._random)
            lacking = (aiming.aim - self._viewers.delivered) / self._slot_size
            change = (AUCTION.stiffness * lacking).clip(*AUCTION.log_price_change)
            bidders.price[:] = np.minimum(np.maximum(bidders.price * np.exp(change), bidders.reserve), limit)

    def _usage(self, earlier: Floats) -> tuple[Floats, float]:
        """The own influence that each demand takes for a unit, and the share of the supply that is lost to overlap."""
        shares, viewers, slots = self._shares, self._viewers, len(self._slots)
        taken = np.bincount(viewers.holder[:slots] + 1, viewers.own[:slots], len(earlier) + 1)[1:]
        gained = (viewers.delivered - shares.residual.locked).clip(min=TINY)
        usage, is_known = (taken / gained).clip(min=1), gained > AUCTION.telling_share * shares.amount
        similar = np.flatnonzero(is_known & shares.residual.can_be_met)
        similar = similar[np.argsort(shares.amount[similar], kind="stable")]
        guess = np.interp(shares.amount, shares.amount[similar], usage[similar]) if len(similar) else earlier
        usage = np.where(shares.residual.can_be_met, np.where(is_known, usage, np.maximum(usage, guess)), earlier)
        return usage, float((taken - gained)[similar].sum() / shares.pools.supply.sum())

    def _fit(self, targets: Bools) -> None:
        """Meet the targets exactly. Then give what is left to the others, and fit those that are nearly met."""
        shares, zone, advertisers = self._shares, self._shares.zone, self._shares.residual.advertisers
        bidders, stake, stiffness = (
            self._bidders,
            zone.stake[advertisers],
            AUCTION.closing_stiffness[0] / self._slot_size,
        )
        over = excess_rate(stake, zone.demand[advertisers], zone.rules.excess_weight)
        over = np.where(shares.guaranteed & targets, AUCTION.guaranteed_excess * over + bidders.price, over)
        few_slots = AUCTION.few_slots * self._slot_size
        short = np.where(targets, np.maximum(stake, few_slots * bidders.limit), regret_drop(stake, zone.rules.gamma))
        misses = Misses(short, over + bidders.reserve, AUCTION.close * self._slot_size, np.zeros((SAMPLE * 3 // 2, 3)))
        failed = np.zeros(len(targets), np.bool_)
        for _ in range(AUCTION.fits):
            bidders.is_bidding[:] = True
            fit_exactly(self._viewers, bidders, misses, self._fitting_order(targets, failed), stiffness, self._random)
            failed = targets & (self._viewers.delivered < bidders.aim)
            if not failed.any():
                break
        bidders = bidders._replace(price=bidders.limit, reserve=0.0)
        bidders.is_bidding[:] = ~targets
        offer_all(self._viewers, bidders, AUCTION.closing_stiffness[-1] / self._slot_size, 0.0, False, self._random)
        near = np.flatnonzero(~targets & (self._viewers.delivered > bidders.aim - few_slots))
        order = near[np.argsort(-bidders.limit[near], kind="stable")]
        fit_exactly(self._viewers, bidders, misses, order, stiffness, self._random)

    def _fitting_order(self, targets: Bools, failed: Bools) -> Longs:
        """The targets, those first that are most trades away from any slot that is free or held by another demand.

        Each then passes its miss on towards those slots. Among equals, the guaranteed come first, then those that
        `failed` before, and then the large ones, which need most choice to avoid overlap.
        """
        pools, slots = self._shares.pools, len(self._slots)
        holder, own = self._viewers.holder[:slots], self._viewers.own[:slots]
        distance = np.append(np.where(targets, np.inf, 0), 0)
        for step in range(1, len(distance)):
            spare = np.bincount(self._bidders.pool, own * (distance[holder] < step), len(pools.supply))
            is_near = np.einsum("p,pd->d", spare, pools.users) >= AUCTION.few_slots * self._slot_size
            if not (is_near := is_near & np.isinf(distance[:-1])).any():
                break
            distance[:-1][is_near] = step
        chosen = np.flatnonzero(targets)
        return chosen[
            np.lexsort(
                (-self._bidders.aim[chosen], ~failed[chosen], ~self._shares.guaranteed[chosen], -distance[chosen])
            )
        ]

    def _result(self) -> tuple[Objective, Ints]:
        zone, advertisers = self._shares.zone, self._shares.residual.advertisers
        plan = zone.locked_plan()
        plan[self._slots] = np.append(advertisers, FREE)[self._viewers.holder[: len(self._slots)]]
        return objective(zone, ranks(zone), advertisers, self._viewers.delivered), plan
