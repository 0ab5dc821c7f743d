from dataclasses import replace

import numpy as np

from slotwise.model.book import Book
from slotwise.model.brief import PlanningBrief
from slotwise.model.demands import Demands
from slotwise.model.regret import Rules
from tests.support.towns import demand_grid

GRID = np.array([[1.0, 0, 3], [0, 0, 0], [0, 5, 0]])
BOOK = Book.plain("abc", [8, 9, 10], Demands.from_grid(GRID, "reach"))


def test_only_demands_above_zero_have_rows():
    demands = Demands.in_zones([2, 0, 1, 0], [1, 2, 0, 0], [5, 3, 0, 1], "reach")
    assert len(demands) == 3 and (demand_grid(replace(BOOK, demands=demands), 3) == GRID).all()
    assert [list(demands.rows_of(advertiser)) for advertiser in range(3)] == [[0, 1], [], [2]]


def test_a_demand_is_found_by_any_zone_of_its_scope():
    demands = replace(BOOK.demands, scopes=((0,), (1, 3), (2,)))
    advertiser, zone = np.array([[0, 0, 2, 2, 1, -1, 1], [2, 1, 1, 3, 0, 0, -1]])
    assert demands.row_at(advertiser, zone).tolist() == [1, -1, 2, 2, -1, -1, -1]


def test_stakes_follow_the_rules():
    whole = PlanningBrief(BOOK)
    assert whole.book.demands.stake.tolist() == [8, 8, 10]
    assert replace(whole, rules=Rules(zone_payment="prorated")).book.demands.stake.tolist() == [2, 6, 10]


def test_books_are_split_and_joined_with_their_demands():
    alone = Book.plain("d", [1], Demands.from_grid(np.array([[0, 0, 7.0]]), "reach"))
    joined = alone.followed_by(BOOK.only(np.array([False, True, True])))
    assert joined.ids == ("d", "b", "c")
    assert demand_grid(joined, 3).tolist() == [[0, 0, 7], [0, 0, 0], [0, 5, 0]]
    assert joined.order_of(2) == BOOK.order_of(2) != BOOK.order_of(0)


def test_renumbered_zones_keep_the_rows_in_order():
    moved = BOOK.demands.with_zones_renumbered(np.array([2, 1, 0]))
    assert (moved.first_zone.tolist(), moved.amount.tolist()) == ([0, 2, 1], [3, 1, 5])
