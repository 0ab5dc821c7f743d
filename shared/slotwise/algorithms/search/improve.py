"""One step of the search: iterated annealing on one group, with each trial starting from the best plan so far.

Each trial follows one of the cooling schedules below, from a smoothed cost at some temperature to the true regret.
"""

import time

import numpy as np

from slotwise.algorithms.kernels.random_streams import stream
from slotwise.algorithms.search.annealing.assignment import assign
from slotwise.algorithms.search.annealing.neighbourhood import Neighbourhood, make_neighbourhood
from slotwise.algorithms.search.annealing.target_selection import TargetSelector
from slotwise.algorithms.search.annealing.trial import Trial
from slotwise.algorithms.search.parameters import Range, Smoothing
from slotwise.algorithms.search.zone_state import Objective, objective
from slotwise.arrays import TINY, Bools, Floats, Ints
from slotwise.model.allocation import FREE

_FAINT = 1e-4
"""A stake below this share of the largest is lost in the lowest temperature of a trial that has both."""


class IteratedSearch:
    """Runs trials until its work or its time is spent, and keeps each one's plan only if it is better."""

    def __init__(
        self, group: Neighbourhood, plan: Ints, selector: TargetSelector, work: float, deadline: float, is_strict: bool
    ) -> None:
        """`is_strict` is as for `objective`."""
        self.plan = plan
        """The best so far, for the whole zone."""
        self.delivered = assign(group, group.holders(plan)).delivered()
        """By advertiser of the group, under that plan."""
        self._group = group
        self._parameters = group.parameters
        self._guaranteed = group.guaranteed
        self._selector = selector
        self._random = selector.random
        self._work = work
        self._deadline = deadline
        self._is_strict = is_strict
        self._first = np.array([*self._objective(group, self.delivered), _audience(group, group.holders(plan))])

    @property
    def change(self) -> Floats:
        """Since the start: in each part of the objective, and in the audience that is used."""
        group = self._group
        return (
            np.array([*self._objective(group, self.delivered), _audience(group, group.holders(self.plan))])
            - self._first
        )

    def try_targets(self, targets: Bools) -> float:
        """Spend most of the work on meeting just these demands. Returns the share of their sum that was lacking."""
        trial = self._new_trial(self._group)
        proposals = self._parameters.bound_choice_share * self._work_left() / self._group.proposal_work
        miss = _meet_targets(trial, targets, proposals)
        self._keep_if_better(trial)
        return miss

    def improve(self, enough: float, whole_group_share: float) -> None:
        """Spend the rest of the work, first on the whole group and then on subsets, or stop once `enough` is saved."""
        group, random = self._group, self._random
        if (self._guaranteed & ~self._selector.possible(group)).any() and not self._guaranteed.all():
            whole_group_share = 0.0  # The others would take from it, so no such trial would be kept.
        for_subsets, target = (1 - whole_group_share) * self._work_left(), self._first[2] - enough
        while self._work_left() > 0 and (group.regret(self.delivered).sum() > target or self._guaranteed.any()):
            work = self._work_left() - for_subsets
            if work > self._parameters.shortest_whole_group_length * group.movable * group.proposal_work:
                self._run_trial(group, _log_uniform(random, self._parameters.whole_group_length), work)
            else:
                self._run_trial(self._subset(), _log_uniform(random, self._parameters.subset_length), self._work_left())

    def _run_trial(self, neighbourhood: Neighbourhood, length: float, most_work: float) -> None:
        """`length` is in proposals for each slot."""
        trial = self._new_trial(neighbourhood)
        proposals, affordable = length * neighbourhood.movable, most_work / neighbourhood.proposal_work
        if proposals > self._parameters.last_trial_share * affordable:
            proposals = affordable
        least_length, most_counted = self._parameters.short_trial
        is_short = proposals < least_length * neighbourhood.movable * min(len(neighbourhood.advertisers), most_counted)
        if self._random.random() < self._parameters.polish_chances[0 if is_short else 1]:
            _polish(trial, self._random, proposals * (1 if is_short else self._parameters.polish_share))
        else:
            _reheat(trial, self._selector, proposals)
        self._keep_if_better(trial)

    def _work_left(self) -> float:
        return max(min(self._work, (self._deadline - time.monotonic()) / self._parameters.seconds_per_work), 0)

    def _new_trial(self, neighbourhood: Neighbourhood) -> Trial:
        random = stream(int(self._random.integers(2**62)))
        trial, group = Trial(neighbourhood, neighbourhood.holders(self.plan), random), self._group
        size, is_free = group.arrays.size, self.plan[group.slots[: group.movable]] == FREE
        if size[is_free].sum() > self._parameters.spare_supply * size.sum():
            is_close = neighbourhood.regret(trial.assignment.delivered()) <= self._parameters.close_fit * trial.stake
            trial.is_sparing = is_close & (trial.demand > self._parameters.sparing_slots * size.mean())
        return trial

    def _keep_if_better(self, trial: Trial) -> None:
        """Charge the trial's work, and take its plan if that is better."""
        neighbourhood, holders = trial.neighbourhood, trial.assignment.holders()
        annealing = trial.proposals * neighbourhood.proposal_work
        self._work -= annealing + self._parameters.setup_work + neighbourhood.cells / self._parameters.cells_per_work
        among = np.searchsorted(self._group.advertisers, neighbourhood.advertisers)
        before = self._objective(neighbourhood, self.delivered[among])
        to_beat = before._replace(regret=before.regret * (1 - self._parameters.least_saving))
        if _audience(neighbourhood, holders) < _audience(neighbourhood, neighbourhood.holders(self.plan)):
            to_beat = before._replace(regret=np.nextafter(before.regret, np.inf))
        if self._objective(neighbourhood, trial.assignment.delivered()) >= to_beat:
            return
        # The trial's own figures carry the rounding of all its moves, so they are worked out again.
        delivered = assign(neighbourhood, holders).delivered()
        if self._objective(neighbourhood, delivered) < to_beat:
            self.plan, self.delivered[among] = neighbourhood.applied(self.plan, holders), delivered

    def _subset(self) -> Neighbourhood:
        """A few advertisers, mostly those with much regret or with slots to spare, with their slots and free ones."""
        group, random = self._group, self._random
        size, among = int(_log_uniform(random, self._parameters.subset_size)), self._candidates()
        if size >= len(group.advertisers) and among.all():
            return group
        regret = group.regret(self.delivered) * among
        spare = self.delivered * ~group.met(self.delivered) / group.demand
        odds = (
            1 / len(regret) + regret / max(regret.sum(), TINY) + spare * self._parameters.spare_slots_weight
        ) * among
        size = min(size, int(among.sum()))
        advertisers = np.sort(random.choice(group.advertisers, size, replace=False, p=odds / odds.sum()))
        slots = group.slots[: group.movable]
        held, free = slots[np.isin(self.plan[slots], advertisers)], slots[self.plan[slots] == FREE]
        fixed, for_each_held = self._parameters.free_slots_in_subset
        slots = np.concatenate([held, random.permutation(free)[: fixed + for_each_held * len(held)]])
        return make_neighbourhood(group.zone, advertisers, slots, self._parameters) if len(slots) else group

    def _candidates(self) -> Bools:
        """Who may be in the next subset.

        Annealing weighs a short guaranteed demand like any other, so it is mostly kept apart from those that would take
        from it. They come together only where it might be met. Tiny stakes are also searched by themselves, since a
        temperature that suits the others is noise to them.
        """
        stake, regret = self._group.stake, self._group.regret(self.delivered)
        is_faint = stake < _FAINT * stake.max()
        if regret[is_faint].sum() > regret[~is_faint].sum() and self._random.random() < 0.5:
            return is_faint
        is_short = self._guaranteed & ~self._group.met(self.delivered)
        if self._guaranteed.all() or not self._guaranteed.any() or not (is_short.any() or self._is_strict):
            return np.ones(len(is_short), np.bool_)
        choices = [self._guaranteed, ~is_short, ~is_short | self._selector.possible(self._group)]
        return choices[self._random.integers(len(choices))]

    def _objective(self, neighbourhood: Neighbourhood, delivered: Floats) -> Objective:
        return objective(neighbourhood.zone, neighbourhood.advertisers, delivered, self._is_strict)


def _audience(neighbourhood: Neighbourhood, holders: Ints) -> float:
    """The own influence of the open slots that are held."""
    return float(neighbourhood.arrays.size[holders[: neighbourhood.movable] < len(neighbourhood.advertisers)].sum())


def _reheat(trial: Trial, selector: TargetSelector, proposals: float) -> None:
    """Heat the plan, choose the demands to meet, and cool it again."""
    parameters = trial.parameters
    temperature = _log_uniform(selector.random, parameters.reheat_temperature)
    rounding = _log_uniform(selector.random, parameters.reheat_rounding)
    (first, second), (first_cooling, second_cooling) = parameters.reheat_stages, parameters.reheat_cooling
    soft = Smoothing(temperature, rounding, *parameters.soft_ramp)
    firm = Smoothing(temperature / first_cooling, rounding / parameters.reheat_sharpening, *parameters.firm_ramp)
    last = Smoothing(firm.temperature / second_cooling, *parameters.nearly_exact)
    if selector.random.random() < parameters.keep_targets_chance or not selector.curve:
        trial.targets = selector.near_present(trial)
    else:
        for _ in range(parameters.reselections):
            trial.targets = selector.by_knapsack(trial)
            trial.cool(soft, soft, parameters.reselection_share * proposals, 1)
        trial.targets = selector.by_knapsack(trial)
    trial.cool(soft, firm, first.share * proposals - trial.proposals, first.levels, lift=None)
    trial.cool(firm, last, second.share * proposals, second.levels)
    trial.descend(parameters.reheat_descent * proposals)


def _polish(trial: Trial, random: np.random.Generator, proposals: float) -> None:
    """Warm the plan slightly, and keep to the demands that it meets. This gains little, but seldom loses."""
    parameters = trial.parameters
    temperature, stage = _log_uniform(random, parameters.polish_temperature), parameters.polish_stage
    first = Smoothing(temperature, *parameters.polish_start)
    last = Smoothing(temperature / parameters.polish_cooling, *parameters.nearly_exact)
    trial.cool(first, last, stage.share * proposals, stage.levels)
    trial.descend(parameters.polish_descent * proposals)


def _meet_targets(trial: Trial, targets: Bools, proposals: float) -> float:
    """Try to meet demands for which the supply may only just suffice, ignoring all others until the end.

    Returns the share of the targets' total demand that was left unmet.
    """
    parameters = trial.parameters
    soft, firm, lift = parameters.packing_soft, parameters.packing_firm, parameters.packing_lift
    packing, attempt, closing = parameters.packing_stages
    trial.targets = targets.copy()
    trial.count_shortfall_of(targets)
    hot = soft._replace(temperature=parameters.packing_temperature)
    trial.cool(hot, soft, packing.share * proposals, packing.levels, lift)
    for temperature in parameters.packing_reheats:
        trial.cool(soft._replace(temperature=temperature), firm, attempt.share * proposals, attempt.levels, lift)
        miss = np.maximum(trial.demand - trial.assignment.delivered(), 0)[targets].sum() / trial.demand[targets].sum()
        if miss < parameters.tiny_miss:
            trial.cool(firm, parameters.packing_last, closing.share * proposals, closing.levels)
        if trial.met()[targets].all() or miss > parameters.tiny_miss:
            break
    trial.count_shortfall_of(None)
    trial.descend(parameters.packing_descent * proposals)
    return float(miss)


def _log_uniform(random: np.random.Generator, limits: Range) -> float:
    """A random number between the limits, with every order of magnitude equally likely."""
    low, high = limits
    return float(low * (high / low) ** random.random())
