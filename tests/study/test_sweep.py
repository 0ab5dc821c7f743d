import sys
from pathlib import Path

import pytest

from slotwise.runs.client import Runs
from slotwise.study import output
from tests.algorithms.plugins import install, install_example
from tests.support.towns import busy_town, keep, read_rows, town

GRID = ("--delta", "40%,1.2", "--lambda", "25%", "--lambda", "50%", "--algorithm", "bg,rae", "--exchange", "zone,whole")


@pytest.fixture(autouse=True)
def no_figures(ctl, monkeypatch):
    """Drawing is slow, and has tests of its own."""
    monkeypatch.setattr(output, "can_draw", lambda: False)
    keep(ctl, busy_town())


def results(folder="sweep", without=()):
    return [{key: row[key] for key in row if key not in without} for row in read_rows(f"{folder}/sweep.csv")]


def test_a_row_is_what_generate_and_submit_give_for_its_setting(ctl):
    ctl("sweep", "town", *GRID, "--gamma", "0.25", "--seed", "3,4", "--split", "random", "--price", 7)
    rows = results()
    assert len({(row["delta"], row["lambda"], row["seed"], row["algorithm"], row["exchange"]) for row in rows}) == 24
    for row in rows[::5]:
        generator = [
            word for name in ("delta", "lambda", "seed", "split", "price") for word in (f"--{name}", row[name])
        ]
        ctl("generate", "advertisers", "town", *generator, "--output", "a.csv")
        options = [word for name in ("algorithm", "gamma", "seed") for word in (f"--{name}", row[name])]
        report = ctl.json("submit", "town", "--advertisers", "a.csv", *options, "--exchange", row["exchange"] or "zone")
        for name in ("total_regret", "retained_regret", "excessive_regret", "satisfied_advertisers", "at_stake"):
            assert float(row[name]) == pytest.approx(report[name])
        assert float(row["lower_bound"]) <= float(row["total_regret"])
        assert ctl.json("report", row["run_id"])["total_regret"] == pytest.approx(report["total_regret"])


def test_a_second_sweep_removes_the_figures_of_the_first_and_nothing_else(ctl):
    Path("sweep").mkdir()
    for name in ("regret-by-radius-total.png", "time-by-epsilon.svg", "regret-by-hand.png", "notes.txt"):
        Path("sweep", name).touch()
    ctl("sweep", "town", "--algorithm", "bg", "--delta", "80%")
    assert {path.name for path in Path("sweep").iterdir()} == {
        "sweep.csv",
        "sweep.html",
        "regret-by-hand.png",
        "notes.txt",
    }


def test_datasets_are_an_axis(ctl):
    keep(ctl, town({"N1@07:00": 3, "S1@07:00": 4}), "village")
    finished = ctl("sweep", "town", "village", "--algorithm", "bg", "--delta", "80%")
    assert [(row["dataset"], row["supply"]) for row in results()] == [("town", "120.0"), ("village", "7.0")]
    assert "How much demand the inventory takes" in finished.stdout
    assert "slotwise[plot]" in finished.stderr and "slotwise[plot]" in Path("sweep/sweep.html").read_text()


def test_settings_share_a_run_where_epsilon_changes_nothing(ctl):
    made = ctl.json("sweep", "town", "--delta", "80%", "--epsilon", "0.1,0.2", "--algorithm", "bg,rg")
    assert (made["rows"], made["runs"]) == (4, 3)
    assert len({row["run_id"] for row in results() if row["algorithm"] == "bg"}) == 1


def test_an_interrupted_sweep_resumes_without_redoing_finished_runs(ctl, monkeypatch):
    wait, waited = Runs.wait, []

    def wait_until_ctrl_c(runs, run_id, *callbacks):
        if len(waited) == 5:
            raise KeyboardInterrupt
        waited.append(wait(runs, run_id, *callbacks))
        return waited[-1]

    with monkeypatch.context() as patch:
        patch.setattr(Runs, "wait", wait_until_ctrl_c)
        assert "The same command resumes" in ctl("sweep", "town", *GRID, status=1).stderr
    assert not Path("sweep").exists()
    made = ctl.json("sweep", "town", *GRID)
    assert (made["runs"], made["reused_runs"]) == (12, 5)
    seconds = {row["run_id"]: float(row["solve_seconds"]) for row in results()}
    assert all(seconds[status.run_id] == status.solve_seconds for status in waited)
    assert ctl.json("sweep", "town", *GRID, "--output", "again")["reused_runs"] == 12
    assert results("again") == results()


def test_a_dataset_ingested_again_or_a_deleted_run_is_not_reused(ctl):
    sweep = ("sweep", "town", "--algorithm", "bg", "--delta", "40%,80%")
    ctl(*sweep)
    ctl("delete", results()[0]["run_id"])
    assert ctl.json(*sweep)["reused_runs"] == 1
    keep(ctl, town({"N1@07:00": 3}))
    assert ctl.json(*sweep)["reused_runs"] == 0


def test_a_plug_in_joins_the_sweep_and_runs_again_once_edited(ctl, tmp_path, monkeypatch):
    install_example(tmp_path / "site")
    monkeypatch.syspath_prepend(tmp_path / "site")
    monkeypatch.delitem(sys.modules, "weakest", raising=False)
    sweep = ("sweep", "town", "--delta", "80%", "--lambda", "50%", "--effort", 0.01)
    ctl(*sweep)
    assert [row["algorithm"] for row in results()] == ["random", "topk", "bg", "rg", "rsg", "rae", "search", "weakest"]
    with open(tmp_path / "site" / "weakest.py", "a") as source:
        source.write("# edited\n")
    assert ctl.json(*sweep)["reused_runs"] == 7


def test_a_plug_in_that_crashes_stops_the_sweep_with_the_reason(ctl, tmp_path, monkeypatch):
    install(tmp_path / "site", "crashing", "def go(problem, options):\n    1 / 0\n", {"crashing": "crashing:go"})
    monkeypatch.syspath_prepend(tmp_path / "site")
    message = ctl("sweep", "town", "--algorithm", "bg,crashing", status=1).stderr
    assert "ZeroDivisionError" in message and "'crashing'" in message


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("twon",), "Did you mean 'town'"),
        (("--algorithm", "bg,serch"), "Did you mean 'search'"),
        (("--gamma", "0.5,2"), "gamma must lie between 0 and 1"),
        (("--epsilon", "0.1,0"), "epsilon must lie above 0"),
        (("--delta", "40,60"), "write 40% or 0.4"),
        (("--delta", "40%,"), "'' is not a number"),
        (("--seed", "1.5"), "'1.5' is not a seed"),
        (("--exchange", "both"), "neither zone nor whole"),
        (("--effort", "0"), "the effort must lie above 0"),
        (("--output", "results.csv"), "--output names a folder"),
        (("other", "--preset", "paper"), "takes one dataset"),
        (("--seed", ",".join(map(str, range(5000)))), "the limit is 100,000"),
    ],
)
def test_a_mistake_is_refused_before_any_run(ctl, arguments, message):
    assert message in ctl.refused("sweep", "town", *arguments)
    assert not Path("sweep").exists()
