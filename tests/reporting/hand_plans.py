"""Plans with loops, scopes and goals that are stated position by position, so that no reader or solver is involved."""

from dataclasses import replace

import numpy as np

from slotwise.model.allocation import Allocation
from slotwise.model.book import Book
from slotwise.model.brief import PlanningBrief
from slotwise.model.demands import GOALS, Demands
from slotwise.model.plan import Plan
from slotwise.model.terms import Terms
from slotwise.reporting.report import Origin, build_report
from tests.support.towns import start_of

NORTH, SOUTH, ANYWHERE = SCOPES = ((0,), (1,), (0, 1))


def looped(dataset, loop, **attributes):
    """`loop` is one length for all billboards, or one for each."""
    boards = dataset.inventory.billboards
    loops = np.broadcast_to(loop, len(boards.ids)).astype(np.int32)
    boards = replace(boards, loop=loops, attributes=boards.attributes | attributes)
    return replace(dataset, inventory=replace(dataset.inventory, billboards=boards))


def as_counts(dataset):
    return replace(dataset, audience=replace(dataset.audience, measure="impressions", knows_people=False))


def asks(*demands, **terms):
    """One advertiser's order. Each demand is a scope, a goal and an amount."""
    return demands, Terms(**terms)


def book_of(orders):
    """Every advertiser pays 100."""
    rows = [(who, *demand) for who, (demands, _) in enumerate(orders.values()) for demand in demands]
    advertiser, scope, goal = np.array([(who, SCOPES.index(at), GOALS.index(goal)) for who, at, goal, _ in rows]).T
    amount = np.array([row[-1] for row in rows], float)
    demands = Demands(*(column.astype(np.int32) for column in (advertiser, scope, goal)), amount, amount, SCOPES)
    book = Book.plain(list(orders), np.full(len(orders), 100), demands)
    return replace(book, terms=tuple(terms for _, terms in orders.values()))


def allocation_of(dataset, names, loops):
    """`loops` maps a slot's id to a letter for each position: its owner's name, or a dot if it is free."""
    boards, clock = dataset.inventory.billboards, dataset.inventory.clock
    rows = [
        (boards.ids.index(slot.partition("@")[0]), start_of(slot.partition("@")[2], clock), names.index(name), position)
        for slot, owners in loops.items()
        for position, name in enumerate(owners)
        if name != "."
    ]
    billboard, start, owner, position = np.array(rows, np.int64).reshape(-1, 4).T
    billboard, owner, position = (column.astype(np.int32) for column in (billboard, owner, position))
    return Allocation(billboard, start, owner, position).sorted_by_owner()


def report_of(dataset, orders, loops, bound=0.0, **brief):
    """`bound` is for both zones together."""
    allocation, brief = allocation_of(dataset, list(orders), loops), PlanningBrief(book_of(orders), **brief)
    tied = np.zeros(2, np.int32) if any(group.scope == ANYWHERE for group in brief.book.demands.groups) else None
    return build_report(Plan(dataset, brief, allocation, np.array([bound, 0]), bounded_with=tied), Origin())
