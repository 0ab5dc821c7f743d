"""What the goals that count positions ask of an inventory."""

import numpy as np

from slotwise.arrays import Floats, Ints
from slotwise.model.audience import Audience
from slotwise.model.book import Book
from slotwise.model.brief import PlanningBrief
from slotwise.model.demands import GOALS, RATE_GOALS, RESERVED_GOALS, Demands
from slotwise.model.grid import SlotGrid
from slotwise.model.inventory import LONGEST_LOOP, Inventory


def positions_per_unit(grid: SlotGrid, book: Book) -> Floats:
    """By demand: the positions in one spot, or in the whole of a share or takeover. It is 1 for the other goals."""
    demands, positions = book.demands, np.ones(len(book.demands))
    for row in np.flatnonzero(demands.have_goal(*RATE_GOALS)).tolist():
        slots = grid.open_slots(demands.scope_of(row), book.terms[demands.advertiser[row]])
        is_spots = GOALS[demands.goal[row]] == "spots"
        positions[row] = max(slots.sum() if is_spots else slots @ grid.inventory.billboards.loop, 1)
    return positions


def least_share_audience(grid: SlotGrid, audience: Audience, book: Book) -> Floats:
    """By demand: the impressions that a share of 100% must have. It is 0 for the other goals."""
    demands, least = book.demands, np.zeros(len(book.demands))
    if len(shares := np.flatnonzero(demands.have_goal("share"))):
        supply = grid.position_impressions(audience) * grid.inventory.billboards.loop[:, None]
        for row in shares.tolist():
            terms = book.terms[demands.advertiser[row]]
            by_time = supply[grid.billboards_for(demands.scope_of(row), terms)].sum(axis=0)
            least[row] = demands.share_audience * by_time[grid.times_for(terms)].sum()
    return least


def positions_in_service(inventory: Inventory, brief: PlanningBrief) -> Floats:
    """By demand: the most positions that its spots or takeover can still have. It is 0 for the other goals."""
    grid, book, demands = SlotGrid(inventory), brief.book, brief.book.demands
    in_service, most = grid.in_service(brief.outages), np.zeros(len(demands))
    if brief.flight:
        in_service *= grid.starts >= brief.flight.as_of
    for row in np.flatnonzero(demands.have_goal(*RESERVED_GOALS)).tolist():
        terms = book.terms[demands.advertiser[row]]
        within = np.ix_(grid.billboards_for(demands.scope_of(row), terms), grid.times_for(terms))
        most[row] = np.minimum(in_service[within], most_in_slot(demands)[row]).sum()
    return most


def most_in_slot(demands: Demands) -> Ints:
    """By demand: the most positions of one slot that count toward it."""
    return np.where(demands.have_goal("spots"), demands.amount, LONGEST_LOOP).astype(np.int32)
