"""`ctl avails`."""

from collections import Counter
from datetime import timedelta
from pathlib import Path

import openpyxl
import pytest

import slotwise
from tests.algorithms.scheduling.plain_month import MONDAY, ZONES, plan_of, random_month
from tests.support.months import forecast_month, hourly_counts, month_book
from tests.support.towns import CALENDAR, busy_town, keep, read_rows, write

KINDS = ("guaranteed", "pre_emptible", "held", "free")


@pytest.mark.parametrize("seed", range(10))
def test_avails_count_each_position_that_is_in_service_and_to_come_once(seed):
    month = random_month(seed, screens=6, days=9, hours=2, longest_loop=3, campaigns=5, load=0.8)
    for row in month.book:
        row["hold_until"] = "2024-07-01" if row["advertiser_id"] == "c4" else None
    result, first_day = month.solve(effort=0.05), seed % 3
    filters = {"hours": "12:00-24:00", "exclude_billboards": "N1"} if seed % 2 else {}
    kind = {row["advertiser_id"]: "held" if row["hold_until"] else KINDS[not row["priority"]] for row in month.book}
    owner, expected = plan_of(result), Counter()
    for position in set(month.positions) - month.out:
        screen, day, hour, _ = position
        if day >= first_day and not (filters and (hour < 12 or screen == "N1")) and month.size(position):
            daypart = next(
                f"{a:02}:00-{b:02}:00" for a, b in ((0, 6), (6, 10), (10, 16), (16, 20), (20, 24)) if hour < b
            )
            place = (ZONES[screen], str(MONDAY + timedelta(day // 7 * 7)), daypart)
            for name in ("supply", kind.get(owner.get(position), "free")):
                expected[*place, name] += month.size(position)
    given = {"filters": filters, "as_of": MONDAY + timedelta(first_day)}
    summary = slotwise.avails(result, **given).summary()
    found = {
        (row["zone"], row["week"], row["daypart"], name): row[name]
        for row in summary["rows"]
        for name in ("supply", *KINDS)
        if row[name]
    }
    assert found == pytest.approx(dict(expected))
    (whole,) = slotwise.avails(result, by=[], **given).summary()["rows"]
    assert [whole[name] for name in KINDS] == pytest.approx([summary[name] for name in KINDS])


def test_the_floor_price_on_a_forecast_is_near_that_of_a_small_order():
    counts, zone = hourly_counts(16, 2, 14)
    book = [row | {"hours": "", "days": ""} for row in month_book(counts, zone, 14, 1.6)]
    plan = slotwise.solve(forecast_month(counts, zone), book, zone_payment="prorated", excess_weight=0.2, effort=0.1)
    for row in slotwise.avails(plan, by="zone").summary()["rows"]:
        order = {"advertiser_id": "new", "zone": row["zone"], "demand": row["supply"] / 100}
        cost = slotwise.quote(plan, [order]).summary()["quotes"][0]["floor_price"]
        assert cost > 0 and row["floor_cpm"] * order["demand"] / 1000 == pytest.approx(cost, 0.35)


@pytest.fixture
def sold(ctl):
    keep(ctl, busy_town(CALENDAR))
    book = write("book.csv", "advertiser_id,payment,North,South \n a,100,60, \n short,40,50, \n =b,80,,40")
    return ctl.json("submit", "town", "--advertisers", book)["run_id"]


def test_the_floor_price_is_the_cheapest_holders_loss_or_else_a_broken_promise(ctl, sold):
    north, south = ctl.json("avails", sold, "--by", "zone")["rows"]
    assert (north["floor_cpm"], north["breaks_promise"]) == (pytest.approx(1000 * 0.5 * 40 / 50), False)
    assert (south["floor_cpm"], south["breaks_promise"]) == (pytest.approx(1000 * 80 / 40), True)
    assert "breaks a promise" in ctl("avails", sold).stdout


def test_every_format_has_the_same_rows(ctl, sold):
    rows = ctl.json("avails", sold)["rows"]
    for name in ("avails.csv", "avails.xlsx", "avails.html"):
        ctl("avails", sold, "--output", name, "--currency", "EUR")
    assert (
        [float(row["supply"]) for row in read_rows("avails.csv")] == [row["supply"] for row in rows] == [60, 20, 30, 10]
    )
    header, first, *_ = openpyxl.load_workbook("avails.xlsx").active.values
    assert list(header) == list(rows[0]) and str(first[1].date()) == rows[0]["week"] == "2024-11-04"
    assert Path("avails.html").read_text(encoding="utf-8").count("data-tip=") >= len(rows)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (("--by", "year"), "--by takes any of zone, screen, month, week, day and daypart"),
        (("--screens", "N9"), "N9"),
        (("--zone", "Nort"), "did you mean 'North'"),
        (("--hours", "soon"), "--hours 'soon'"),
        (("--start-date", "June"), "--start-date 'June' is not a date"),
        (("--start-date", "2024-11-05", "--end-date", "2024-11-04"), "is before --start-date"),
        (("--within", "100"), "--near"),
        (("--require", "colour=red"), "colour"),
        (("--output", "avails.pdf"), ".xlsx"),
    ],
)
def test_a_filter_that_cannot_be_read_is_refused(ctl, sold, flags, cause):
    assert cause in ctl.refused("avails", sold, *flags)


def test_nothing_is_left_once_the_period_is_over(ctl, sold):
    assert ctl.json("avails", sold, "--as-of", "2024-11-08")["rows"] == []
    assert "no audience is in service and still to come" in ctl("avails", sold, "--as-of", "2024-11-08").stderr
