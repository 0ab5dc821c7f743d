"""The page of a plan with long flights and with campaigns that are not live, in a real browser."""

import pytest

from tests.reporting.hand_contracts import every_standing


@pytest.mark.parametrize("width", [1280, 390])
def test_it_shows_the_money_apart_and_keeps_those_that_are_not_live_out_of_the_way(opened, width):
    with opened(every_standing(), currency="$", width=width) as page:
        assert page.inner_text(".billing .unbilled") == "$150.0 unbilled"
        assert page.inner_text(".billing .given-away") == "audience worth $100.0 given away"
        assert page.locator(".at-risk-list tbody th").all_inner_texts() == ["b"]
        assert page.locator(".advertisers .name").all_inner_texts() == ["a", "b", "c", "f"]
        assert page.locator(".chooser option").all_inner_texts() == ["All advertisers", "a", "b", "c", "f"]
        assert page.inner_text(".advertisers .salesperson") == "salesperson <b>Sam</b>"
        assert "600 (30.0%)" in page.inner_text(".long-flights")
        assert page.evaluate("document.documentElement.scrollWidth") <= width


def test_a_name_opens_its_own_timetable_where_closed_hours_are_told_apart(opened):
    with opened(every_standing()) as page:
        page.click(".advertisers .name:text-is('b')")
        assert page.inner_text(".holding") == "b holds 2 positions on 1 billboard."
        assert page.get_attribute(".timetable .screen-only .track", "d").count("M") == 2
        page.hover(".timetable rect", position={"x": 3, "y": 5})
        assert page.inner_text("#tip").endswith("Closed")
