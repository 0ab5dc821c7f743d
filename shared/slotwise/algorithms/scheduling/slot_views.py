"""Parts of a market as problems of whole slots, for the annealer and the bounds of `search`.

In a *view*, each cell is a slot and each demand an advertiser. It has only demands whose regret it states exactly, and
none of the cells of the others.
"""

from typing import NamedTuple

import numpy as np

from slotwise.algorithms.problem import UNAVAILABLE, ZoneProblem, numbers_among
from slotwise.algorithms.scheduling.dealing.market_arrays import REACH
from slotwise.algorithms.scheduling.market import Market
from slotwise.algorithms.scheduling.market_building import distinct_rows
from slotwise.arrays import Ints, Longs
from slotwise.model.allocation import FREE
from slotwise.model.influence import ExposureMatrix, weakened_rows


class SlotView(NamedTuple):
    problem: ZoneProblem
    cells: Longs
    """By slot."""

    def plan_of(self, owner: Ints) -> Ints:
        """The view's plan for a plan of the market. Cells of other demands count as free."""
        here = owner[self.cells]
        return self.problem.from_book(np.where(np.isin(here, self.problem.book_numbers), here, FREE))


def slot_view(market: Market, demands: Longs, owner: Ints) -> SlotView:
    """The view of these demands, beside the others as a plan has them."""
    supply, times = market.supply, len(market.starts)
    screens = market.screen_sets[market.screen_set[demands]]
    cells = np.flatnonzero(np.isin(owner, np.append(demands, FREE)) & (supply.fixed != UNAVAILABLE))
    screen = supply.first_cell.searchsorted(cells, side="right") - 1
    time = (cells - supply.first_cell[screen]) // supply.loop[screen]
    is_wanted = np.logical_or.reduce(screens)[screen] | (supply.fixed[cells] >= 0)
    is_kept = is_wanted & (supply.size[screen, time] > 0)
    cells, screen, time = cells[is_kept], screen[is_kept], time[is_kept]
    if market.orders.goal[demands[0]] == REACH:
        matrix = weakened_rows(supply.exposures, supply.slot[screen, time].astype(np.int64), np.ones(len(cells)))
    else:
        own = np.arange(len(cells) + 1)
        matrix = ExposureMatrix(own, own[:-1].astype(np.int32), np.ones(len(cells)), supply.size[screen, time])
    terms = np.column_stack([screens, market.orders.times[demands]])
    distinct, terms_row = distinct_rows(terms)
    problem = ZoneProblem(
        name=f"{market.name} {market.advertiser_ids[demands[0]]}" if len(demands) < len(market) else market.name,
        matrix=matrix,
        demand=market.amount[demands],
        stake=market.stake[demands],
        guaranteed=market.guaranteed[demands],
        rules=market.rules,
        fixed=numbers_among(demands.astype(np.int32), supply.fixed[cells]),
        terms=terms_row.astype(np.int32),
        allowed=np.stack([np.packbits(row[screen] & row[-times:][time], bitorder="little") for row in distinct]),
        advertisers=demands.astype(np.int32),
    )
    return SlotView(problem, cells)
