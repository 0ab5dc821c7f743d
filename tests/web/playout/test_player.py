"""The browser player, on a fast clock."""

from collections import Counter
from datetime import UTC, datetime

import pytest
from playwright.sync_api import expect

from tests.runs.cluster.rig import eventually
from tests.web.playout.media import image, on_air, video
from tests.web.service import day, keys
from tests.web.workbench.visiting import check_page, fill, press, says, signed_in, visitor

WIDTH = "document.body.firstElementChild?.naturalWidth ?? document.body.firstElementChild?.videoWidth"
WAITING = """async () => {
    const opening = indexedDB.open(location.pathname);
    await new Promise((done) => (opening.onsuccess = done));
    const counting = opening.result.transaction("plays").objectStore("plays").count();
    return new Promise((done) => (counting.onsuccess = () => done(counting.result)));
}"""


def opened(page, address, moment):
    page.clock.install(time=moment.timestamp() - 1)
    page.clock.pause_at(moment.timestamp())
    page.goto(address)
    page.evaluate("navigator.serviceWorker.ready")


def watch(page, minutes):
    """The plays, by the width of their creative."""
    seen = Counter()
    for _ in range(6 * minutes):
        seen[eventually(lambda: page.evaluate(WIDTH))] += 1
        page.clock.run_for(10_000)
    return seen


def until_all_is_sent(page):
    def is_sent():
        page.evaluate("dispatchEvent(new Event('online'))")
        return page.evaluate(WAITING) == 0

    eventually(is_sent, pause=0.3)


def test_a_line_plays_its_share_through_a_lost_network_and_each_play_is_billed_once(browser, service):
    api = service.user("planner")
    order = service.user("sales").book(keys(2, 0, 0, goal="spots", screens="S0", payment=2880))
    on_air(api, None, image(size=(10, 10)))
    with signed_in(browser, service, "sales") as sales, signed_in(browser, service, "planner") as planner:
        press(sales, "Bank")
        fill(sales, Image_or_video={"name": "spring.png", "mimeType": "image/png", "buffer": image(size=(20, 10))})
        press(sales, "Upload")
        says(sales, "Awaiting approval")
        planner.reload()
        press(planner.locator("section", has_text="Creatives to approve"), "Bank")
        press(planner, "Approve")
        says(planner, "is approved")
        planner.goto("/screens/S0")
        with visitor(browser, service.urls[0]) as screen:
            opened(
                screen, planner.get_by_label("The player's address").input_value(), datetime(2026, 3, 2, 10, tzinfo=UTC)
            )
            seen = watch(screen, 6)
            screen.context.set_offline(True)
            service.copies[0].kill()
            seen += watch(screen, 6)
            assert screen.evaluate(WAITING) >= 36
            screen.reload()
            seen += watch(screen, 3)
            service.restart()
            screen.context.set_offline(False)
            until_all_is_sent(screen)
        assert seen == {20: 30, 10: 60}
        api.night(1)
        (billed,) = api.get("/statements/2026-03")["lines"]
        assert (billed["delivered"], billed["amount"]) == (pytest.approx(30 / 60), "30.00")
    with visitor(browser, service.urls[0], 390) as client:
        client.goto(api.call("PUT", f"/orders/{order['id']}/link")["url"])
        client.get_by_text("Proof of play: 30 plays").click()
        expect(client.get_by_role("row", name="spring.png")).to_contain_text("30")
        check_page(client)


def test_it_keeps_local_hours_when_the_clocks_go_forward(browser, service):
    api = service.user("planner")
    api.night(26)
    (line,) = api.book(keys(1, 27, 27, goal="takeover", screens="S0", hours="02:00-03:00"))["lines"]
    on_air(api, line, video(5))
    on_air(api, None, image(size=(10, 10)))
    assert day(27) == "2026-03-29"
    with browser.new_context(timezone_id="Asia/Tokyo") as context:
        opened(
            screen := context.new_page(), api.get("/screens/S0")["player_url"], datetime(2026, 3, 29, 0, 59, tzinfo=UTC)
        )
        assert (watch(screen, 1), watch(screen, 1)) == ({10: 6}, {64: 6})
        until_all_is_sent(screen)
    api.night(28)
    assert api.get("/statements/2026-03")["lines"][0]["delivered"] == pytest.approx(6 / 60)
