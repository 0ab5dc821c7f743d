"""Amounts of different goals: what a slot is worth to each, and how they add up over an advertiser or a zone."""

import numpy as np

from slotwise.arrays import Floats, Ints
from slotwise.model.allocation import SlotHoldings
from slotwise.model.book import Book
from slotwise.model.delivery import Delivery
from slotwise.model.demands import GOALS, POSITION_GOALS, RATE_GOALS
from slotwise.model.grid import SlotGrid
from slotwise.model.plan import Plan
from slotwise.model.positions import most_in_slot, positions_per_unit


def impressions_of(plan: Plan, holdings: SlotHoldings) -> Floats:
    """By demand: the impressions of these holdings."""
    delivery = Delivery(holdings, plan.dataset.inventory, plan.dataset.audience)
    return delivery.sum_by_demand(plan.demands, delivery.impressions)


def impressions_to_date(plan: Plan) -> Floats:
    """By demand: the impressions that its past is credited with."""
    return impressions_of(plan, plan.past.credited) if plan.past else np.zeros(len(plan.demands))


def countable_positions(grid: SlotGrid, book: Book, row: int) -> Ints:
    """By billboard: how many positions of one slot can count toward a demand. Outside its scope and terms, none."""
    demands = book.demands
    screens = grid.billboards_for(demands.scope_of(row), book.terms[demands.advertiser[row]])
    return np.minimum(grid.inventory.billboards.loop, most_in_slot(demands)[row]) * screens


def countable_by_time(grid: SlotGrid, book: Book, row: int) -> Floats:
    """By time: the open positions that can count toward a demand or, for a goal of plays, their plays."""
    inventory, demands = grid.inventory, book.demands
    worth = inventory.plays_per_position if GOALS[demands.goal[row]] == "plays" else 1.0
    by_billboard = countable_positions(grid, book, row) * worth
    by_opening = np.bincount(inventory.billboards.opening, by_billboard, len(inventory.open_times))
    by_time = by_opening.astype(np.float64) @ inventory.open_times
    return by_time * grid.times_for(book.terms[demands.advertiser[row]])


def audience_amounts(plan: Plan) -> tuple[Floats, Floats]:
    """By demand: what it asks and what it gets, with a goal of positions as the impressions that it stands for.

    That is at the mean audience of the positions that it holds or, if it holds none, of all within its scope and terms.
    """
    book, demands = plan.brief.book, plan.demands
    counts_positions = demands.have_goal(*POSITION_GOALS)
    if not counts_positions.any():
        return demands.amount, plan.delivered
    impressions = plan.impressions
    of_one = np.divide(impressions, plan.delivered, out=np.zeros(len(demands)), where=plan.delivered > 0)
    if len(unserved := np.flatnonzero(counts_positions & (plan.delivered == 0))):
        grid = SlotGrid(plan.dataset.inventory)
        supply = grid.position_impressions(plan.dataset.audience)
        per_unit = positions_per_unit(grid, book)
        for row in unserved.tolist():
            times = grid.times_for(book.terms[demands.advertiser[row]])
            audience = (countable_positions(grid, book, row) @ supply)[times].sum()
            if countable := countable_by_time(grid, book, row).sum():
                of_one[row] = audience * per_unit[row] / countable
    asked = np.where(counts_positions, of_one, 1) * demands.amount
    return asked, np.where(counts_positions, impressions, plan.delivered)


def common_goals(book: Book, measure: str) -> list[str]:
    """By advertiser: the goal of all its demands, or `mixed`. With no demand, it is the dataset's measure."""
    goals: list[set[str]] = [set() for _ in book.ids]
    for advertiser, goal in zip(book.demands.advertiser.tolist(), book.demands.goal.tolist(), strict=True):
        goals[advertiser].add(GOALS[goal])
    return ["mixed" if len(own) > 1 else next(iter(own), measure) for own in goals]


def weights_in_total(grid: SlotGrid, book: Book) -> Floats:
    """By demand: its weight in the total of an advertiser with one goal. Rates are averaged, and the rest added."""
    sizes = positions_per_unit(grid, book)
    share = sizes / book.sum_by_advertiser(sizes)[book.demands.advertiser]
    return np.where(book.demands.have_goal(*RATE_GOALS), share, 1.0)
