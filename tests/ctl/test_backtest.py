"""`ctl backtest`, and what the other commands do with its run."""

import json
from pathlib import Path

import pytest

from slotwise.algorithms.options import Options
from slotwise.model.regret import Rules
from slotwise.planning.backtest import BacktestRequest, submit_backtest
from slotwise.planning.inputs import Tables
from slotwise.planning.stored import open_dataset
from tests.support import aired

BOOK = ("--advertisers", "book.csv", "--effort", 0.1)


@pytest.fixture(autouse=True)
def datasets(ctl):
    aired.write_files()
    aired.keep(ctl, "forecast", "before.csv")
    aired.keep(ctl, "aired", "before.csv", "during.csv")


def test_its_run_is_listed_reported_and_exported_but_is_never_the_last_plan(ctl):
    flags = (*BOOK, "--seed", 2, "--confidence", "80%", "--separation-distance", 400, "--excess-weight", 0.2)
    plan = ctl.json("submit", "forecast", *flags, "--output", "planned.csv")
    tested = ctl.json("backtest", "aired", *flags, "--output", "tested.json")
    run = tested["run_id"]
    assert tested == json.loads(Path("tested.json").read_text()) == ctl.json("report", run) == ctl.json("wait", run)
    listed = ctl.json("runs")["runs"][0]
    assert (listed["title"], listed["total_regret"]) == ("back-test on aired", tested["realised_regret"])
    assert ctl.json("report", "last")["run_id"] == plan["run_id"]
    ctl("export", run, "--output", "tested.csv")
    assert Path("tested.csv").read_bytes() == Path("planned.csv").read_bytes()
    assert [one["total_regret"] for one in ctl.json("report", run, "last")["runs"]] == [plan["total_regret"]] * 2
    assert "is a back-test" in ctl.refused("submit", "--from", run)
    assert "is a back-test" in ctl.refused("quote", run, "--advertisers", "book.csv")
    assert "ctl export" in ctl.refused("wait", run, "--output", "plan.csv")


def test_wait_finishes_one_that_was_interrupted(ctl, runs):
    tables, options = Tables(advertisers=Path("book.csv")), Options(effort=0.1)
    request = BacktestRequest(
        dataset=open_dataset(runs.store, "aired"), tables=tables, rules=Rules.of_the_trade(), options=options
    )
    run = submit_backtest(request, runs).run_id

    def interrupt(progress):
        if progress.stage == "dealing positions":
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        runs.wait(run, interrupt)
    assert "paused" in ctl("runs").stdout
    resumed, whole = ctl.json("wait", run, "--output", "page.html"), ctl.json("backtest", "aired", *BOOK)
    assert all(resumed[key] == whole[key] for key in ("advertisers", "hindsight_bound"))
    assert "Promised against delivered" in Path("page.html").read_text(encoding="utf-8")


def test_the_report_has_every_demand_and_keeps_names_as_text(ctl):
    Path("book.csv").write_text(Path("book.csv").read_text().replace("Dairy", "[red]\x1b[2J"))
    printed = ctl("backtest", "aired", *BOOK).stdout
    assert "\x1b" not in printed and "[red]" in printed
    assert all(name in printed for name in ("Bank", "Insurer", "Cinema", "Florist", "missed, as expected"))
    assert "even one that knew it in advance" in " ".join(printed.split())


def test_mistakes_are_refused_before_anything_is_stored(ctl):
    assert "lacks 2026-06-01 to 2026-06-07" in ctl.refused("backtest", "forecast", *BOOK)
    ctl("ingest", "plain", "--impressions", "during.csv", "--billboards", "screens.csv", "--calendar")
    assert "--forecast FIRST..LAST" in ctl.refused("backtest", "plain", *BOOK)
    assert ".html page" in ctl.refused("backtest", "aired", *BOOK, "--output", "plan.csv")
    assert "is also an input" in ctl.refused("backtest", "aired", "--advertisers", "b.json", "--output", "b.json")
    assert "gamma" in ctl.refused("backtest", "aired", *BOOK, "--gamma", 2)
