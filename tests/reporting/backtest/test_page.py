"""A back-test's page, in a real browser."""

import polars as pl
import pytest

import slotwise
from slotwise.reporting.backtest.figures import BacktestFigures
from slotwise_ctl.reports.backtest import print_outcome
from tests.support import aired
from tests.support.browser import chromium, offline_page, printed_sheets

MARKUP = "<img src=x onerror=alert(1)>" + "long" * 20


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    book = aired.counts_book().with_columns(pl.col("advertiser_id").replace("Dairy", MARKUP))
    result = slotwise.backtest(aired.dataset(aired.counts()), book, excess_weight=0.2, effort=0.1)
    result.write_page(path := tmp_path_factory.mktemp("page") / "backtest.html", currency="£")
    return path, result.summary()


def middle(element):
    box = element.bounding_box()
    return box["x"] + box["width"] / 2


@pytest.mark.parametrize("width", [1280, 390])
def test_it_draws_each_demand_and_day_to_scale(written, width):
    path, summary = written
    with chromium() as browser, offline_page(browser, path, width) as page:
        assert page.evaluate("document.documentElement.scrollWidth") == width
        assert (page.locator("script").count(), page.locator("img").count()) == (1, 0)
        for one in summary["advertisers"]:
            (demand,), row = one["zones"], page.locator(".outcomes tbody", has_text=one["advertiser_id"])
            zero = row.locator(".track").bounding_box()["x"]
            goal = middle(row.locator(".target")) - zero
            for mark, key in ((".dot", "realised"), (".mean", "expected")):
                drawn = (middle(row.locator(mark)) - zero) / goal
                assert drawn == pytest.approx(demand[key] / demand["demand"], abs=0.01)
            assert row.locator(".missed").count() == (not demand["met"])
        heights = [bar.bounding_box()["height"] for bar in page.locator(".days .actual").all()]
        actual = [day["actual"] for day in summary["days"]]
        assert heights == pytest.approx([heights[0] * day / actual[0] for day in actual], abs=0.5)


def test_it_can_be_read_by_touch_by_keyboard_and_on_paper(written):
    path, summary = written
    with chromium() as browser, offline_page(browser, path, 390, has_touch=True) as page:
        page.locator(".track").first.tap()
        assert page.inner_text("#tip").startswith("Expected")
        page.locator(".days div").first.focus()
        page.keyboard.press("End")
        assert summary["days"][-1]["day"] in page.inner_text("#tip")
        assert page.inner_text(".card strong").startswith("£")
        assert summary["days"][-1]["day"] in "".join(printed_sheets(page)).partition("The figures of each day")[2]


def test_a_guarantee_that_is_missed_is_said_first_even_if_it_was_never_likely(tmp_path, capsys):
    is_florist = pl.col("advertiser_id") == "Florist"
    book = aired.counts_book().with_columns(
        priority=pl.when(is_florist).then(pl.lit("guaranteed")),
        demand=pl.when(is_florist).then(pl.lit("100000")).otherwise("demand"),
    )
    result = slotwise.backtest(aired.dataset(aired.counts()), book, effort=0.1)
    summary = result.summary()
    assert summary["promised_demands_met"] == summary["promised_demands"] > 0
    assert (summary["guaranteed_demands_met"], summary["guaranteed_demands"]) == (0, 1)
    assert [one["advertiser_id"] for one in summary["advertisers"] if one.get("guaranteed")] == ["Florist"]
    print_outcome(BacktestFigures.model_validate(summary))
    assert "Guaranteed demands met: 0 of 1. Guaranteed, but missed: Florist." in capsys.readouterr().out
    result.write_page(tmp_path / "backtest.html")
    with chromium() as browser, offline_page(browser, tmp_path / "backtest.html", 390) as page:
        assert "Promises kept" not in page.inner_text("main")
        assert page.locator(".card", has_text="Guarantees kept").locator("strong").inner_text() == "0 of 1"
        assert "Guaranteed, but missed: Florist." in page.inner_text(".headline .broken")
        assert page.locator(".outcomes .pill").first.inner_text() == "missed, guaranteed"
        assert page.evaluate("document.documentElement.scrollWidth") == 390
