"""A salesperson's day."""

import pytest
from playwright.sync_api import expect

from tests.web.service import day, keys
from tests.web.workbench.visiting import check_page, error_of, fill, press, says, signed_in, visitor


def propose(page, client, first, last, **fields):
    page.goto("/proposal")
    fill(page, Client=client, First_day=day(first), Last_day=day(last), **fields)


@pytest.mark.parametrize(("width", "first"), [(1280, 7), (390, 21)])
def test_from_a_free_week_to_a_booked_order_of_two_lines(browser, shared, width, first):
    with signed_in(browser, shared, "sales", width=width) as page:
        press(page, "Availability")
        page.get_by_role("row", name="Z01").get_by_role("link").nth(first // 7).click()
        says(page, "Nobody yet")
        press(page, "Start a proposal")
        fill(page, Client="Bakery", Sized_by="Budget", How_much="250")
        says(page, "25,000 impressions, with a chance")
        press(page, "Add a line")
        second = page.get_by_role("region", name="Line 2")
        fill(second, Sell="Spots in every loop", How_much="2", Where="Screens that I choose")
        press(second, "Choose on the map")
        page.locator("circle[data-screen=S0]").click()
        page.get_by_role("checkbox", name="S1").check()
        check_page(page)
        press(page, "Use 2 screens")
        says(page.locator("#total"), "£530.00")
        check_page(page)
        press(page, "Hold")
        says(page, "has been held")
        press(page, "Print")
        says(page, "held for you until 9 Mar 2026")
        page.go_back()
        press(page, "Book")
        says(page, "has been booked")
        page.goto(f"/availability/week?kind=screen&name=S1&week={day(first)}")
        says(page, "2 spots · S0 and S1")
        says(page, "4 of 6")


def test_an_error_stands_beside_its_field_and_a_refusal_offers_the_nearest_yes(browser, shared):
    with signed_in(browser, shared, "sales") as page:
        propose(page, "", 35, 41, How_much="lots")
        expect(error_of(page, "How much")).to_contain_text("not a number")
        fill(page, How_much="9,000,000")
        says(page, "Not available")
        expect(error_of(page, "How much")).to_be_empty()
        check_page(page)
        page.get_by_role("button", name="Take ").click()
        says(page, "^Available")
        press(page, "Book")
        expect(error_of(page, "Client")).to_contain_text("required")
        expect(page.get_by_label("Client")).to_be_focused()
        assert not shared.user("sales").get("/avails", by="week", start_date=day(35))["rows"][0]["guaranteed"]


def test_of_two_who_want_the_same_screen_the_slower_is_told_and_keeps_what_was_typed(browser, shared):
    with signed_in(browser, shared, "sales") as quick, signed_in(browser, shared, "sales", "other") as slow:
        for page, client in ((quick, "Gym"), (slow, "Zoo")):
            propose(page, client, 50, 51, Sell="Takeover", Where="Screens that I choose", Screens="S4")
            says(page, "^Available")
        press(quick, "Book")
        says(quick, "has been booked")
        press(slow, "Book")
        says(slow, "Somebody else was quicker.*Gym")
        expect(slow.get_by_label("Screens", exact=True)).to_have_value("S4")
        slow.get_by_role("button", name="Move to").click()
        press(slow, "Book")
        says(slow, "has been booked")
        assert shared.user("sales").get("/orders", client="Zoo")["count"] == 1
        slow.goto(quick.url)
        expect(slow.get_by_role("link", name="Amend")).to_have_count(0)


def test_a_deep_discount_waits_for_a_planner_who_finds_it_on_today(browser, shared):
    with signed_in(browser, shared, "sales") as sales, signed_in(browser, shared, "planner") as planner:
        propose(sales, "Charity", 60, 66, How_much="10000", **{"Discount,_%": "40"})
        says(sales, "This price needs a planner")
        press(sales, "Book")
        says(sales, "waits for a planner")
        planner.reload()
        press(planner, "Charity")
        press(planner, "Approve the price")
        says(planner, "The price is approved")
        press(sales, "Book")
        says(sales, "Somebody else changed this order first")
        press(sales, "Book")
        says(sales, "has been booked")


def test_an_order_in_flight_is_amended_and_cancelled_from_a_date_after_its_effect_is_shown(browser, service):
    order = service.user("sales").book(keys(28_000, 0, 27, require="format=rail|mall"))
    service.user("planner").night(3)
    with signed_in(browser, service, "sales") as page:
        page.goto(f"/orders/{order['id']}/amend")
        page.get_by_text("Change it from a later day").click()
        fill(page, Change_from=day(14))
        press(page, "Split the line")
        fill(page.get_by_role("region", name="Line 2"), How_much="20,000")
        says(page.locator("#total"), "£340.00 was £280.00")
        service.user("planner").amend(order, lines=[{"agency": "Theirs"}])
        press(page, "Save the changes")
        says(page, "Somebody else changed this order")
        press(page, "Save the changes")
        says(page, "demand 28,000 → 14,000")
        lines = service.user("sales").again(order)["lines"]
        assert [(one["demand"], one["end_date"], one["require"], one["agency"]) for one in lines] == [
            (14_000, day(13), "format=mall;format=rail", "Theirs"),
            (20_000, day(27), "format=mall;format=rail", "Theirs"),
        ]
        press(page, "Cancel order")
        fill(page, Nothing_airs_from=day(14))
        says(page, "About £140 is billed in all.*£200 is given up")
        press(page, "Cancel the order")
        says(page, "has been cancelled")


def test_a_clients_link_shows_their_order_alone_until_it_is_revoked(browser, shared):
    text = "<img src=x onerror=alert(1)>"
    order, _ = (shared.user("sales").book(keys(1000, 70, 71), client=name) for name in (text, "Rival"))
    with signed_in(browser, shared, "sales") as page, visitor(browser, shared.urls[0], 390) as client:
        page.goto(f"/orders/{order['id']}")
        press(page, "Make a link")
        client.goto(link := page.get_by_label("The client's link").input_value())
        expect(client.get_by_role("heading", level=1)).to_have_text(text)
        assert "Rival" not in client.content() and not client.get_by_role("link").count()
        check_page(client)
        press(page, "Revoke the link")
        says(page, "no longer works")
        assert client.goto(link).status == 404


def test_a_sale_can_be_made_by_keyboard_alone(browser, shared):
    with signed_in(browser, shared, "sales") as page:

        def tab_to(target):
            expect(target).to_be_visible()
            page.wait_for_load_state()
            assert any(
                page.keyboard.press("Tab") or target.evaluate("one => one === document.activeElement")
                for _ in range(40)
            )

        tab_to(page.get_by_role("link", name="Availability"))
        page.keyboard.press("Enter")
        tab_to(page.locator(".weeks td a").first)
        for key in ("ArrowDown", *["ArrowRight"] * 12, "Enter"):
            page.keyboard.press(key)
        tab_to(page.get_by_role("link", name="Start a proposal"))
        page.keyboard.press("Enter")
        for label, text in (("Client", "Keys"), ("How much", "5000")):
            tab_to(page.get_by_label(label))
            page.keyboard.type(text)
        says(page, "^Available")
        tab_to(page.get_by_role("button", name="Book"))
        page.keyboard.press("Enter")
        says(page, "Z01 · 25")
