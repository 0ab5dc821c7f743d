"""`ctl report` and `ctl export` for a range of dates."""

import json
from collections import Counter
from itertools import pairwise
from pathlib import Path

import openpyxl
import polars as pl
import pytest

import slotwise
from slotwise import Code
from tests.support import aired, contracts
from tests.support.browser import chromium, offline_page
from tests.support.refusals import refused
from tests.support.towns import CALENDAR, busy_town, keep, read_rows, town, write

RANGE = ("--start-date", "2024-11-03", "--end-date", "2024-11-04")


@pytest.fixture
def sold(ctl):
    """Each day has two slots of ten people on each of two screens. The bank takes N1, and the shop is short on S1."""
    slots = [
        f"{screen}@2024-11-0{day}T{hour}:00" for screen in ("N1", "S1") for day in range(1, 8) for hour in (22, 23)
    ]
    keep(ctl, town(dict.fromkeys(slots, 10), CALENDAR, measure="impressions"))
    book = write("book.csv", "advertiser_id,payment,North,South \n bank,700,140, \n shop,560,,280")
    return ctl.json("submit", "town", "--advertisers", book)


def test_a_range_has_its_part_of_the_delivery_and_the_price_and_the_last_day_has_the_penalty(ctl, sold):
    found = ctl.json("report", "last", *RANGE)
    assert [(one["zones"][0]["delivered"], one["adjustment"]) for one in found["advertisers"]] == [(40, 0), (40, 0)]
    assert [one["amount"] for one in found["advertisers"]] == pytest.approx([200, 80])
    bank, shop = ctl.json("report", "last", "--start-date", "2024-11-07")["advertisers"]
    assert (bank["amount"], shop["adjustment"], shop["amount"]) == pytest.approx((100, -140, 40 - 140))


def test_nothing_is_billed_beyond_the_goal_nor_for_an_option(ctl, sold):
    dataset = slotwise.load_dataset("town")
    ctl("export", "last", "--output", "plan.csv")
    book = [
        {"advertiser_id": "bank", "payment": 700, "North": 50},
        {"advertiser_id": "shop", "payment": 9, "South": 140, "hold_until": "2024-12-01"},
    ]
    plan = slotwise.score(dataset, book, "plan.csv")
    days = [plan.summary(start_date=f"2024-11-0{day}", end_date=f"2024-11-0{day}") for day in range(1, 8)]
    assert [day["amount"] for day in days] == pytest.approx([280, 280, 140, 0, 0, 0, 0])


@pytest.mark.parametrize("gamma", [1, 0.5])
@pytest.mark.parametrize("source", ["counts", "people"])
@pytest.mark.parametrize("days_known", [0, 3, 7])
def test_adjoining_ranges_add_up_to_the_run(source, days_known, gamma):
    rows, book = getattr(aired, source)(), getattr(aired, f"{source}_book")()
    plan = slotwise.solve(aired.dataset(rows.filter(~aired.IN_PERIOD)), book, gamma=gamma, effort=0.05)
    if days_known:
        known = aired.without_days(rows, *range(days_known + 1, 8))
        if source == "counts":
            known = known.filter((pl.col("billboard_id") != "B1") | (pl.col("time").dt.date() != aired.PERIOD[0]))
        plan = slotwise.replan(plan, dataset=aired.dataset(known))
    whole = plan.summary()
    parts = [
        plan.summary(start_date=f"2026-06-0{first}", end_date=f"2026-06-0{end - 1}")
        for first, end in pairwise([1, 2, 5, 7, 8])
    ]
    assert sum(part["amount"] for part in parts) == pytest.approx(whole["billed"], rel=1e-9)
    for at, campaign in enumerate(whole["advertisers"]):
        lines = [part["advertisers"][at] for part in parts]
        assert sum(line["amount"] for line in lines) == pytest.approx(campaign["billed"], rel=1e-9)
        for row, demand in enumerate(campaign["zones"]):
            goals = [line["zones"][row] for line in lines]
            assert min(goal["delivered"] for goal in goals) >= 0
            assert sum(goal["delivered"] for goal in goals) == pytest.approx(demand["delivered"])
            assert sum(goal["delivered_to_date"] for goal in goals) == pytest.approx(demand["delivered_to_date"] or 0)
    if source == "counts" and days_known:
        estimated = [sum(goal["estimated"] for one in part["advertisers"] for goal in one["zones"]) for part in parts]
        assert estimated[0] > 0 and not any(estimated[1:])


def test_a_flight_across_two_periods_and_a_cancellation_add_up_day_by_day():
    flight = {"start_date": "2026-06-04", "end_date": "2026-06-11"}
    lines = [contracts.line("a", 20_000, **flight), contracts.line("b", 1, goal="spots", **flight)]
    first = slotwise.solve(contracts.period("2026-06-01", "2026-06-07"), contracts.book(*lines), effort=0.1)
    first = slotwise.replan(first, dataset=contracts.period("2026-06-01", "2026-06-07", "2026-06-08"))
    second = slotwise.replan(first, dataset=contracts.period("2026-06-08", "2026-06-14"))
    lines[0]["cancelled_from"] = "2026-06-10"
    cancelled = slotwise.replan(second, contracts.book(*lines), as_of="2026-06-10")
    for plan, days in ((first, range(1, 8)), (second, range(8, 15)), (cancelled, range(8, 15))):
        parts = [plan.summary(start_date=f"2026-06-{day:02}", end_date=f"2026-06-{day:02}") for day in days]
        assert sum(part["amount"] for part in parts) == pytest.approx(plan.summary()["billed"], rel=1e-9)
        spots = [part["advertisers"][1]["amount"] for part in parts]
        assert spots == pytest.approx([1000 / 8 * (4 <= day <= 11) for day in days])
    assert not any(part["advertisers"][0]["amount"] for part in parts[2:])


def test_the_terminal_the_text_and_the_page_say_the_same(ctl, sold):
    shown = ctl("report", "last", *RANGE, "--currency", "EUR").stdout
    assert "The amount for these days is 280.00 EUR" in shown
    for name in ("days.txt", "days.html", "days.json"):
        ctl("report", "last", *RANGE, "--currency", "EUR", "--output", name)
    assert Path("days.txt").read_text(encoding="utf-8") == shown
    assert json.loads(Path("days.json").read_text(encoding="utf-8"))["amount"] == pytest.approx(280)
    with chromium() as browser, offline_page(browser, Path("days.html")) as page:
        assert " ".join(page.inner_text("tbody tr").split()) == "bank North impressions 40 28.6% 200.00"


def test_a_client_gets_its_own_delivery_and_no_money(ctl, sold):
    for command, name in (("report", "a.html"), ("report", "a.txt"), ("report", "a.json"), ("export", "b.json")):
        ctl(command, "last", *RANGE, "--advertiser", "bank", "--output", name)
        text = Path(name).read_text(encoding="utf-8").split("<main>")[-1].split("</main>")[0]
        assert "40" in text and not any(word in text.lower() for word in ("shop", "amount", sold["run_id"]))


@pytest.mark.parametrize("shape", [(), ("--merge",), ("--playout",)])
@pytest.mark.parametrize("client", [(), ("--advertiser", "bank")])
@pytest.mark.parametrize("extension", ["csv", "xlsx", "parquet", "json", "geojson"])
def test_an_export_has_only_the_slots_of_those_local_days(ctl, sold, shape, client, extension):
    ctl("export", "last", *RANGE, *shape, *client, "--output", f"days.{extension}")
    back = slotwise.score(slotwise.load_dataset("town"), "book.csv", f"days.{extension}").allocation()
    assert Counter(back["start"].str.head(10)) == dict.fromkeys(("2024-11-03", "2024-11-04"), 2 if client else 4)


def test_a_workbook_has_the_figures_of_the_range(ctl, sold):
    ctl("export", "last", *RANGE, "--output", "days.xlsx")
    header, bank, _ = openpyxl.load_workbook("days.xlsx")["advertisers"].values
    assert bank[header.index("amount")] == pytest.approx(200)


def test_days_without_a_slot_give_an_empty_export(ctl):
    keep(ctl, busy_town(CALENDAR))
    ctl("submit", "town", "--advertisers", write("book.csv", "advertiser_id,payment,North \n a,1,20"))
    for shape in ((), ("--merge",), ("--playout",)):
        for name in ("none.csv", "none.xlsx"):
            assert ctl.json("export", "last", "--end-date", "2024-11-02", *shape, "--output", name)["rows"] == 0
    assert ctl.json("report", "last", "--end-date", "2024-11-02")["amount"] == 0


def test_python_gives_the_same(ctl, sold):
    plan = slotwise.solve(slotwise.load_dataset("town"), "book.csv")
    days = {"start_date": "2024-11-03", "end_date": "2024-11-04"}
    assert plan.summary(**days) | {"run_id": sold["run_id"]} == ctl.json("report", "last", *RANGE)
    plan.export("days.csv", **days)
    assert len(read_rows("days.csv")) == len(plan.allocation(**days)) == 8
    plan.write_page("days.html", **days)
    assert "280.00" in Path("days.html").read_text(encoding="utf-8")
    with refused(Code.OUT_OF_RANGE, field="end_date"):
        plan.summary(end_date="2024-11-08")


@pytest.mark.parametrize("command", [("report",), ("export", "--output", "days.csv")])
def test_dates_that_do_not_fit_are_refused(ctl, sold, command):
    for dates, cause in (
        (("--start-date", "2024-10-31"), "--start-date 2024-10-31: it is outside the plan's period, 2024-11-01 to"),
        (("--end-date", "2024-10-31"), "--end-date 2024-10-31: it is outside"),
        (("--start-date", "2024-11-08"), "--start-date 2024-11-08: it is outside"),
        (("--start-date", "2024-11-05", "--end-date", "2024-11-04"), "is before --start-date"),
        (("--start-date", "June"), "is not a date"),
        (("--end-date", ""), "cannot be empty"),
    ):
        assert cause in ctl.refused(*command, "last", *dates)
    daily = ctl.json("submit", keep(ctl, busy_town(), "daily"), "--advertisers", "book.csv")["run_id"]
    assert "--calendar" in ctl.refused(*command, daily, *RANGE)
    assert not Path("days.csv").exists()


def test_a_comparison_takes_no_range(ctl, sold):
    assert "is for one run" in ctl.refused("report", "last", "last", *RANGE)
