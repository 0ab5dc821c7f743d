"""Passing spare cells to one demand along many ejection chains at once, layer by layer as in Dinic's algorithm."""

from collections.abc import Callable

import numpy as np

from slotwise.algorithms.scheduling.repair import Repairer
from slotwise.arrays import Floats

Caps = Callable[[], Floats | None]
"""Gives the caps of `Dealer.fill` for the demand as it then stands."""


def pull(repairer: Repairer, demand: int, target: float, caps: Caps, floor: Floats, work: float) -> bool:
    """Take cells up to the target, and return whether it is reached. Every holder keeps its floor and its bands.

    The first layer is the holders of cells that the demand can use, the second those of cells that the first can use,
    and so on. From the last layer to the first, holders take more than they need, and so can spare cells.
    """
    dealer, schedule, ledger = repairer.dealer, repairer.schedule, repairer.schedule.ledger
    parameters = schedule.market.parameters
    most_work, had = schedule.work + work, schedule.delivered().copy()
    layers: list[list[int]] = []
    wanted, unseen = np.zeros(len(floor)), (floor > 0) & np.isfinite(floor)

    def take() -> float:
        dealer.fill(demand, target, caps(), floor=floor)
        return float(ledger.delivered[demand])

    def can_go_on() -> bool:
        return bool(ledger.delivered[demand] < target and schedule.work < most_work)

    def lacking() -> float:
        return dealer.impressions_for(demand, target) - float(ledger.impressions[demand])

    def take_extra(layer: list[int], needed: float) -> None:
        for link in layer:
            if needed > 0 and schedule.work < most_work:
                extra = min(wanted[link], needed) + schedule.market.orders.allowance[link].max()
                link_target = floor[link] + extra / repairer.unit[link]
                dealer.fill(link, link_target, dealer.band_caps(link, floor[link]), floor=floor)
                needed -= min(max(ledger.delivered[link] - floor[link], 0) * repairer.unit[link], wanted[link])

    has = take()
    while can_go_on() and len(layers) < parameters.sales.longest_chain:
        for taker in layers[-1] if layers else [demand]:
            if schedule.work < most_work:
                own_caps = dealer.band_caps(taker, floor[taker]) if layers else caps()
                usable = dealer.usable_by_holder(taker, own_caps, True)[:-1] * repairer.unit[taker]
                wanted += unseen * np.minimum(usable, wanted[taker] if layers else np.inf)
        layer = np.flatnonzero(unseen & (wanted > 0))
        if not len(layer):
            break
        unseen[layer] = False
        layers.append(layer[np.argsort(-wanted[layer], kind="stable")].tolist())
        for _ in range(parameters.sales.chain_repeats):
            for depth in reversed(range(len(layers))):
                take_extra(layers[depth], lacking() * parameters.chain_extra ** (depth + 1))
            before, has = has, take()
            if has <= before or not can_go_on():
                break
    for link in (link for layer in layers for link in layer):
        if ledger.delivered[link] > had[link]:
            dealer.trim(link, had[link])
    return bool(ledger.delivered[demand] >= target)


def take_most(repairer: Repairer, demand: int, floor: Floats, work: float) -> None:
    """Give a demand all that can be found for it. The result does not depend on the amount that it asks for."""
    schedule, ledger = repairer.schedule, repairer.schedule.ledger
    parameters = schedule.market.parameters
    most = beyond_supply(repairer, demand)
    pull(repairer, demand, most, lambda: None, floor, work)
    most_work = schedule.work + work
    is_coarse = ledger.cells_on[demand].sum() < parameters.sales.coarse_cells
    for _ in range(parameters.sales.last_cells if is_coarse else 0):
        one_more = float(ledger.delivered[demand]) * (1 + parameters.close_enough) + parameters.close_enough
        if schedule.work >= most_work or not repairer.raise_to(demand, one_more, floor, lambda: None, most=most):
            break
    repairer.keep_min_screens()


def beyond_supply(repairer: Repairer, demand: int) -> float:
    """A target that no plan reaches, in any unit."""
    market = repairer.schedule.market
    return float(market.past.delivered[demand] + 2 * market.orders.in_service[demand] + len(market.supply.fixed))
