"""The examples in the last release's README and docs still run. Those that deploy servers are not kept."""

import gzip
import shlex
import shutil
import sys
from pathlib import Path

import pytest

import slotwise
import slotwise_ingestion
from slotwise.study import output
from tests.algorithms.plugins import install_example
from tests.support.examples import blocks, follow

RELEASE = Path(__file__).parent / "release-1.1"
PLAYS = "billboard_id,advertiser_id,time,seconds\n" + "".join(
    f"B01,Bank,2026-06-01 {hour:02}:00,600\n" for hour in range(24)
)
JUNE = ("--billboards", "slotwise-demo/billboards.csv", "--loop", 6, "--forecast", "2026-06-01..2026-06-28")


@pytest.fixture
def ctl(in_demo_copy, monkeypatch):
    monkeypatch.setattr(output, "can_draw", lambda: False)
    return in_demo_copy


def run_python(page, language="python", **names):
    exec("".join(blocks(RELEASE / page, language)), names)
    return names


@pytest.mark.parametrize(
    ("page", "printed"),
    [
        ("README.md", "Total regret"),
        ("backtest.md", "hindsight bound"),
        ("cli.md", "Total regret"),
        ("exports.md", "Wrote"),
        ("impressions.md", "1,195 impressions"),
        ("paper.md", "rae on demo"),
        ("planning.md", "Total regret"),
        ("sales.md", "option until"),
        ("study.md", "How much demand"),
    ],
)
def test_its_command_lines_run(ctl, page, printed):
    assert printed.casefold() in follow(ctl, RELEASE / page).casefold()


def test_its_python_examples_run(ctl, capsys):
    run_python("python.md")
    run_python("input.md")
    printed = capsys.readouterr().out
    assert "advertisers satisfied" in printed and "['Harbour', 'Market']" in printed


def test_its_planners_guide_runs_from_python(ctl):
    script = "".join(blocks(RELEASE / "planning.md", "sh")).replace("\\\n", "")
    without_plans = [line for line in script.splitlines(True) if not line.startswith("ctl ")]
    Path("files.md").write_text(f"```sh\n{''.join(without_plans)}ctl datasets\n```")
    follow(ctl, "files.md")
    assert len(run_python("planning.md")["in_flight"].allocation())


def test_its_page_on_input_runs_with_forecast_in_place_of_project(ctl):
    Path("input.md").write_text((RELEASE / "input.md").read_text().replace("--project", "--forecast"))
    assert "2026-06-01 to 2026-06-30, from the history of 2025-03-03 to 2025-03-16" in follow(ctl, "input.md")


def test_its_recipe_reads_the_files_of_the_papers_authors(ctl):
    Path("BB_LA.csv").write_text("B_index,B_id,B_Size,Influence,Zone\n1,7,100,0.5,0\n2,7,400,3,1\n")
    Path("new_ub.csv").write_text('UserId,Influenced Billboards\n1,"{1: 0.5, 2: 3.0}"\n')
    Path("Advertiser_LA1.csv").write_text('Id,Zonal_Demand,Payment\n5,"[0.25, 1]",7\n')
    run_python("input.md", "py")
    ingest, submit = map(shlex.split, "".join(blocks(RELEASE / "input.md", "shell")).splitlines())
    assert ctl.json(*ingest[1:])["supply"] == {"0": 0.25, "1": 1}
    assert ctl.json(*submit[1:])["total_regret"] == 0


def test_its_examples_of_a_month_in_flight_run(ctl):
    for folder in ("counts", "logs"):
        Path(folder).mkdir()
    shutil.copy("slotwise-demo/history.csv", "counts")
    shutil.copy("slotwise-demo/billboards.csv", "screens.csv")
    shutil.copy("slotwise-demo/campaigns.csv", "book.csv")
    Path("stats.csv").write_text(PLAYS)
    Path("logs/first.csv.gz").write_bytes(gzip.compress(PLAYS.encode()))
    for name in ("may", "june"):
        ctl("ingest", name, "--impressions", "counts", *JUNE)
    ctl("submit", "june", "--advertisers", "book.csv", "--effort", 0.1, "--output", "plan.csv")
    header, *rows = Path("slotwise-demo/actuals.csv").read_text().splitlines(True)
    Path("counts/first.csv").write_text(header + "".join(row for row in rows if "2026-06-01" in row))
    for page in ("in-flight.md", "play-logs.md"):
        assert "Total regret" in follow(ctl, RELEASE / page)
    dataset = slotwise.load_dataset("june")
    plan = slotwise.solve(dataset, "book.csv", effort=0.1)
    names = run_python(
        "play-logs.md", slotwise=slotwise, slotwise_ingestion=slotwise_ingestion, dataset=dataset, plan=plan
    )
    assert names["plan"].summary()["play_log"]["days"] == ["2026-06-01"]


def test_its_plug_in_runs(ctl, tmp_path, monkeypatch):
    install_example(tmp_path, RELEASE / "extending.md")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "weakest", raising=False)
    assert "weakest on demo" in follow(ctl, RELEASE / "extending.md")
