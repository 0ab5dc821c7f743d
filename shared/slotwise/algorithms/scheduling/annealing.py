"""Polishing the scheduler's plans with the annealer of `search`, which fits coarse slots and overlaps more closely."""

from dataclasses import replace

import numpy as np

from slotwise.algorithms.options import Options
from slotwise.algorithms.problem import Problem, Solution
from slotwise.algorithms.scheduling.market_building import MarketBuilder
from slotwise.algorithms.scheduling.slot_views import SlotView, slot_view
from slotwise.algorithms.search.rounds import Search
from slotwise.arrays import Arrays
from slotwise.rounds.batches import packed, unpacked
from slotwise.rounds.composition import Converted, Finished
from slotwise.rounds.work import Work


def open_annealing(builder: MarketBuilder, planned: Arrays, options: Options) -> Work[Arrays]:
    """`planned` and the outcome are what is known of each market, `packed`. A plan that was annealed is marked so."""
    known = [unpacked(planned, number) for number in range(len(builder.zone_groups))]
    views = [(number, view) for number, one in enumerate(known) for view in _views(builder, number, one)]
    if not views:
        return Finished(planned)

    def adopt(solution: Solution) -> Arrays:
        assert solution.bounds and solution.priority_bounds
        changed = {number: known[number] | {"owner": known[number]["owner"].copy()} for number, _ in views}
        for place, (number, view) in enumerate(views):
            market = changed[number]
            market["owner"][view.cells] = view.problem.to_book(solution.owners[place])
            market["is_annealed"] = np.array(True)
            if len(view.problem.demand) == len(builder.market(number)):
                market["bound"] = np.maximum(market["bound"], solution.bounds[place])
                market["priority_bound"] = np.array(solution.priority_bounds[place])
        return packed([changed.get(number, one) for number, one in enumerate(known)])

    return Converted(Search(_problem_of(builder, views), options, builder.parameters.annealing), adopt)


def _problem_of(builder: MarketBuilder, views: list[tuple[int, SlotView]]) -> Problem:
    """Each demand of the book is an advertiser. It pays its campaign's price, so `bg` takes them in the same order."""
    book, demands = builder.brief.book, builder.brief.book.demands
    price = book.payment[demands.advertiser] / book.sum_by_advertiser(demands.amount)[demands.advertiser]
    zones = (
        replace(view.problem, advertisers=builder.market(number).rows[view.problem.book_numbers].astype(np.int32))
        for number, view in views
    )
    return Problem(tuple(book.ids[who] for who in demands.advertiser.tolist()), price * demands.amount, tuple(zones))


def _views(builder: MarketBuilder, number: int, known: Arrays) -> list[SlotView]:
    """Those with any slot. Each has the scheduler's plan as its draft, and the user's as its start."""
    if not known["viewed"]:
        return []
    market, views = builder.market(number), []
    start = None if builder.brief.start is None else builder.usable(number, builder.brief.start)
    for demands in market.viewed_demands:
        view = slot_view(market, demands, known["owner"])
        if len(view.cells):
            users_plan = None if start is None else view.plan_of(start)
            problem = replace(view.problem, draft=view.plan_of(known["owner"]), start=users_plan)
            views.append(SlotView(problem, view.cells))
    return views
