"""Making room by annealing, where slots are so coarse, or overlap so much, that dealing finds too little."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from slotwise.algorithms.problem import ZoneProblem
from slotwise.algorithms.scheduling.dealing.dealer import Dealer
from slotwise.algorithms.scheduling.slot_views import SlotView, slot_view
from slotwise.algorithms.search.annealing.neighbourhood import make_neighbourhood
from slotwise.algorithms.search.annealing.trial import Trial
from slotwise.algorithms.search.bounds.zone_bound import exact_plan
from slotwise.algorithms.search.parameters import Smoothing
from slotwise.arrays import Floats, Ints
from slotwise.model.allocation import FREE
from slotwise.model.regret import MET


class Reshuffler:
    """It raises one demand while every holder keeps its floor. Where it cannot be used, it changes nothing."""

    def __init__(self, dealer: Dealer, demand: int, floor: Floats, effort: float) -> None:
        self._dealer = dealer
        self._schedule = dealer.schedule
        self._market = market = dealer.schedule.market
        self._parameters = market.parameters.sales
        self._demand = demand
        self._floor = floor
        self._effort = max(effort, self._parameters.least_effort)
        self._view = self._view_with_partners()

    def meet(self) -> bool:
        """Give the demand its target with few moves. The cost of a move is lowered until a way is found."""
        target = float(self._schedule.target[self._demand])
        if self._view is None:
            return False
        is_met = any(self._raise_to(target, move_cost) for move_cost in self._parameters.move_costs)
        return is_met or self._raise_exactly(target)

    def take_most(self) -> None:
        """Give the demand all that can be found. The result does not depend on the amount that it asks for."""
        if self._view is None:
            return
        problem, parameters = self._view.problem, self._parameters
        own = int(problem.book_numbers.searchsorted(self._demand))
        alone = np.where(problem.open_to(own), own, problem.locked_plan()).astype(np.int32)
        most = float(problem.delivered(alone)[own])
        if self._has() >= most * MET:
            return
        trial = self._trial(self._asking(most, must_be_met=False), move_cost=0.0)
        trial.count_shortfall_of(problem.book_numbers == self._demand)
        self._cool(trial, parameters.filling, parameters.filling_length, lift=None)
        self._adopt(_plan_of(trial), self._has() / MET)
        step = parameters.first_raise
        while 0 < (amount := self._has() * (1 + step)) < most and self._raise_to(amount, parameters.move_costs[-1]):
            step = min(2 * step, parameters.largest_raise)
        for _ in range(parameters.exact_raises):
            if not self._raise_exactly(self._has() + most * parameters.least_raise):
                break

    def _has(self) -> float:
        return self._schedule.delivered_to(self._demand)

    def _raise_to(self, amount: float, move_cost: float) -> bool:
        parameters, trial = self._parameters, self._trial(self._asking(amount, must_be_met=True), move_cost)
        stages = [stage._replace(temperature=stage.temperature * move_cost) for stage in parameters.moving_few]
        length = parameters.moving_length * (parameters.move_costs[0] / move_cost) ** parameters.moving_growth
        self._cool(trial, stages, length, lift=0.0)
        return self._adopt(_plan_of(trial), amount)

    def _raise_exactly(self, amount: float) -> bool:
        """In a tiny market, this finds a way if there is any. It may move every slot."""
        zone = self._asking(amount, must_be_met=True)
        plan = exact_plan(zone) if zone.slots <= self._parameters.most_exact_slots else None
        return plan is not None and self._adopt(plan, amount)

    def _asking(self, amount: float, *, must_be_met: bool) -> ZoneProblem:
        """The demand asks for this amount at a usual price, and the holders with a floor are guaranteed that."""
        assert self._view
        problem, demands = self._view.problem, self._view.problem.book_numbers
        is_own, floor = demands == self._demand, self._floor[demands]
        # The annealer aims halfway into the tolerance for being met.
        asked = np.where(floor > 0, np.where(is_own, amount, floor) * 2 / (1 + MET), problem.demand)
        price = np.median((problem.stake / problem.demand)[~is_own]) if len(demands) > 1 else 0.0
        stake = np.where(is_own, amount * (price or 1.0), problem.stake)
        return replace(problem, demand=asked, stake=stake, guaranteed=np.where(is_own, must_be_met, floor > 0))

    def _trial(self, zone: ZoneProblem, move_cost: float) -> Trial:
        assert self._view
        movable = np.flatnonzero(zone.fixed == FREE)
        group = make_neighbourhood(zone, np.arange(len(zone.demand)), movable, self._market.parameters.annealing)
        holders = group.holders(self._view.plan_of(self._schedule.ledger.owner))
        trial = Trial(group, holders, self._dealer.stream, move_cost)
        trial.targets = zone.guaranteed.copy()
        return trial

    def _cool(self, trial: Trial, stages: Sequence[Smoothing], length: float, lift: float | None) -> None:
        """`length` is in proposals for each slot."""
        parameters, (soft, firm, last) = self._parameters, stages
        proposals = length * max(trial.neighbourhood.movable, parameters.least_slots) * self._effort
        first, second = parameters.cooling_stages
        trial.cool(soft, firm, first.share * proposals, first.levels, lift)
        trial.cool(firm, last, second.share * proposals, second.levels)
        trial.descend((1 - first.share - second.share) * proposals)

    def _adopt(self, plan: Ints, least: float) -> bool:
        """Take a plan of the view if it gives the demand this much, and every holder its floor."""
        assert self._view
        schedule, view = self._schedule, self._view
        wanted = np.minimum(self._floor, schedule.delivered())
        wanted[self._demand] = least
        owner = view.problem.to_book(plan)
        has_moved = owner != schedule.ledger.owner[view.cells]
        with schedule.attempt() as attempt:
            schedule.assign(view.cells[has_moved], owner[has_moved])
            attempt.keep = bool((schedule.delivered() >= wanted).all())
        return attempt.keep

    def _view_with_partners(self) -> SlotView | None:
        """The partners are those that hold most of what the demand could use. None in a large market."""
        market, annealing = self._market, self._market.parameters.annealing
        if not market.is_reshuffled(self._demand):
            return None
        among = next(demands for demands in market.viewed_demands if self._demand in demands)
        usable = self._dealer.usable_by_holder(self._demand, None, False)
        holders = among[(self._schedule.ledger.impressions[among] > 0) & (among != self._demand)]
        count = min(annealing.most_cells // max(len(market.supply.exposures.weight), 1), annealing.largest_group)
        partners = holders[np.argsort(-usable[holders], kind="stable")[: max(count, annealing.fewest_in_group)]]
        view = slot_view(market, np.union1d(partners, self._demand), self._schedule.ledger.owner)
        return view if (view.problem.fixed == FREE).any() else None


def _plan_of(trial: Trial) -> Ints:
    return trial.neighbourhood.applied(trial.neighbourhood.zone.locked_plan(), trial.assignment.holders())
