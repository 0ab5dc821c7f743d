"""A fresh plan for a book with options: plan the signed campaigns, and then give the options what they leave."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from slotwise.algorithms.options import Options
from slotwise.algorithms.outcome import Outcome
from slotwise.arrays import Arrays
from slotwise.model.allocation import FREE
from slotwise.model.brief import EarlierPlan, PlanningBrief
from slotwise.model.dataset import Dataset
from slotwise.rounds.composition import Chain, Converted
from slotwise.rounds.work import Work

OpenPlanner = Callable[[PlanningBrief, Options], Work[Outcome]]


def signed_first(dataset: Dataset, brief: PlanningBrief, options: Options, open_planner: OpenPlanner) -> Work[Outcome]:
    """An option with locks is in the first plan too, with nothing at stake, so that its locks are kept."""
    book, is_option = brief.book, brief.book.options()
    has_locks = np.isin(np.arange(len(book)), brief.locked.owner)
    rows = np.flatnonzero((~is_option | has_locks)[book.demands.advertiser])
    signed_book = replace(
        book,
        payment=book.payment * ~is_option,
        terms=tuple(replace(terms, hold_until=None) for terms in book.terms),
        demands=book.demands.rows(rows),
    )
    signed_brief = replace(brief, book=signed_book)

    def add_options(arrays: Arrays, seconds: float) -> Work[Outcome]:
        signed = Outcome.of(arrays)
        held, is_new = signed.allocation, is_option[book.demands.advertiser]
        promised = np.zeros(len(is_new), np.bool_)
        promised[rows] = signed.plan(dataset, signed_brief).met
        is_locked = brief.locked.owner_of(held.billboard, held.start, held.position) != FREE
        earlier = EarlierPlan(
            allocation=held.rows(~is_option[held.owner] | is_locked),
            departed=(),
            vanished=(),
            promised=promised & ~is_new,
            changed=is_new,
            disturbed=np.zeros(len(dataset.inventory.zones), np.bool_),
        )
        planner = open_planner(replace(brief, start=None, earlier=earlier), options.after(seconds))
        return Converted(planner, partial(_with_bounds_of, signed))

    return Chain(Converted(open_planner(signed_brief, options), Outcome.arrays), add_options)


def _with_bounds_of(signed: Outcome, whole: Outcome) -> Outcome:
    """No regret is negative, so a bound for the signed campaigns alone holds for the whole book too."""
    assert whole.bounded_with is not None
    alone = np.bincount(whole.bounded_with, signed.proven_bounds, len(whole.bounded_with))
    return replace(whole, proven_bounds=np.maximum(whole.proven_bounds, alone))
