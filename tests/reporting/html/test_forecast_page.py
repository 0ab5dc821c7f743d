"""The page of a plan on a forecast, in a real browser with no network."""

import pytest

from slotwise.reporting.html.page import write_page
from tests.reporting.hand_forecasts import mixed_report
from tests.support.browser import offline_page


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    written = tmp_path_factory.mktemp("forecast") / "report.html"
    write_page([mixed_report()], written)
    return written


def test_those_at_risk_have_their_own_colour_and_filter(browser, path):
    with offline_page(browser, path) as page:
        names, pills = page.locator(".advertisers .name:visible"), page.locator(".advertisers .pill")
        assert len(set(pills.evaluate_all("all => all.map((one) => getComputedStyle(one).backgroundColor)"))) == 3
        page.check(".only-at-risk")
        assert names.all_inner_texts() == ["b"]
        page.check(".only-short")
        assert names.all_inner_texts() == ["b", "c"]
        page.uncheck(".only-at-risk")
        assert names.all_inner_texts() == ["c"]


@pytest.mark.parametrize("width", [1280, 390])
def test_each_range_is_drawn_against_its_demand(browser, path, width):
    with offline_page(browser, path, width) as page:
        assert page.locator(".chances .pill").all_inner_texts() == ["at risk", "short", "met", "met", "met"]
        sides = []
        for drawing in page.locator(".range").all()[:3]:
            band, demand = drawing.locator(".band").bounding_box(), drawing.locator(".asked").bounding_box()
            sides.append((band["x"] > demand["x"], band["x"] + band["width"] > demand["x"]))
        assert sides == [(False, True), (False, False), (True, True)]
        assert "8 times in 10" in page.inner_text(".billing-range")
        assert page.evaluate("document.documentElement.scrollWidth") <= width
