"""A fresh plan in two stages: plan most of the book, and then sell the other campaigns into that plan."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from slotwise.algorithms.options import Options
from slotwise.algorithms.outcome import Outcome
from slotwise.arrays import Arrays, Bools
from slotwise.model.allocation import FREE
from slotwise.model.brief import EarlierPlan, PlanningBrief
from slotwise.model.dataset import Dataset
from slotwise.model.demands import POSITION_GOALS
from slotwise.rounds.composition import Chain, Converted
from slotwise.rounds.work import Work

_SLIGHT = 0.002
"""Of the book's stake and of its demand. Serving so little last cannot cost much."""

OpenPlanner = Callable[[PlanningBrief, Options], Work[Outcome]]


def latecomers(brief: PlanningBrief) -> Bools:
    """By advertiser: whether it is left to a second stage.

    Options are, since they get only what the signed campaigns leave. So are pre-emptible campaigns that span zones, if
    all that do are slight. The zones can then be planned apart, on as many workers.
    """
    book, demands = brief.book, brief.book.demands
    if brief.earlier or book.options().any():
        return book.options() & (not brief.earlier)
    spans_zones = np.array([len(scope) > 1 for scope in demands.scopes], np.bool_)[demands.scope]
    is_wide = book.sum_by_advertiser(spans_zones) > 0
    rows = is_wide[demands.advertiser]
    is_slight = all(values[rows].sum() <= _SLIGHT * values.sum() for values in (demands.stake, demands.amount))
    is_slight &= not demands.have_goal(*POSITION_GOALS)[rows].any()
    can_wait = brief.start is None and not (book.guaranteed[is_wide].any() or is_wide[brief.locked.owner].any())
    return is_wide & is_slight & can_wait


def in_two_stages(dataset: Dataset, brief: PlanningBrief, options: Options, open_planner: OpenPlanner) -> Work[Outcome]:
    """A latecomer with locks is in the first plan too, with nothing at stake, so that its locks are kept."""
    book, is_late = brief.book, latecomers(brief)
    has_locks = np.isin(np.arange(len(book)), brief.locked.owner)
    rows = np.flatnonzero((~is_late | has_locks)[book.demands.advertiser])
    first_book = replace(
        book,
        payment=book.payment * ~is_late,
        terms=tuple(replace(terms, hold_until=None) for terms in book.terms),
        demands=book.demands.rows(rows),
    )
    first_brief = replace(brief, book=first_book)

    def add_latecomers(arrays: Arrays, seconds: float) -> Work[Outcome]:
        first = Outcome.of(arrays)
        held, is_new = first.allocation, is_late[book.demands.advertiser]
        promised = np.zeros(len(is_new), np.bool_)
        promised[rows] = first.plan(dataset, first_brief).met
        is_locked = brief.locked.owner_of(held.billboard, held.start, held.position) != FREE
        earlier = EarlierPlan(
            allocation=held.rows(~is_late[held.owner] | is_locked),
            departed=(),
            vanished=(),
            promised=promised & ~is_new,
            changed=is_new,
            disturbed=np.zeros(len(dataset.inventory.zones), np.bool_),
            freed=np.zeros(len(dataset.inventory.zones), np.bool_),
        )
        planner = open_planner(replace(brief, start=None, earlier=earlier), options.after(seconds))
        return Converted(planner, partial(_with_bounds_of, first))

    return Chain(Converted(open_planner(first_brief, options), Outcome.arrays), add_latecomers)


def _with_bounds_of(first: Outcome, whole: Outcome) -> Outcome:
    """No regret is negative, so a bound for a part of the book holds for the whole book too."""
    assert whole.bounded_with is not None
    alone = np.bincount(whole.bounded_with, first.proven_bounds, len(whole.bounded_with))
    return replace(whole, proven_bounds=np.maximum(whole.proven_bounds, alone))
