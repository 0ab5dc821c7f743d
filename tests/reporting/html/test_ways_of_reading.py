"""A page on a phone, by touch, by keyboard, after Back and on paper."""

from dataclasses import replace

import pytest

from slotwise.reporting.report import Origin
from tests.reporting.hand_flights import on_a_forecast
from tests.reporting.hand_plans import NORTH, as_counts, asks, report_of
from tests.reporting.html.samples import LONG, LOOPS, NAMES, crowded, down, renamed, small
from tests.support.browser import printed_sheets
from tests.support.towns import town

WITHIN_WINDOW = """all => all.every((one) => {
    const { left, right } = one.getBoundingClientRect();
    return left >= 0 && right <= document.documentElement.clientWidth;
})"""


def labelled(report, label):
    return replace(report, origin=Origin(label=label))


def shown_names(page):
    return page.locator(".advertisers tbody tr:visible .name").all_text_contents()


def test_a_comparison_cautions_and_marks_no_best_among_unlike_runs(opened):
    with opened(labelled(small(), "whole"), labelled(small({"N1@07:00": "a"}, outages=down(1)), "broken")) as page:
        assert "differ in outages" in page.inner_text(".inputs .remark") and page.locator(".best").count() == 0
        assert page.locator(".inputs tbody tr > *").all_inner_texts() == ["Outages\non N2", "none", "1 billboard"]
        assert page.locator(".comparison details[open] td").first.inner_text() == "100.0\nsatisfied"


@pytest.mark.parametrize("count", [2, 7])
def test_a_phone_shows_every_plan_of_a_comparison_with_the_names_of_the_rows(opened, count):
    plans = [small(dict(list(LOOPS.items())[: at % 4])) for at in range(count)]
    with opened(*(labelled(renamed(plan, [LONG]), f"{at} {LONG}") for at, plan in enumerate(plans)), width=390) as page:
        assert page.locator(".plans td, .plans tbody th, .race > *, .tabs button").evaluate_all(WITHIN_WINDOW)
        assert page.evaluate("document.documentElement.scrollWidth") == 390


def test_long_names_leave_the_figures_and_the_map_in_place(opened):
    with opened(crowded(12), currency="Swiss francs") as page:
        assert page.locator(".scroll").evaluate_all("all => all.every((box) => box.scrollWidth <= box.clientWidth)")
        heights = [page.locator(".name", has_text=name).bounding_box()["height"] for name in ("Bookshop", "Client 7")]
        assert heights[0] == heights[1] < 30
        page.set_viewport_size({"width": 390, "height": 800})
        page.locator(".advertisers .sideways").wait_for()
        assert page.evaluate("document.documentElement.scrollWidth") == 390
        assert all(one.bounding_box()["height"] < 40 for one in page.locator(".card strong").all()), "on one line"
        frame = page.locator(".map").bounding_box()
        for name in (one.bounding_box() for one in page.locator(".map .names text").all()):
            assert frame["x"] <= name["x"] and name["x"] + name["width"] <= frame["x"] + frame["width"]
        page.locator(".advertisers .scroll").evaluate("box => box.scrollLeft = box.scrollWidth")
        assert page.locator(".advertisers .name").evaluate_all(WITHIN_WINDOW)


def test_the_search_ignores_accents_and_case(opened):
    with opened(crowded(8)) as page:
        for typed, name in (("cafe zoe", NAMES[1]), ("CAFÉ", NAMES[1]), ("strasse", NAMES[5]), ("海上", NAMES[2])):
            page.fill(".find", typed)
            assert shown_names(page) == [name]


def test_a_touch_leaves_its_tooltip_until_the_next_touch(opened):
    with opened(on_a_forecast(), width=390, has_touch=True) as page:
        page.select_option(".chooser", "0")
        for shape in (".map circle.sold", ".chart [data-place='8']", ".timetable rect", ".progress rect"):
            page.locator(shape).first.tap()
            assert page.is_visible("#tip") and page.locator("#tip").evaluate_all(WITHIN_WINDOW)
            page.tap("h1")
            assert not page.is_visible("#tip")


def test_the_keyboard_moves_the_map_and_reads_billboards_bars_and_bookings(opened):
    with opened(on_a_forecast()) as page:

        def press(*keys):
            for key in keys:
                page.keyboard.press(key)
            return page.inner_text("#tip") if page.is_visible("#tip") else None

        def view():
            return [float(part) for part in page.get_attribute(".map svg", "viewBox").split()]

        page.select_option(".chooser", "0")
        page.focus(".chooser")
        whole, _, zoomed, _, moved = view(), press("Tab", "+"), view(), press("ArrowRight", "ArrowUp"), view()
        assert zoomed[2] == pytest.approx(whole[2] / 2) and moved[0] > zoomed[0] and moved[1] < zoomed[1]
        assert press("Tab").startswith("N1, North\n2 of 8 positions") and press("ArrowRight").startswith("N2, North")
        assert press("Escape") is None
        page.locator(".chart [tabindex]").first.focus()
        assert press(*["ArrowRight"] * 8).startswith("08:00\n2 of 24 positions")
        page.focus(".timetable [tabindex]")
        assert press("ArrowRight") == "N1\nTue 5 Nov, 08:00, for 1 slot\n1 of 4 positions (25%)\nStill to come"


def test_an_advertiser_s_billboards_are_listed(opened):
    with opened(small()) as page:
        assert not page.is_visible(".listing")
        page.click(".name:text-is('a')")
        cells = page.locator(".listing tbody tr > *").all_inner_texts()
        assert cells == ["Quay\nN1", "North", "2", "20", "Arcade\nN2", "North", "1", "10"]
        page.get_by_role("button", name="Arcade").click()
        assert page.inner_text("#tip").startswith("Arcade (N2)")


def test_after_back_the_controls_and_what_they_show_agree(opened):
    with opened(small(), labelled(small({"S1@07:00": "b"}), "second")) as page:
        page.get_by_role("button", name="second").click()
        shown = page.locator(".run:visible")
        shown.locator(".name:text-is('b')").click()
        shown.locator(".find").fill("a")
        page.goto("about:blank")
        page.go_back()
        assert shown.locator(".chooser").input_value() == "1" and shown.locator(".find").input_value() == "a"
        assert shown.locator(".holding").inner_text() == "b holds 1 slot on 1 billboard."
        assert shown_names(page) == ["a"] and page.inner_text(".tabs [aria-pressed=true]") == "second"


def test_paper_has_closed_sections_whole_tables_their_headings_and_the_filters(opened):
    with opened(crowded(90)) as page:
        page.check(".only-short")
        page.select_option(".chooser", "0")
        sheets = printed_sheets(page)
        text = " ".join("".join(sheets).split())
        assert "Client 89 Client 88 1" in text, "the last row of a closed section"
        assert "showing 45 of 90 advertisers, only those who are short" in text and "Showing only Bookshop" in text
        assert not [control for control in ("⌂", "Show all", "Find an advertiser") if control in text]
        assert all("Payment" in sheet for sheet in sheets if " short " in sheet and "Client" in sheet)
        assert sum("Frequency" in sheet and "Client" in sheet for sheet in sheets) > 1
        assert not page.is_visible(".flows")
        page.emulate_media(media="print")
        assert page.locator(".scroll").evaluate_all(
            "all => all.every((box) => box.scrollHeight <= box.clientHeight + 1)"
        )


def test_a_long_timetable_is_printed_with_its_names_and_times_on_every_sheet(opened):
    slots = {f"B{at:03d}@07:00": 1 for at in range(100)}
    dataset = as_counts(town(slots, billboards={slot[:4]: ("North", "") for slot in slots} | {"S": ("South", "")}))
    with opened(report_of(dataset, {"a": asks((NORTH, "impressions", 100))}, dict.fromkeys(slots, "a"))) as page:
        page.select_option(".chooser", "0")
        sheets = "\f".join(printed_sheets(page)).partition("Timetable")[2].split("\f")
        assert all("21:00" in sheet for sheet in sheets if "B0" in sheet)
        assert all(slot[:4] in "".join(sheets) for slot in slots)
