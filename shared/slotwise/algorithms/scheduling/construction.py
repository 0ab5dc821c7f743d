"""Making a market's first plan: choose the shares, deal them out, and repair what dealing missed."""

import time
from collections.abc import Callable
from functools import partial

import numpy as np

from slotwise.algorithms.scheduling.admission import Admitter
from slotwise.algorithms.scheduling.auction.auction import Auction
from slotwise.algorithms.scheduling.dealing.market_arrays import IMPRESSIONS, POSITIONS
from slotwise.algorithms.scheduling.dealing.schedule import Schedule, best_of
from slotwise.algorithms.scheduling.market import Market
from slotwise.algorithms.scheduling.market_cells import with_locks
from slotwise.algorithms.scheduling.shares.curves import realistic_curves
from slotwise.algorithms.scheduling.shares.cutting_planes import CuttingPlanes, find_cuts
from slotwise.algorithms.scheduling.shares.master import Shares
from slotwise.algorithms.scheduling.shares.quotas import Quotas
from slotwise.arrays import Arrays, Bools, Floats, Ints
from slotwise.model.allocation import FREE
from slotwise.model.checks.separation import NO_GROUP

ChooseShares = Callable[[Floats | None], tuple[Shares, Quotas | None]]
"""Given what the bidders waste, if there are any."""


def first_plan(admitter: Admitter, cuts: Arrays, margin: float, effort: float, deadline: float) -> Bools:
    """Fill a schedule that has only its locked cells. Returns, by demand, whether its bands are to be kept."""
    schedule, market = admitter.schedule, admitter.schedule.market
    if not market.is_reserved.any():
        return _plan_by_shares(admitter, cuts, margin, effort, deadline)
    _reserve(admitter, cuts, effort, deadline)
    seed = int(admitter.repairer.dealer.random.integers(2**62))
    rest = Admitter(with_locks(market, schedule.ledger.owner, market.is_reserved), seed)
    is_paced = _plan_by_shares(rest, find_cuts(rest.schedule.market, effort, deadline), margin, effort, deadline)
    schedule.assign_all(rest.schedule.ledger.owner)
    schedule.target = rest.schedule.target
    return is_paced


def _reserve(admitter: Admitter, cuts: Arrays, effort: float, deadline: float) -> None:
    """Place the spots and takeovers that the master problem chooses.

    It takes any of their positions to stand in for any other, so the other demands' shares are chosen again afterwards.
    """
    schedule, market = admitter.schedule, admitter.schedule.market
    planes = CuttingPlanes(market, realistic_curves(market, market.guaranteed), cuts)
    work = market.parameters.choice_work * market.parameters.cut_work * effort
    shares = planes.refine(partial(planes.master.chosen, market.guaranteed), work, deadline)
    is_chosen = schedule.delivered() + shares.positions >= market.parameters.nearly_reserved * market.aim
    order = admitter.by_priority(market.is_reserved & (is_chosen | market.guaranteed))
    for demand in order:
        if shares.is_met[demand]:
            admitter.repairer.meet(demand)
    admitter.share_out_leftovers(market.is_reserved, order)


def _plan_by_shares(admitter: Admitter, cuts: Arrays, margin: float, effort: float, deadline: float) -> Bools:
    market = admitter.schedule.market
    choose = partial(_choose_shares, market, cuts, margin, effort, deadline)
    if market.is_bidder.any():
        return _by_auction(admitter, choose, effort, deadline)
    shares, quotas = choose(None)
    assert quotas
    _deal(admitter, shares, quotas, margin)
    use_leftovers(admitter)
    return quotas.is_paced


def _by_auction(admitter: Admitter, choose: ChooseShares, effort: float, deadline: float) -> Bools:
    """How much supply the bidders take is known only by trying, so each attempt chooses the shares again.

    An attempt that leaves targets short makes the next more cautious. One that meets them all makes the next bolder.
    """
    schedule, auction = admitter.schedule, Auction(admitter.repairer.dealer)
    market, parameters = schedule.market, schedule.market.parameters.auction

    def bid(shares: Shares, quotas: Quotas | None, passes: float, noise: float) -> None:
        if quotas:
            _deal_before_bidders(admitter, shares, quotas)
        auction.bid(shares.is_met, passes, noise, deadline)

    passes = auction.passes(effort)
    bid(*choose(auction.waste), passes * parameters.learning_share, 0.0)
    bid(*choose(auction.waste), passes, parameters.noise)
    attempts = int(np.clip(passes / parameters.passes_for_attempt, 1, parameters.attempts))
    optimism = list(parameters.optimism)
    met_in_full: set[bytes] = set()
    plans: list[tuple[Ints, Bools]] = []
    objectives = []
    while optimism and len(plans) < attempts and not (plans and time.monotonic() > deadline):
        shares, quotas = choose(auction.waste * (1 - optimism[0]))
        if shares.is_met.tobytes() in met_in_full:
            del optimism[0]
            continue
        bid(shares, quotas, passes * parameters.retry_share, parameters.retry_noise)
        auction.close()
        admitter.repairer.keep_min_screens()
        for demand in admitter.by_priority(shares.is_met & ~schedule.met()):
            admitter.admit(demand, admitter.outranked_by(demand))
        auction.learn_shortfalls()
        if schedule.met()[shares.is_met].all():
            met_in_full.add(shares.is_met.tobytes())
        use_leftovers(admitter)
        plans.append((schedule.ledger.owner.copy(), quotas.is_paced if quotas else market.orders.is_even))
        objectives.append(schedule.objective())
    owner, is_paced = plans[best_of(objectives, market.guaranteed_stake, market.parameters)]
    schedule.assign_all(owner)
    return is_paced


def _deal_before_bidders(admitter: Admitter, shares: Shares, quotas: Quotas) -> None:
    """Deal afresh to the demands that do not bid, as if the bidders had nothing. These keep what is left of theirs."""
    schedule, market = admitter.schedule, admitter.schedule.market
    dealt = ~market.is_bidder
    alone = Admitter(market, int(admitter.repairer.dealer.random.integers(2**62)))
    own = Shares(shares.impressions * dealt, shares.positions * dealt, shares.is_met & dealt)
    _deal(alone, own, quotas, 0.0)
    for demand in np.flatnonzero(dealt).tolist():
        schedule.clear(demand)
    rivals = np.isin(market.orders.group, market.orders.group[dealt]) & (market.orders.group != NO_GROUP)
    for demand in np.flatnonzero(rivals).tolist():
        schedule.clear(demand)
    owner = alone.schedule.ledger.owner
    schedule.assign_all(np.where(owner == FREE, schedule.ledger.owner, owner))


def _deal(admitter: Admitter, shares: Shares, quotas: Quotas, margin: float) -> None:
    schedule, repairer = admitter.schedule, admitter.repairer
    market, dealer, parameters = schedule.market, repairer.dealer, schedule.market.parameters
    quota, dealt = quotas.dealt(), schedule.target.copy()
    is_margin_chosen = market.is_uncertain & shares.is_met
    dealt[is_margin_chosen] = (schedule.delivered() + shares.impressions / (1 + margin))[is_margin_chosen]
    least = np.maximum(
        dealt - parameters.spare_margin * shares.impressions, np.minimum(market.enough, market.best) * market.guaranteed
    )
    schedule.target[is_margin_chosen] = least[is_margin_chosen]
    dealt = np.maximum(dealt, schedule.target)

    def deal(chosen: Bools) -> None:
        for demand in _dealing_order(admitter, chosen):
            target, own = float(dealt[demand]), quota(demand)
            if not shares.is_met[demand]:
                gain = shares.impressions[demand]
                if market.orders.goal[demand] == POSITIONS:
                    gain = shares.positions[demand] * market.most_per_position[demand]
                target = min(schedule.delivered()[demand] + gain, target)
            caps = dealer.band_caps(demand, target)
            caps = caps if quotas.is_paced[demand] else np.maximum(caps, parameters.band_cap * own.by_part)
            dealer.fill(demand, target, caps, quota=own, may_overshoot=bool(shares.is_met[demand]))
            if (
                market.orders.goal[demand] != IMPRESSIONS
                or schedule.ledger.delivered[demand] > target + market.close_enough[demand]
            ):
                dealer.trim(demand, target)
        repairer.keep_min_screens()

    has_leftovers = ~shares.is_met & ((shares.impressions > 0) | (shares.positions > 0))
    deal(shares.is_met)
    deal(has_leftovers & market.guaranteed)
    for demand in admitter.by_priority(shares.is_met & ~schedule.met()):
        admitter.admit(demand, schedule.rank <= schedule.rank[demand])
    admitter.restore_pacing(schedule.met() & quotas.is_paced)
    deal(has_leftovers & ~market.guaranteed & ~schedule.met())


def use_leftovers(admitter: Admitter) -> None:
    """Trim what is over, and share out what is left."""
    schedule, repairer, market = admitter.schedule, admitter.repairer, admitter.schedule.market
    repairer.keep_min_screens()
    for demand in np.flatnonzero(schedule.delivered() > market.best + market.close_enough).tolist():
        repairer.dealer.trim(demand, market.best[demand])
    admitter.share_out_leftovers(np.ones(len(market), np.bool_))


def repair(admitter: Admitter, deadline: float, is_paced: Bools) -> None:
    """Try the short demands again while work and time allow, and then mend breaches of pacing."""
    schedule, market = admitter.schedule, admitter.schedule.market
    most_work = schedule.work + market.parameters.repair_work
    # The auction has tried the other bidders already.
    for demand in admitter.by_priority(~schedule.met() & (market.guaranteed | ~market.is_bidder)):
        if schedule.work < most_work and time.monotonic() < deadline and not schedule.met()[demand]:
            admitter.admit(demand, admitter.outranked_by(demand))
    admitter.restore_pacing(is_paced)


def _choose_shares(
    market: Market, cuts: Arrays, margin: float, effort: float, deadline: float, waste: Floats | None
) -> tuple[Shares, Quotas | None]:
    """If the served demands do not fit within their bands, cuts that count the bands make the choice again.

    A plan without a margin first lets the bands of a few demands give way. Bidders alone need no quotas.
    """
    parameters, curves = market.parameters, realistic_curves(market, market.guaranteed, waste)
    wider = np.minimum(curves.impressions * (1 + margin * curves.is_met), market.open_impressions[curves.demand])
    planes = CuttingPlanes(market, curves._replace(impressions=wider), cuts)
    choose = partial(planes.master.chosen, market.guaranteed)
    work = parameters.choice_work * parameters.cut_work * effort
    if market.is_bidder.all():
        return choose(), None
    shares = planes.refine(choose, work, deadline)
    quotas = Quotas(market, Schedule(market).ledger.by_part)
    fits = quotas.fit(shares)
    most = 0 if margin else max(parameters.most_relaxed * shares.is_met.sum(), 2)
    for count in np.diff(np.round(most * np.array(parameters.relaxations)), prepend=0).astype(int).tolist():
        if not fits and quotas.relax(count, shares.is_met):
            fits = quotas.fit(shares)
    for _ in range(parameters.rechoices):
        if fits or time.monotonic() > deadline or not (broken := quotas.broken_cuts()):
            break
        planes.master.add_cuts(0, broken)
        fits = quotas.fit(shares := planes.refine(choose, work, deadline))
    return shares, quotas


def _dealing_order(admitter: Admitter, chosen: Bools) -> list[int]:
    """Demands with a choice of only some screens come first, then those with rivals, and then the least flexible."""
    market = admitter.schedule.market
    zone_sizes = np.bincount(market.supply.zone)
    in_scope = [zone_sizes[np.unique(market.supply.zone[screens])].sum() for screens in market.screen_sets]
    choice = (market.screen_sets.sum(axis=1) / np.maximum(in_scope, 1))[market.screen_set]
    order = np.lexsort((market.orders.in_service, market.orders.group < 0, choice))
    return order[chosen[order]].tolist()
