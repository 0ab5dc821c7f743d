"""Avails by screen, month and day, their free spots, and their floor prices beside spots, takeovers and plays."""

from collections import defaultdict
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import polars as pl
import pytest

import slotwise
import slotwise_ingestion
from tests.support import aired
from tests.support.months import FIRST_DAY, counted_month, forecast_month, hourly_counts, month_book
from tests.support.towns import keep, read_rows, write_rows

WAYS = ["screen,day", "month", "zone,month,week", "day,daypart", "zone,screen,week,daypart", "screen"]


def rows_of(plan, by, **given):
    return slotwise.avails(plan, by=by, **given).summary()["rows"]


@pytest.fixture(scope="module")
def five_weeks():
    counts, zone = hourly_counts(4, 2, 35)
    book = month_book(counts + 1, zone, 5, 0.7)
    return counts + 1, zone, book, slotwise.solve(counted_month(counts + 1, zone), book, effort=0.05)


@pytest.mark.parametrize("by", WAYS)
def test_each_row_has_the_free_impressions_positions_and_spots_of_its_slots(five_weeks, by):
    counts, zone, _, plan = five_weeks
    sold = dict(plan.allocation().group_by(pl.col("slot_id").str.head(19)).len().iter_rows())
    slots = defaultdict(list)
    for (screen, number, hour), count in np.ndenumerate(counts):
        day = FIRST_DAY + timedelta(number)
        daypart = next(f"{a:02}:00-{b:02}:00" for a, b in ((0, 6), (6, 10), (10, 16), (16, 20), (20, 24)) if hour < b)
        labels = {"zone": f"Z{zone[screen]:02}", "screen": f"B{screen:04}", "month": f"{day:%Y-%m}"}
        labels |= {"week": str(day - timedelta(day.weekday())), "day": str(day), "daypart": daypart}
        if day >= date(2026, 6, 3) and screen != 1:
            free = 6 - sold.get(f"B{screen:04}@{day}T{hour:02}", 0)
            slots[tuple(labels[name] for name in by.split(","))].append((free, free * count / 6))
    rows = rows_of(plan, by, as_of="2026-06-03", filters={"screens": "B0000;B0002;B0003"})
    assert [tuple(row[name] for name in by.split(",")) for row in rows] == sorted(slots)
    for row, place in zip(rows, sorted(slots), strict=True):
        positions, impressions = zip(*slots[place], strict=True)
        assert (row["free_spots"], row["free_positions"]) == (min(positions), sum(positions))
        assert row["free"] == pytest.approx(sum(impressions))


@pytest.mark.parametrize("by", WAYS[:3])
def test_the_terminal_the_files_and_the_heat_map_have_every_row(ctl, five_weeks, by):
    counts, zone, book, _ = five_weeks
    name = keep(ctl, counted_month(counts, zone))
    ctl("submit", name, "--advertisers", write_rows("book.csv", book), "--effort", 0.05)
    words = ("avails", "last", "--by", by, "--screens", "B0000;B0003")
    rows = ctl.json(*words)["rows"]
    for file in ("avails.csv", "avails.xlsx", "avails.html"):
        ctl(*words, "--output", file)
    same = [*by.split(","), "free_spots", "free_positions"]
    assert [[row[key] for key in same] for row in read_rows("avails.csv")] == [
        [str(row[key]) for key in same] for row in rows
    ]
    assert Path("avails.html").read_text(encoding="utf-8").count("free in every loop, and") == len(rows)
    assert "free spots" in ctl(*words).stdout


def test_by_screen_the_floor_price_is_near_that_of_a_small_order():
    counts, zone = hourly_counts(16, 2, 14)
    book = [row | {"hours": "", "days": ""} for row in month_book(counts, zone, 14, 1.6)]
    plan = slotwise.solve(forecast_month(counts, zone), book, effort=0.1)
    ratios = []
    for row in rows_of(plan, "screen")[::2]:
        order = {"advertiser_id": "new", "zone": "anywhere", "screens": row["screen"], "demand": row["supply"] / 100}
        cost = slotwise.quote(plan, [order]).summary()["quotes"][0]["floor_price"]
        ratios.append((row["floor_cpm"] * order["demand"] / 1000, cost))
    estimate, cost = np.sum(ratios, axis=0)
    assert cost > 0 and estimate == pytest.approx(cost, 0.5), ratios


@pytest.fixture(scope="module")
def week():
    """B0 is open for twelve hours a day."""
    screens = aired.SCREENS.with_columns(opening_hours=pl.Series(["09:00-21:00", *[None] * 5]))
    history = aired.counts().filter(~aired.IN_PERIOD)
    return slotwise_ingestion.ingest(billboards=screens, impressions=history, loop=4, forecast=aired.PERIOD)


def on_b0(week, positions=4, days=7, **order):
    """A plan in which one campaign has these many positions of every open slot of B0."""
    ids = [
        f"B0@2026-06-{day + 1:02}T{hour:02}:00#{position + 1}"
        for day in range(days)
        for hour in range(9, 21)
        for position in range(positions)
    ]
    book = [{"advertiser_id": "a", "payment": 700, "zone": "North", "screens": "B0"} | order]
    return slotwise.score(week, book, {"slot_id": ids, "advertiser_id": ["a"] * len(ids)})


def test_closed_hours_are_no_supply_and_cost_no_spot(week):
    b0, b1, *_ = rows_of(on_b0(week, 1, goal="spots", demand=1), "screen")
    assert (b0["free_spots"], b0["free_positions"], b0["floor_cpm"]) == (3, 3 * 12 * 7, 0)
    assert (b1["free_spots"], b1["free_positions"]) == (4, 4 * 24 * 7)
    assert b0["free"] == pytest.approx(0.75 * b0["supply"])


@pytest.mark.parametrize("by", ["screen", "zone", "zone,day"])
@pytest.mark.parametrize(
    "order",
    [{"goal": "takeover"}, {"goal": "spots", "demand": 4}, {"goal": "plays", "demand": 7 * 12 * 360}],
    ids=lambda order: order["goal"],
)
def test_a_screen_that_is_full_of_one_order_costs_that_orders_price(week, order, by):
    plan = on_b0(week, **order)
    (whole,) = rows_of(plan, [], filters={"screens": "B0"})
    row = rows_of(plan, by, filters={"screens": "B0"})[0]
    price = 1000 * 700 / whole["supply"]
    assert row["breaks_promise"] and row["free_spots"] == 0
    assert price <= row["floor_cpm"] < 4 * price, "the order's own margin comes on top"


def test_a_takeover_cannot_move_to_the_hours_that_another_screen_has_free(week):
    row = rows_of(on_b0(week, goal="takeover"), "zone,day,daypart", filters={"screens": "B0"})[0]
    assert row["breaks_promise"] and row["floor_cpm"] > 0


def test_a_cancelled_or_lapsed_campaign_holds_nothing_that_is_to_come(week):
    cancelled = on_b0(week, days=3, goal="takeover", cancelled_from="2026-06-04")
    option = on_b0(week, goal="takeover", hold_until="2026-06-03")
    assert [row["free_spots"] for row in rows_of(cancelled, "screen,day")[:7]] == [0] * 3 + [4] * 4
    assert rows_of(option, "screen", as_of="2026-06-03")[0]["free_spots"] == 0
    for plan in (cancelled, option):
        row = rows_of(plan, "screen", as_of="2026-06-04")[0]
        assert (row["free_spots"], row["free"], row["floor_cpm"]) == (4, row["supply"], 0)
