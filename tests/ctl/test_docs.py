"""The demo, and the pages whose examples start from it."""

import re
import shlex
import shutil
import subprocess
from pathlib import Path

import polars as pl
import pytest

from tests.ctl.in_process import Ctl

DOCS = Path(__file__).parents[2] / "docs"


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (DOCS / page).read_text(encoding="utf-8"), re.DOTALL)


def follow(ctl, page):
    """Carry out a page's shell examples, which write files with `cat` or `grep`. Returns what `ctl` printed."""
    script = "".join(blocks(page, "sh")).replace("\\\n", "")
    printed = []
    for step in re.finditer(r"cat (>>?) (\S+) <<'END'\n((?s:.*?))END\n|(.+)\n", script):
        if step[4] is None:
            with open(step[2], "a" if step[1] == ">>" else "w", encoding="utf-8") as file:
                file.write(step[3])
        elif step[4].startswith("grep "):
            subprocess.run(step[4], shell=True, check=True)
        elif step[4] != "ctl demo":
            program, *arguments = shlex.split(step[4])
            assert program == "ctl"
            printed.append(ctl(*arguments).stdout)
    assert printed
    return "".join(printed)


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


def test_the_planners_guide_runs_and_goes_as_it_says(after_demo):
    printed = " ".join(follow(after_demo[0], "planning.md").split())
    prose = re.sub(r"```.*?```", "", (DOCS / "planning.md").read_text(encoding="utf-8"), flags=re.DOTALL)
    for quoted in re.findall(r'"([^"\n]+)"', prose):
        assert quoted in printed
    assert all(Path(name).stat().st_size for name in ("avails.html", "june.html", "june.xlsx", "delivered.html"))
    ctl = after_demo[0]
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


def test_the_planners_guide_gives_the_same_plans_from_python(after_demo, tmp_path, monkeypatch):
    shutil.copytree("slotwise-demo", tmp_path / "slotwise-demo")
    monkeypatch.chdir(tmp_path)
    ctl = Ctl(tmp_path / "store")
    follow(ctl, "planning.md")
    playout = Path("playout.csv").read_bytes()
    runs = runs_of(ctl, "solve")
    for name in ("june.html", "june.xlsx", "playout.csv"):
        Path(name).unlink()
    names = {}
    exec("".join(blocks("planning.md", "python")), names)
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
    assert tested.pop("solve_seconds") and tested.items() <= ctl.json("report", runs_of(ctl, "backtest")[0]).items()


def test_the_command_lines_examples_run(after_demo):
    assert "Total regret" in follow(after_demo[0], "cli.md")


def test_the_examples_of_files_to_send_run(after_demo):
    assert "Wrote" in follow(after_demo[0], "exports.md")


def test_the_python_examples_run(after_demo, capsys):
    exec("".join(blocks("python.md", "python")), {})
    assert "advertisers satisfied" in capsys.readouterr().out


def test_the_page_on_back_tests_runs_and_has_every_flag_and_key(after_demo):
    ctl, page = after_demo[0], (DOCS / "backtest.md").read_text(encoding="utf-8")
    assert "The hindsight bound is" in follow(ctl, "backtest.md")
    flags = set(re.findall(r"--[a-z-]+", ctl("backtest", "--help").stdout)) - {"--help", "--store"}
    assert flags - {"--impressions", "--billboards"} <= set(re.findall(r"--[a-z-]+", page))
    assert keys(ctl.json("report", runs_of(ctl, "backtest")[-1])) <= set(re.findall(r"`(\w+)`", page))


def test_the_page_on_sales_runs_and_has_every_flag_and_key(after_demo):
    ctl, page = after_demo[0], (DOCS / "sales.md").read_text(encoding="utf-8")
    assert "option until" in follow(ctl, "sales.md")
    flags = {
        flag for command in ("avails", "quote") for flag in re.findall(r"--[a-z-]+", ctl(command, "--help").stdout)
    }
    assert flags - {"--help", "--store", "--broker", "--decimal", "--encoding"} <= set(re.findall(r"--[a-z-]+", page))
    found = keys(ctl.json("avails", "last")) | keys(ctl.json("quote", "last", "--advertisers", "enquiries.csv"))
    assert found - {"Harbour"} <= set(re.findall(r"`(\w+)`", page))


@pytest.mark.parametrize("command", ["demo", "submit", "wait", "score", "report", "export"])
def test_every_flag_is_in_the_reference(after_demo, command):
    flags = set(re.findall(r"--[a-z-]+", after_demo[0](command, "--help").stdout)) - {"--help"}
    assert flags <= set(re.findall(r"--[a-z-]+", (DOCS / "cli.md").read_text(encoding="utf-8")))


def test_every_key_of_a_report_is_in_the_reference(after_demo):
    ctl, printed = after_demo
    Path("out.txt").write_text("".join(f"B{number:02d}\n" for number in range(1, 40)))
    searched = re.findall(r"^search .* (\w+)$", printed, re.MULTILINE)[0]
    summary = ctl.json("submit", "demo", "--from", searched, "--unavailable", "out.txt")
    assert summary["changes"]["broken_promises"]
    assert keys(summary) <= set(re.findall(r"`(\w+)`", (DOCS / "cli.md").read_text(encoding="utf-8")))
