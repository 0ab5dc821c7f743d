"""Hours as planners write them, and demands in one cell."""

import pytest

from slotwise import Code
from slotwise.tables.parsing import term_cells
from slotwise.tables.readers.book import read_book
from tests.support.refusals import refused
from tests.support.towns import CALENDAR, busy_town, demand_grid


@pytest.mark.parametrize(
    ("cell", "spans"),
    [
        ("06:00-09:59", [(360, 600)]),
        ("0600-0959;16:00:00-18:59:59", [(360, 600), (960, 1140)]),
        ("6am-9:29am", [(360, 570)]),
        ("22:00-01:59", [(1320, 1560)]),
        ("08:01-08:04", [(481, 484)]),
        ("09:00-05:00", [(540, 1740)]),
        ("22-2", [(1320, 1560)]),
        ("9-12", [(540, 720)]),
    ],
)
def test_hours(cell, spans):
    assert term_cells.hours(cell) == tuple(spans)


@pytest.mark.parametrize(
    ("cell", "by_day"), [("9-5", "09:00-17:00"), ("9:30 to 5:30", "09:30-17:30"), ("12-2", "12:00-14:00")]
)
def test_hours_that_may_end_by_day_or_by_night_are_refused(cell, by_day):
    with pytest.raises(ValueError, match=f"write {by_day} or"):
        term_cells.hours(cell)


def book(cell):
    row = {"Id": 1, "Demand": 3, "Zonal_Demand": cell, "Payment": 9, "Payment_Demand_Ratio": 3}
    return read_book([row], busy_town(CALENDAR))


@pytest.mark.parametrize(
    "cell",
    ["[2.0, 1.0]", "[2. 1.]", "(2, 1)", "[np.float64(2.0), np.float64(1.0)]", "{'south': 1, 'North': 2}", [2, 1]],
)
def test_demands_in_one_cell(cell):
    assert demand_grid(book(cell), 2).tolist() == [[2, 1]]


def test_a_list_needs_a_demand_for_each_zone():
    with refused(Code.INVALID, line=1, field="Zonal_Demand"):
        book("[1, 1, 1]")
