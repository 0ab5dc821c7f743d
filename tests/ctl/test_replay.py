"""`ctl replay`, its page, and the same from Python."""

import shutil
from decimal import Decimal
from pathlib import Path

import polars as pl
import pytest

import slotwise
from slotwise import Code
from tests.ctl.in_process import Ctl
from tests.support.browser import chromium, offline_page
from tests.support.replays import ENQUIRIES, write_year

SHORT = ("--horizon-days", 45, "--published-days", 4)
HEADER = "client,asked_on,demand,zone,start_date,end_date,payment"


@pytest.fixture(scope="module")
def replayed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("year")
    ctl = Ctl(folder / "store")
    with pytest.MonkeyPatch.context() as patch:
        patch.delenv("SLOTWISE_BROKER", raising=False)
        ctl("ingest", "year", *write_year(folder))
        return folder, ctl.json("replay", "year", "--enquiries", folder / "enquiries.csv", *SHORT)


@pytest.fixture
def year(ctl, replayed):
    shutil.copytree(replayed[0] / "store", ctl.store, dirs_exist_ok=True)
    return ctl


def of_rows(year, *rows, header=HEADER):
    Path("asked.csv").write_text("\n".join([header, *rows]), encoding="utf-8")
    return "replay", "year", "--enquiries", "asked.csv", *SHORT


def test_each_enquiry_is_answered_on_its_day_and_billed_as_it_airs(replayed):
    figures = replayed[1]
    assert {one["line_id"]: (one["outcome"], one["obstacle"]) for one in figures["lines"]} == {
        "Bank": ("in full", None),
        "Cinema": ("in full", None),
        "Zoo <b>": ("refused", "supply"),
        "Bank #2": ("in full", None),
        "Mall": ("refused", "sold"),
        "Mall #2": ("refused", None),
        "Gym": ("running", None),
    }
    assert [figures[key] for key in ("lines_booked", "lines_of_impressions", "in_full", "reservations_in_full")] == [
        4,
        2,
        2,
        1,
    ]
    assert [one["invoiced"] for one in figures["lines"]] == [900, 280, 0, 72, 0, 0, pytest.approx(70, rel=0.15)]
    assert float(sum(Decimal(one["total"]) for one in figures["statements"])) == figures["invoiced"]
    march, april = ({row["line_id"]: Decimal(row["amount"]) for row in one["lines"]} for one in figures["statements"])
    assert march["Bank"] + april["Bank"] == 900 and 0 < april["Bank"] < 100
    assert all(0 < month["aired"] < month["audience"] for month in figures["months"])


def test_python_gives_the_same_and_later_enquiries_change_no_earlier_answer(replayed):
    folder, stored = replayed
    dataset = slotwise.load_dataset("year", folder / "store")
    result = slotwise.replay(dataset, folder / "enquiries.csv", horizon_days=45, published_days=4)
    ours = {"run_id", "dataset", "solve_seconds"}
    assert {key: stored[key] for key in stored.keys() - ours} == {
        key: result.summary()[key] for key in stored.keys() - ours
    }
    assert repr(result).startswith("It booked 4 of 7 lines")
    first = slotwise.replay(dataset, pl.read_csv(folder / "enquiries.csv").head(4), horizon_days=45, published_days=4)
    assert [one["chance"] for one in first.summary()["lines"]] == [one["chance"] for one in stored["lines"][:4]]


def test_report_and_wait_give_it_again_and_it_has_no_plan(year, replayed):
    run = replayed[1]["run_id"]
    assert year.json("report", run) == year.json("wait", run) == replayed[1]
    printed = year("report", run, "--currency", "EUR").stdout
    assert "Spots and takeovers in every loop: 1 of 1." in printed and "Money is in EUR." in printed
    assert "has no plan" in year.refused("export", run, "--output", "plan.csv")
    assert "an .html page or as .json" in year.refused("report", run, "--output", "replay.xlsx")


def test_the_page_keeps_names_as_text_and_fits_a_phone(year, replayed):
    year("report", replayed[1]["run_id"], "--output", "replay.html", "--currency", "£")
    with chromium() as browser, offline_page(browser, Path("replay.html"), width=390) as page:
        assert page.locator(".verdict").inner_text().startswith("It booked 4 of 7 lines, and invoiced £1,3")
        page.get_by_role("button", name="Price").click()
        assert page.locator(".sortable tbody th").first.inner_text() == "Zoo <b>"
        assert page.evaluate("document.documentElement.scrollWidth") == 390


def test_a_late_or_distant_flight_is_a_refusal_and_an_enquiry_after_the_period_is_left_out(year):
    rows = ("a,2026-04-03,100,Z00,2026-04-01,2026-04-05,5", "b,2026-04-03,100,Z00,,2027-04-05,5")
    rows += ("c,2026-04-03,100,Z00,,2026-04-04,5", "d,2026-04-06,100,Z00,,2026-04-09,5")
    finished = year(*of_rows(year, *rows), "--output", "replay.json")
    assert "1 enquiry after the dataset's last day, 2026-04-05, left out" in finished.stderr
    lines = pl.read_json("replay.json")["lines"][0].to_list()
    assert [(one["obstacle"], one["start_date"]) for one in lines] == [
        ("past", "2026-04-01"),
        ("horizon", "2026-04-03"),
        (None, "2026-04-03"),
    ]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (["a,,100,Z00,2026-03-10,2026-03-12,5"], "line 2: asked_on is empty"),
        (["a,soon,100,Z00,2026-03-10,2026-03-12,5"], "line 2: asked_on 'soon'"),
        (["a,2026-03-02,100,Z00,2026-03-10,,5"], "line 2: end_date is empty"),
        (["a,2026-03-02,100,Z00,2026-03-10,2026-03-12,"], "line 2: payment is empty"),
        (["a,2026-03-02,100,Z07,2026-03-10,2026-03-12,5"], "Z07"),
        (["a,2026-03-02,100,Z00,2026-03-10,2026-03-12,5", "a,2026-03-02,100,Z01,2026-03-10,2026-03-12,5"], "line_cost"),
        (["a,2025-03-02,100,Z00,2026-03-10,2026-03-12,5"], "no earlier day to forecast from"),
        (["a,2026-05-02,100,Z00,2026-05-10,2026-05-12,5"], "every enquiry is after the dataset's last day"),
    ],
)
def test_a_mistake_in_the_enquiries_is_named_and_nothing_is_stored(year, rows, message):
    assert message in year.refused(*of_rows(year, *rows))


def test_it_needs_asked_on_sound_settings_and_a_period_that_has_passed(year, replayed):
    without = of_rows(year, "a,100,Z00,2026-03-10,2026-03-12,5", header=HEADER.replace("asked_on,", ""))
    assert "has no asked_on column" in year.refused(*without)
    Path("asked.csv").write_text(ENQUIRIES, encoding="utf-8")
    assert "--published-days 0: it must be from 1 to 62" in year.refused(*without[:4], "--published-days", 0)
    files = ("--impressions", replayed[0] / "counts.csv", "--billboards", replayed[0] / "screens.csv")
    year("ingest", "ahead", *files, "--forecast", "2026-04-20..2026-05-17")
    assert "a replay needs the actual audience" in year.refused("replay", "ahead", "--enquiries", "asked.csv")
    with pytest.raises(slotwise.InputError) as caught:
        slotwise.replay(slotwise.load_dataset("year"), "asked.csv", confidence=1.0)
    assert (caught.value.field, caught.value.code) == ("confidence", Code.OUT_OF_RANGE)
