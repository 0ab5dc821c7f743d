"""The client's page in a real browser."""

import pytest

import slotwise
from slotwise.reporting.campaign import page as campaign_page
from slotwise.reporting.campaign.page import write_campaign_page
from tests.reporting.hand_flights import on_a_forecast
from tests.reporting.hand_forecasts import mixed_report
from tests.reporting.hand_plans import NORTH, SOUTH, asks, looped, report_of
from tests.support.browser import chromium, offline_page
from tests.support.towns import busy_town, worked_example

LONG = "<script>alert(1)</script>" + "Donaudampfschifffahrt" * 5


@pytest.fixture(scope="module")
def browser():
    with chromium() as running:
        yield running


def written(report, advertiser, folder):
    write_campaign_page(report, advertiser, folder / "page.html")
    return folder / "page.html"


@pytest.mark.parametrize("width", [1280, 390])
def test_goals_screens_and_hours_fit_whatever_the_names(browser, tmp_path, width):
    dataset = looped(busy_town(), 2, name=(LONG, "b", "c", "d"), address=(LONG, "", "", ""))
    orders = {"a": asks((NORTH, "reach", 10), (SOUTH, "share", 0.01)), LONG: asks((NORTH, "reach", 1))}
    report = report_of(dataset, orders, {"N1@07:00": "a.", "N1@08:00": "a.", "S1@09:00": "aa"})
    with offline_page(browser, written(report, "a", tmp_path), width) as page:
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        assert page.locator(".goal").count() == page.locator(".map circle").count() == 2
        assert LONG in page.inner_text("#screens") and page.locator(".timetable").is_visible()
        assert page.locator("#bookings tbody td").all_inner_texts() == ["07:00-09:00", "50.0%", "09:00-10:00", "100.0%"]
        for figure in page.locator("#screens tbody td:first-of-type, #bookings td.n").all():
            assert figure.evaluate("cell => cell.getBoundingClientRect().right") <= width
    with offline_page(browser, written(report, LONG, tmp_path), width) as page:
        assert page.inner_text("h1") == LONG and "Nothing is booked" in page.inner_text(".verdict")
        assert page.evaluate("document.documentElement.scrollWidth") <= width


def test_a_flight_shows_what_is_delivered_and_prints_whole(browser, tmp_path):
    with offline_page(browser, written(on_a_forecast(), "c", tmp_path)) as page:
        assert page.locator(".card strong").all_inner_texts() == ["400", "100", "300", "1"]
        assert "200 due by now" in page.inner_text(".cards") and "likely" in page.inner_text(".cards")
        page.emulate_media(media="print")
        assert not page.locator(".zoom").is_visible()
        assert (
            page.eval_on_selector_all(".tall", "boxes => boxes.map(box => getComputedStyle(box).maxHeight)")
            == ["none"] * 3
        )


def test_dated_bookings_fit_on_a_phone(browser, tmp_path):
    with offline_page(browser, written(on_a_forecast(), "c", tmp_path), 390) as page:
        assert page.locator("#bookings h3").all_inner_texts() == ["Shown in part", "Still to come"]
        days = page.locator("#bookings td:has(small)").all_inner_texts()
        assert days == ["Mon\n2024-11-04", "Tue\n2024-11-05"]
        assert page.eval_on_selector("#bookings .scroll", "box => box.scrollWidth <= box.clientWidth")


def test_too_many_bookings_are_counted_and_not_listed(tmp_path, monkeypatch):
    monkeypatch.setattr(campaign_page, "_MOST_BOOKINGS", 1)
    assert "They make 2 bookings, which are too many" in written(mixed_report(), "b", tmp_path).read_text()


def test_a_model_without_times_or_places_has_a_page(browser, tmp_path):
    result = slotwise.solve(worked_example(), {"advertiser_id": ["a"], "payment": [5], "Z1": [4]}, algorithm="bg")
    result.write_page(tmp_path / "page.html", advertiser="a")
    with offline_page(browser, tmp_path / "page.html") as page:
        assert "bs1" in page.inner_text("#screens") and "There is no map" in page.inner_text("main")
