"""The demo, and the pages whose examples start from it."""

import re
import shlex
import shutil
from contextlib import chdir
from pathlib import Path

import polars as pl
import pytest

from tests.ctl.in_process import Ctl
from tests.support.examples import blocks, follow
from tests.test_docs import GUIDES, REFERENCE, names_in

PLANNING = GUIDES / "planning.md"


@pytest.fixture
def ctl(in_demo_copy):
    return in_demo_copy


def follow_and_find_its_quotations(ctl, guide):
    """Whatever a guide puts in quotation marks is something that its commands print."""
    printed = " ".join(follow(ctl, guide).split())
    prose = re.sub(r"```.*?```", "", guide.read_text(encoding="utf-8"), flags=re.DOTALL)
    for quoted in re.findall(r'"([^"\n]+)"', prose):
        assert quoted in printed
    return printed


def keys(value):
    if isinstance(value, dict):
        return set(value).union(*(keys(inner) for name, inner in value.items() if name != "options"))
    return set().union(*map(keys, value)) if isinstance(value, list) else set()


def runs_of(ctl, kind, title=""):
    """The ids of the runs of one kind, oldest first."""
    listed = reversed(ctl.json("runs")["runs"])
    return [run["run_id"] for run in listed if run["kind"] == kind and title in run["title"]]


def test_the_demo_compares_the_algorithms_and_its_advice_works(after_demo):
    ctl, printed = after_demo
    rows = re.findall(r"^(\w+) +([\d,.]+) +[\d.]+%", printed, re.MULTILINE)
    regret = {name: float(figure.replace(",", "")) for name, figure in rows}
    assert list(regret) == ["random", "topk", "bg", "rg", "rsg", "rae", "search"]
    assert regret["search"] == min(regret.values())
    assert {path.name for path in Path("slotwise-demo").iterdir()} == {
        *("trajectories.csv", "billboards.csv", "zones.geojson", "advertisers.csv"),
        *("history.csv", "actuals.csv", "campaigns.csv", "report.html", "backtest.html", "comparison.html"),
    }
    for advice in re.findall(r"^  ctl (.*)", printed, re.MULTILINE):
        assert ctl(*shlex.split(advice)).stdout


def test_the_demo_leads_with_a_month_and_scores_the_plan_that_it_shows(after_demo):
    ctl, printed = after_demo
    assert printed.lstrip().startswith("A synthetic month")
    plan = ctl.json("report", re.findall(r"ctl report (\w+)", printed)[0])
    tested = ctl.json("report", runs_of(ctl, "backtest")[0])
    assert (tested["expected_regret"], tested["expected_billed"]) == (plan["total_regret"], plan["billed"])
    assert f"{tested['realised_regret'] / tested['at_stake']:.1%} of the stake" in printed
    assert tested["realised_regret"] != tested["expected_regret"]


def test_the_demo_keeps_a_file_that_was_edited(after_demo, tmp_path):
    edited = "advertiser_id,payment,Harbour\nmine,10,1e9\n"
    (tmp_path / "advertisers.csv").write_text(edited)
    shown = Ctl(tmp_path / "store").json("demo", "--folder", tmp_path)
    assert [run["advertiser_count"] for run in shown["runs"]] == [1] * 7
    assert (tmp_path / "advertisers.csv").read_text() == edited


@pytest.fixture(scope="module")
def planning_folder(after_demo, tmp_path_factory):
    """A copy of the demo's folder, in which the planner's guide has been followed."""
    folder = tmp_path_factory.mktemp("planning") / "demo"
    shutil.copytree(after_demo[0].store.parent, folder)
    with chdir(folder):
        follow_and_find_its_quotations(Ctl(folder / ".slotwise"), PLANNING)
    return folder


@pytest.fixture
def after_planning(planning_folder, tmp_path, monkeypatch):
    """`ctl` in a copy of that folder."""
    monkeypatch.chdir(shutil.copytree(planning_folder, tmp_path / "planning"))
    return Ctl(Path.cwd() / ".slotwise")


def test_the_planners_guide_runs_and_goes_as_it_says(after_planning):
    ctl = after_planning
    assert all(Path(name).stat().st_size for name in ("avails.html", "june.html", "june.xlsx", "delivered.html"))
    planned, booked, repaired, in_flight = (ctl.json("report", run) for run in runs_of(ctl, "solve", "on june"))
    status = {one["advertiser_id"]: one["status"] for one in planned["advertisers"]}
    assert [status[name] for name in ("Bank", "Airline", "Florist")] == ["satisfied", "satisfied", "at risk"]
    assert booked["satisfied_advertisers"] > planned["satisfied_advertisers"]
    assert not booked["changes"]["broken_promises"] and repaired["changes"]["moves"]
    assert in_flight["as_of"].startswith("2026-06-11T00:00") and not in_flight["changes"]["broken_promises"]
    assert in_flight["excessive_regret"] < repaired["excessive_regret"]
    tested, weekly = (ctl.json("report", run) for run in runs_of(ctl, "backtest", "june-aired"))
    assert weekly["repairs"] == 3 and weekly["realised_regret"] < tested["realised_regret"]
    assert tested["expected_regret"] == planned["total_regret"]
    met = {one["advertiser_id"]: one["zones"][0]["met"] for one in tested["advertisers"]}
    assert met["Bank"] and met["Airline"] and not met["Cinema"]


def test_the_planners_guide_gives_the_same_plans_from_python(after_planning):
    ctl, playout = after_planning, Path("playout.csv").read_bytes()
    runs = runs_of(ctl, "solve", "on june")
    for name in ("june.html", "june.xlsx", "playout.csv"):
        Path(name).unlink()
    names = {}
    exec("".join(blocks(PLANNING, "python")), names)
    for run, name in zip(runs, ("planned", "booked", "repaired", "in_flight"), strict=True):
        ctl("export", run, "--output", "plan.parquet")
        assert names[name].allocation().equals(pl.read_parquet("plan.parquet")), name
        summary = names[name].summary()
        assert summary.pop("solve_seconds") and summary.items() <= ctl.json("report", run).items(), name
    # A quote would otherwise use the dataset as the guide's later steps ingested it.
    ctl("delete", "--dataset", "june")
    assert (
        names["answers"].summary()["quotes"] == ctl.json("quote", runs[0], "--advertisers", "prospects.csv")["quotes"]
    )
    assert Path("playout.csv").read_bytes() == playout and Path("june.xlsx").stat().st_size
    assert "What changed since the earlier plan" in Path("june.html").read_text(encoding="utf-8")
    tested = names["tested"].summary()
    assert (
        tested.pop("solve_seconds")
        and tested.items() <= ctl.json("report", runs_of(ctl, "backtest", "june-aired")[0]).items()
    )


def test_the_guide_to_ones_own_data_runs(ctl):
    printed = follow(ctl, GUIDES / "own-data.md")
    assert "1,195 impressions" in printed and "Total regret" in printed
    assert len(Path("bad.csv").read_text(encoding="utf-8").splitlines()) == 2


def test_the_guide_to_the_nightly_job_runs_and_goes_as_it_says(ctl):
    follow_and_find_its_quotations(ctl, GUIDES / "nightly.md")
    repaired = ctl.json("report", "last")
    assert repaired["as_of"].startswith("2026-06-02T00:00") and repaired["play_log"]["days"]
    assert keys(repaired) <= names_in(REFERENCE / "json.md")


def test_the_guide_to_back_tests_runs(ctl):
    assert "The hindsight bound is" in follow(ctl, GUIDES / "backtest.md")
    assert keys(ctl.json("report", runs_of(ctl, "backtest")[-1])) <= names_in(REFERENCE / "json.md")


def test_the_guide_to_options_runs(ctl):
    assert "option until" in follow(ctl, GUIDES / "selling.md")
    found = keys(ctl.json("avails", "last")) | keys(ctl.json("quote", "last", "--advertisers", "enquiries.csv"))
    assert found - {"Harbour"} <= names_in(REFERENCE / "json.md")


def test_the_guide_to_python_runs(after_demo, capsys):
    exec("".join(blocks(GUIDES / "notebooks.md", "python")), {})
    printed = capsys.readouterr().out
    assert "advertisers satisfied" in printed and "not_found no-such-book.csv" in printed


def test_the_examples_of_files_to_send_run(ctl):
    assert "Wrote" in follow(ctl, REFERENCE / "exports.md")


def test_the_guide_to_replays_runs_and_goes_as_it_says(ctl):
    follow_and_find_its_quotations(ctl, GUIDES / "replay.md")
    figures = ctl.json("report", runs_of(ctl, "replay")[-1])
    assert [one["line_id"] for one in figures["lines"] if one["obstacle"] == "sold"] == ["Festival"]
    assert keys(figures) <= names_in(REFERENCE / "json.md")
