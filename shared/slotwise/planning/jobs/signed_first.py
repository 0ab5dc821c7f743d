"""A fresh plan for a book with options: plan the signed campaigns, and then give the options what they leave."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from slotwise.algorithms.problem_building import Solved, build_plan
from slotwise.algorithms.scheduling.outcome import ScheduledPlan
from slotwise.arrays import Arrays
from slotwise.model.allocation import FREE
from slotwise.model.brief import EarlierPlan
from slotwise.model.plan import Plan
from slotwise.planning.jobs.solve_input import SolveInput
from slotwise.planning.jobs.stored_format import pack_solution, unpack_solution
from slotwise.rounds.work import Round, Work, nested, within


class SignedFirst:
    """The state has the planner's own and, in the second stage, the plan of the first.

    An option with locks is in the first stage too, with nothing at stake, so that its locks are kept.
    """

    def __init__(self, given: SolveInput, open_planner: Callable[[SolveInput], Work[Solved]]) -> None:
        self._given, self._open_planner, book = given, open_planner, given.brief.book
        self._is_option = book.options()
        has_locks = np.isin(np.arange(len(book)), given.brief.locked.owner)
        self._rows = np.flatnonzero((~self._is_option | has_locks)[book.demands.advertiser])
        signed = replace(
            book,
            payment=book.payment * ~self._is_option,
            terms=tuple(replace(terms, hold_until=None) for terms in book.terms),
            demands=book.demands.rows(self._rows),
        )
        self._signed = replace(given, brief=replace(given.brief, book=signed))
        self._second: tuple[Plan, Work[Solved]] | None = None

    def begin(self) -> Round | Solved:
        return self._after_signed(self._first.begin())

    def step(self, state: Arrays, index: int) -> Arrays:
        signed = within("signed", state)
        return (self._options_after(signed)[1] if signed else self._first).step(within("planner", state), index)

    def merge(self, state: Arrays, outputs: Sequence[Arrays], elapsed: float) -> Round | Solved:
        if signed := within("signed", state):
            planner = self._options_after(signed)[1]
            return self._after_options(planner.merge(within("planner", state), outputs, elapsed), signed)
        return self._after_signed(self._first.merge(within("planner", state), outputs, elapsed))

    @cached_property
    def _first(self) -> Work[Solved]:
        return self._open_planner(self._signed)

    def _after_signed(self, following: Round | Solved) -> Round | Solved:
        if isinstance(following, Round):
            return replace(following, state=nested("planner", following.state))
        signed = pack_solution(following)
        return self._after_options(self._options_after(signed)[1].begin(), signed)

    def _after_options(self, following: Round | Solved, signed: Arrays) -> Round | Solved:
        if isinstance(following, Round):
            return replace(following, state=nested("planner", following.state) | nested("signed", signed))
        assert isinstance(following, ScheduledPlan)
        # No regret is negative, so a bound for the signed campaigns alone holds for the whole book too.
        first, tied = self._options_after(signed)[0], following.bounded_with
        alone = np.bincount(tied, first.proven_bounds, len(tied))
        return replace(following, proven_bounds=np.maximum(following.proven_bounds, alone))

    def _options_after(self, signed: Arrays) -> tuple[Plan, Work[Solved]]:
        """The plan for the signed campaigns, and the work of adding the options to it."""
        if self._second is None:
            given, brief = self._given, self._given.brief
            plan = build_plan(given.dataset, self._signed.brief, unpack_solution(signed))
            is_new, held = self._is_option[brief.book.demands.advertiser], plan.allocation
            promised = np.zeros(len(is_new), np.bool_)
            promised[self._rows] = plan.met
            is_locked = brief.locked.owner_of(held.billboard, held.start, held.position) != FREE
            held = held.rows(~self._is_option[held.owner] | is_locked)
            earlier = EarlierPlan(held, (), (), promised & ~is_new, is_new, np.zeros(len(plan.proven_bounds), np.bool_))
            self._second = plan, self._open_planner(replace(given, brief=replace(brief, start=None, earlier=earlier)))
        return self._second
