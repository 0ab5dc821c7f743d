"""The HTML report, in a real browser with no network."""

from collections import Counter
from pathlib import Path

import pytest

from tests.support.browser import offline_page
from tests.support.markets import market
from tests.support.real_data import BENCHMARK, needs_real_data
from tests.support.towns import (
    CALENDAR,
    WORKED_ADVERTISERS,
    busy_town,
    keep,
    read_rows,
    town,
    worked_example,
    write,
    write_rows,
)

BOOK = "advertiser_id,payment,North,South \n a,1000,50,10 \n b,60,20,50 \n c,200,10,"
HELD_DOTS = ".map circle:not(.idle)"


@pytest.fixture
def page_of(ctl, browser):
    def opened(*runs, **settings):
        ctl("report", *(run["run_id"] for run in runs), "--output", "report.html")
        return offline_page(browser, Path("report.html"), **settings)

    return opened


def names(page):
    return page.locator(".advertisers tbody tr:visible .name").all_text_contents()


def test_the_page_gives_the_figures_and_why_each_is_short(submit, page_of):
    with page_of(submit(advertisers=write("book.csv", BOOK)), java_script_enabled=False) as page:
        assert [page.inner_text(f"{card} strong") for card in (".billing", ".satisfied", ".regret")] == [
            *("1,230.0", "2 of 3", "42.0")
        ]
        assert page.inner_text(".verdict").startswith("This plan is proven to be the best")
        assert page.locator(".zones .demand small").all_inner_texts() == ["100.0% of supply", "150.0% of supply"]
        assert page.locator(".status").all_inner_texts()[1] == "short\nBeyond the zone's reach in South"


def test_the_table_sorts_and_filters(submit, page_of):
    with page_of(submit(advertisers=write("book.csv", BOOK))) as page:
        payment = page.locator(".advertisers").get_by_role("button", name="Payment")
        payment.click()
        assert names(page) == ["a", "c", "b"]
        payment.click()
        assert names(page) == ["b", "c", "a"]
        page.check(".only-short")
        assert names(page) == ["b"]
        page.fill(".find", "zebra")
        assert names(page) == [] and "showing 0 of 3 advertisers" in page.inner_text(".filter")


def test_the_map_and_the_schedule_follow_the_advertiser(submit, page_of):
    run = submit("--output", "plan.csv", advertisers=write("book.csv", BOOK))
    with page_of(run) as page:
        assert (page.locator(".map circle").count(), page.locator(HELD_DOTS).count()) == (4, 3)
        assert page.locator(".map .names text").all_text_contents() == ["North", "South"]
        for name in "abc":
            rows = [row for row in read_rows("plan.csv") if row["advertiser_id"] == name]
            page.locator(".name", has_text=name).click()
            assert page.locator(HELD_DOTS).count() == len({row["billboard_id"] for row in rows})
            heights = page.locator(".chart .sold").evaluate_all("bars => bars.map(bar => +bar.getAttribute('height'))")
            by_hour = Counter(int(row["start"][:2]) for row in rows)
            assert [height / max(heights) for height in heights] == pytest.approx(
                [by_hour[hour] / max(by_hour.values()) for hour in range(24)]
            )
        page.hover(HELD_DOTS)
        assert page.inner_text("#tip").startswith(f"{rows[0]['billboard_id']}, North\n1 of 4 slots for this advertiser")
        whole = page.get_attribute(".map svg", "viewBox")
        page.get_by_label("Zoom in").click()
        assert float(page.get_attribute(".map svg", "viewBox").split()[2]) == pytest.approx(float(whole.split()[2]) / 2)


def test_users_text_stays_text(ctl, page_of):
    script, image = "</script><script>alert(1)</script>", '"><img src=x onerror=alert(2)>'
    keep(
        ctl, town({f"{image}@{hour:02d}:00": 1 for hour in range(3)}, billboards={image: (script, ""), "B": ("Z", "")})
    )
    awkward = [script, image, "=1+1 {{ 7 * 7 }} [bold]", "<!--"]
    write_rows("book.csv", [{"advertiser_id": name, "payment": 1, script: 1} for name in awkward])
    with page_of(ctl.json("submit", "town", "--advertisers", "book.csv", "--algorithm", "bg")) as page:
        assert names(page) == page.locator(".chooser option").all_text_contents()[1:] == awkward
        page.select_option(".chooser", "0")
        page.hover(HELD_DOTS)
        assert page.inner_text("#tip").startswith(f"{image}, {script}")
        assert page.inner_text(".demands tbody th") == script
        assert (page.locator("img").count(), page.locator("script").count()) == (0, 2)


def test_runs_compare_side_by_side_and_each_can_be_opened(ctl, submit, page_of):
    write("book.csv", "advertiser_id,payment,South \n a,90,4 \n b,60,20")
    with page_of(submit(advertisers="book.csv"), submit(advertisers="book.csv", algorithm="search")) as page:
        regret = page.locator(".comparison tr", has_text="Total regret")
        assert (regret.locator("td").all_inner_texts(), regret.locator(".best").inner_text()) == (
            ["135.00", "90.00"],
            "90.00",
        )
        page.get_by_role("button", name="search").click()
        assert page.locator(".run:visible").count() == 1
        assert "Nothing was given to a in South" in page.inner_text(".run:visible .headline")
        assert page.locator(f".run:visible {HELD_DOTS}").count() == 1


def test_a_replanned_calendar_fits_a_phone(ctl, submit, page_of):
    keep(ctl, busy_town(CALENDAR))
    replanned = ctl.json("submit", "town", "--from", submit()["run_id"], "--unavailable", write("broken.csv", "S1"))
    with page_of(replanned, width=380) as page:
        assert page.locator(".chart").count() == 2 and "3 of 8 allocated slots moved" in page.inner_text(".changes")
        assert page.evaluate("document.documentElement.scrollWidth") <= 380


def test_a_dataset_without_places_or_times_says_so(ctl, page_of):
    keep(ctl, worked_example())
    run = ctl.json("submit", "town", "--advertisers", write("book.csv", WORKED_ADVERTISERS), "--algorithm", "rsg")
    with page_of(run) as page:
        assert "There is no map" in page.inner_text(".explorer") and "no schedule" in page.inner_text(".explorer")


@needs_real_data
def test_the_page_for_kiosks_is_small_and_whole(ctl, page_of):
    keep(ctl, market("kiosks"))
    book = BENCHMARK / "advertisers" / "kiosks-n100-d120.csv"
    with page_of(ctl.json("submit", "town", "--advertisers", book, "--algorithm", "bg")) as page:
        assert Path("report.html").stat().st_size < 5_000_000
        assert (page.locator(".map circle").count(), len(names(page))) == (2250, 100)
