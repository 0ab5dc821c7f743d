import csv
from collections import Counter
from datetime import date, timedelta

from playwright.sync_api import expect

from slotwise.tables.parsing import term_cells
from tests.support.networks import City
from tests.web.playout.media import on_air
from tests.web.service import counts_file, day, keys
from tests.web.workbench.visiting import check_page, press, says, signed_in


def rows(user, table):
    return list(csv.DictReader(user.http.get(f"/hand-over/{table}").text.splitlines()))


def slots_of(table, column="positions"):
    """As a playout system would take the rows."""
    slots = Counter()
    for row in table:
        first, last = (date.fromisoformat(row[key]) for key in ("start_date", "end_date"))
        for one in (first + timedelta(days) for days in range((last - first).days + 1)):
            for opens, closes in (
                term_cells.hours(row["hours"]) if one.weekday() in term_cells.days(row["days"]) else ()
            ):
                for hour in range(opens // 60, closes // 60):
                    slots[row["line_id"], row["billboard_id"], f"{one}T{hour:02}"] += int(row[column])
    return +slots


def published(user, days):
    found = (row for after in days for row in user.get("/schedule", date=day(after))["rows"])
    return Counter({(row["line_id"], row["billboard_id"], row["start"][:13]): row["positions"] for row in found})


def test_the_bookings_and_then_each_set_of_changes_give_the_published_days(service, browser):
    planner = service.user("planner")
    assert rows(planner, "bookings") == rows(planner, "changes") == []
    spots = planner.book(keys(1, 0, 9, goal="spots", screens="S0", hours="07:00-10:00"), client="=Gym")
    planner.book(keys(90_000, 0, 9, days="Mon-Wed"))
    on_air(planner, spots["lines"][0])
    first = rows(planner, "bookings")
    assert slots_of(first) == published(planner, range(4))
    assert [first[0][key] for key in ("client", "hours", "spot_seconds", "creatives")] == [
        "'=Gym",
        "07:00-10:00",
        "10.0",
        "poster.png",
    ]
    with signed_in(browser, service, "planner") as page:
        press(page, "On air")
        check_page(page)
        press(page, "Mark as handed over")
        says(page, "up to date")
        planner.act(spots, "cancel", **{"from": day(2)})
        planner.post("/outages", {"screen": "S4", "start": f"{day(1)}T12:00"}, 201)
        page.reload()
        says(page, "2 lines have changed")
        expect(page.get_by_role("row", name="07:00-10:00").first).to_contain_text("1 → 0 of 6")
        planner.book(keys(1, 1, 9, goal="spots", screens="S1"))
        planner.night(1)
        press(page, "Mark as handed over")
        says(page, "changed since you took them")
    changes = rows(planner, "changes")
    kept = Counter({key: count for key, count in slots_of(first).items() if key[2] >= day(1)})
    assert kept - slots_of(changes, "positions_before") + slots_of(changes) == published(planner, range(1, 5))


def test_a_nights_changes_wait_for_approval_if_a_planner_requires_it(service, browser):
    planner, city = service.user("planner"), City(loop=6)
    planner.book(keys(60_000, 0, 3))
    city.scale_counts(0.3, 0, 0)
    planner.take_in("counts", counts_file(city, 0, 0))
    before = published(planner, range(1, 4))
    with signed_in(browser, service, "planner") as page:
        page.goto("/hand-over")
        press(page, "Require approval")
        says(page, "wait for a planner")
        report = planner.night(1)
        assert report["proposed"] and not report["changes"] and published(planner, range(1, 4)) == before
        press(page, "Today")
        press(page, "See them")
        press(page, "Approve the changes")
        says(page, "until you go on")
        assert (
            published(planner, range(1, 4)).total() - before.total()
            == report["proposed"][0]["added"] - report["proposed"][0]["removed"]
            > 0
        )
        page.goto("/hand-over")
        expect(page.get_by_role("button", name="Approve the changes")).to_have_count(0)
