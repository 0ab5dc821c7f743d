"""What a steady plan must keep of a market's dealt plan, and mending an annealed plan that does not quite keep it."""

from dataclasses import astuple

import numpy as np

from slotwise.algorithms.scheduling.admission import Admitter
from slotwise.algorithms.scheduling.steadying.annealing import Earlier, Holders, Steadier, part_limits
from slotwise.algorithms.scheduling.steadying.board import LEAST, MOST
from slotwise.arrays import TINY, Bools, Floats, Ints
from slotwise.model.checks.pacing import LEAST_OF_FAIR_SHARE, MOST_OF_FAIR_SHARE

_INSIDE = 0.01
"""Mending aims this share inside the bands, since it changes the total by which they are measured."""


class Tolerances:
    """How far a steady plan may differ from the present one. Whoever is met or evenly paced now stays so."""

    def __init__(self, admitter: Admitter, chosen: Bools, latitude: float, average_stake: float) -> None:
        """`latitude` scales what may be lost, and is 1 for a fresh plan. `average_stake` is that of a market."""
        self._admitter, self._schedule = admitter, admitter.schedule
        self._market = market = admitter.schedule.market
        self._parameters = parameters = market.parameters.steadying
        had, self._objective = self._schedule.delivered().copy(), self._schedule.objective()
        self._was_met, self._was_paced = had >= market.enough, self._schedule.breaches() == 0
        # A small market is coarse, and so needs more than its share of what the whole book may lose.
        share = parameters.most_regret if market.is_uncertain.any() else parameters.most_regret_if_known
        self._most_cost = self._objective.cost + latitude * share * (float(market.stake.sum()) + average_stake) / 2
        leeway = self._leeway(had) * latitude
        spare = parameters.spare_margin * (had - market.enough)
        self._least = had - np.where(self._was_met, np.minimum(leeway, spare), leeway * ~market.guaranteed)
        self._most = np.where(self._was_met, np.maximum(had, self._least + market.close_enough), had + leeway)
        self._needed = np.where(self._was_met, market.enough, self._least * (market.guaranteed | (leeway == 0)))
        self.holders = self._holders(chosen & (had > 0), had)

    def adopt(self, owner: Ints, earlier: Earlier | None = None) -> bool:
        """Take up an annealed plan, and mend it. Returns whether it is then within the tolerances."""
        schedule, market = self._schedule, self._market
        schedule.assign_all(owner)
        if self._lacking().any() or self._breaching().any():
            self._mend_by_annealing(earlier)
        self._mend_by_dealing()
        now, tolerance = schedule.objective(), market.parameters.least_guaranteed_saving * market.guaranteed_stake
        return bool(
            (schedule.delivered() >= market.enough)[self._was_met].all()
            and not self._breaching().any()
            and now.guaranteed_regret <= self._objective.guaranteed_regret + tolerance
            and now.cost <= self._most_cost
        )

    def use_leftovers(self) -> None:
        """Give what stands idle to those that are short. A sale would otherwise do so, and seem to cost nothing."""
        self._admitter.share_out_leftovers(self.holders.is_movable & ~self._was_met)

    def _leeway(self, had: Floats) -> Floats:
        """By demand: by how much its delivery may change. Those that are short anyway take up what does not fit."""
        market, parameters = self._market, self._parameters
        share, most_loss = np.where(
            self._was_met[:, None], astuple(parameters.leeway), astuple(parameters.leeway_if_short)
        ).T
        loss = market.regret(had * (1 - share)) - market.regret(had)
        return had * share * np.minimum(most_loss * market.stake / np.maximum(loss, TINY), 1) * market.is_uncertain

    def _holders(self, is_movable: Bools, had: Floats) -> Holders:
        market, ledger, orders = self._market, self._schedule.ledger, self._market.orders
        low, high = (band * orders.fair * ledger.impressions[:, None] for band in self._parameters.bands)
        columns = (ledger.by_part, had), (low, self._least), (high, self._most)
        saving = (market.regret(self._least) - market.regret(self._most)) / np.maximum(self._most - self._least, TINY)
        row_price = self._parameters.row_price * market.stake.sum() / max(np.count_nonzero(ledger.cells_on), 1)
        return Holders(
            is_movable=is_movable,
            times=orders.times,
            screen_sets=market.screen_sets,
            screen_set=market.screen_set,
            group=orders.group,
            client=orders.client,
            is_paced=orders.is_even & self._was_paced,
            has_min_screens=orders.min_screens[orders.campaign] > 1,
            part_limits=part_limits(*map(np.column_stack, columns)),
            value=saving.clip(min=0) / max(row_price, TINY),
        )

    def _lacking(self) -> Bools:
        return self.holders.is_movable & (self._schedule.ledger.delivered < self._needed)

    def _breaching(self) -> Bools:
        return self._was_paced & (self._schedule.breaches() > 0)

    def _mend_by_annealing(self, earlier: Earlier | None) -> None:
        """With only the limits that must hold, and far stiffer."""
        orders, ledger, parameters = self._market.orders, self._schedule.ledger, self._parameters
        has, is_paced = ledger.delivered, self.holders.is_paced
        fair = orders.fair * np.maximum(has, self._needed)[:, None]
        low = LEAST_OF_FAIR_SHARE * (1 + _INSIDE) * fair - orders.allowance
        high = MOST_OF_FAIR_SHARE * (1 - _INSIDE) * fair + orders.allowance
        limits = part_limits(*map(np.column_stack, ((ledger.by_part, has), (low, self._least), (high, self._most))))
        limits[is_paced, LEAST, :-1], limits[is_paced, MOST, :-1] = low[is_paced], high[is_paced]
        limits[:, LEAST, -1] = np.maximum(limits[:, LEAST, -1], self._needed)
        holders = self.holders._replace(part_limits=limits)
        steadier = Steadier(self._market.supply, ledger.owner, holders, earlier, parameters.mending)
        moves = min(parameters.mending_moves, parameters.most_mending_moves / max(steadier.pair_count, 1))
        self._schedule.assign_all(steadier.annealed(moves, self._admitter.repairer.dealer.stream))

    def _mend_by_dealing(self) -> None:
        """The dealer finds what annealing misses, but in single cells."""
        schedule, repairer, is_movable = self._schedule, self._admitter.repairer, self.holders.is_movable
        has, usual_target = schedule.ledger.delivered, schedule.target
        for demand in np.flatnonzero(is_movable & (has > self._most + self._market.close_enough)).tolist():
            repairer.dealer.trim(demand, self._most[demand])
        with repairer.keeping(np.where(is_movable, 0.0, np.inf)):
            for demand in self._admitter.by_priority(self._lacking()):
                schedule.target = np.minimum(self._least, has)
                caps = repairer.dealer.band_caps(demand, self._least[demand])
                repairer.raise_to(demand, self._needed[demand], repairer.floors(demand, None), caps.copy)
            schedule.target = np.minimum(self._least, has)
            for demand in np.flatnonzero(self._breaching()).tolist():
                repairer.balance(demand)
        schedule.target = usual_target
        for demand in self._admitter.by_priority(is_movable & self._was_met & (has < self._least)):
            repairer.dealer.fill(demand, self._least[demand], repairer.dealer.band_caps(demand, self._least[demand]))
        repairer.keep_min_screens()
