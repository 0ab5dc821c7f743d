import subprocess
import sys
from pathlib import Path

import pytest

from scripts import write_reference
from tests.support.towns import keep, owners_in, town, write

SUBMIT = ("submit", "town", "--advertisers", "advertisers.csv")
PROMISED_KEYS = {
    *("run_id", "state", "algorithm", "solve_seconds", "retained_regret", "released_advertisers", "lower_bound"),
    *("total_regret", "unsatisfied_regret", "excessive_regret", "satisfied_advertisers", "at_stake"),
}


def test_submit_wait_and_report_say_the_same(ctl, submit):
    submitted = submit()
    assert set(submitted) >= PROMISED_KEYS
    assert (submitted["state"], submitted["total_regret"], submitted["billed"]) == ("succeeded", 0, 160)
    assert ctl.json("wait", submitted["run_id"]) == ctl.json("report", submitted["run_id"][:6]) == submitted


def test_the_report_goes_from_totals_to_zones_to_advertisers(ctl, submit):
    write("advertisers.csv", "advertiser_id,payment,North,South \n fits,100,30, \n greedy,60,,50")
    finished = ctl(*SUBMIT, "--algorithm", "bg")
    lines = finished.stdout.splitlines()
    starts = [next(n for n, line in enumerate(lines) if line.startswith(word)) for word in ("Total", "North", "fits")]
    assert starts == sorted(starts)
    assert lines[-1].split()[:5] == ["greedy", "50.0", "40.0", "36.00", "24.00"]
    assert lines[-1].endswith("short: South (beyond the zone's reach)")
    assert "2024-11-01 to 2024-11-07" in finished.stdout
    assert "no plan can satisfy greedy in South: the zone's maximum reach is 40" in finished.stderr


def test_runs_compare_side_by_side(ctl, submit):
    runs = [submit(algorithm=name)["run_id"] for name in ("bg", "topk")]
    shown = ctl("report", *runs).stdout
    assert shown.splitlines()[1].split() == ["bg", "topk"] and "differ" not in shown
    assert [run["run_id"] for run in ctl.json("report", *runs)["runs"]] == runs
    ctl("report", *runs, "--output", "both.txt")
    assert Path("both.txt").read_text() == shown
    assert "These runs differ" in ctl("report", runs[0], submit("--gamma", 0)["run_id"]).stdout


def test_a_run_keeps_its_dataset_when_the_name_is_ingested_again(ctl, submit):
    before = submit()
    keep(ctl, town({"N1@07:00": 1}))
    assert ctl.json("report", before["run_id"]) == before


@pytest.mark.parametrize("algorithm", ["random", "topk", "bg", "rg", "rsg", "rae", "search"])
def test_locks_stay_even_where_they_reach_nobody(submit, algorithm):
    write("locked.csv", "slot_id,advertiser_id \n N2@10:00,b \n N2@09:00,b \n N2@08:00,b \n S2@03:00,a")
    write("broken.csv", "slot_id \n N1@07:00")
    found = submit("--locked", "locked.csv", "--unavailable", "broken.csv", "--output", "plan.csv", algorithm=algorithm)
    owners = owners_in("plan.csv")
    assert owners.items() >= owners_in("locked.csv").items() and "N1@07:00" not in owners
    assert found["total_regret"] == pytest.approx(30)


def test_a_guaranteed_campaign_goes_before_a_richer_prospect(submit):
    write("advertisers.csv", "advertiser_id,payment,South,priority \n prospect,900,40, \n signed,10,40,guaranteed")
    statuses = [advertiser["status"] for advertiser in submit(algorithm="search")["advertisers"]]
    assert statuses == ["short", "satisfied"]


def test_the_report_says_when_giving_nothing_beat_giving_too_much(ctl, submit):
    write("advertisers.csv", "advertiser_id,payment,North \n small,10,4")
    assert "Nothing was given to small in North, though slots stand idle" in ctl(*SUBMIT).stdout
    assert submit("--excess-weight", 0.1, algorithm="search")["total_regret"] == pytest.approx(1.5)


def test_search_can_start_from_an_allocation(submit):
    write("start.csv", "slot_id,advertiser_id \n N1@07:00,a")
    assert submit("--start", "start.csv", algorithm="search")["total_regret"] == 0


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--gamma", "1.5"], "gamma must lie between 0 and 1"),
        (["--gamma", "nan"], "gamma must lie between 0 and 1"),
        (["--excess-weight", "1e308"], "excess weight must be at most 1,000,000,000"),
        (["--excess-weight", "-1"], "excess weight must be 0 or more"),
        (["--zone-payment", "half"], "'half' is not one of"),
        (["--epsilon", "0"], "epsilon must lie above 0"),
        (["--effort", "0"], "effort must lie above 0"),
        (["--algorithm", "serch"], "Did you mean 'search'?"),
        (["--advertisers", "advertiser.csv"], "advertiser.csv: no such file"),
        (["--output", "plan.docx"], "the format follows the extension"),
        (["--output", "plan.html"], "ctl report RUN --output plan.html"),
        (["--output", "nowhere/plan.csv"], "there is no folder nowhere"),
        (["--output", "advertisers.csv"], "is also an input"),
        (["--merge"], "needs --output"),
        (["--detach"], "--broker"),
        (["--from", "abc"], "there is no run 'abc'"),
        (["--from", "abc", "--start", "x.csv"], "choose one"),
    ],
)
def test_a_mistake_gets_one_message_and_leaves_nothing(ctl, submit, flags, message):
    assert message in ctl.refused(*SUBMIT, *flags)


def test_only_search_starts_from_a_plan(ctl, submit):
    submit("--output", "plan.csv")
    for flags in (["--from", "last"], ["--start", "plan.csv"]):
        assert "only search can start" in ctl.refused(*SUBMIT, *flags, "--algorithm", "bg")


def test_an_unknown_dataset_gets_the_nearest_name(ctl, submit):
    assert "Did you mean 'town'?" in ctl.refused("submit", "twon", "--advertisers", "advertisers.csv")
    assert "--advertisers FILE" in ctl.refused("submit", "town")


@pytest.mark.parametrize("command", write_reference.commands())
def test_help_shows_examples(ctl, command):
    shown = ctl(*command.split(), "--help").stdout
    assert f"ctl {command}" in shown.partition("Example")[2] and "--json" in shown


def test_help_and_reports_load_nothing_heavy(ctl, submit):
    probe = "import sys; from slotwise_ctl.main import run; run(sys.argv[1:]); print(*sys.modules)"
    heavy = {"numba", "polars", "celery", "highspy", "jinja2", "pydantic_settings"}
    for arguments, unwanted in [(["--help"], {"numpy", *heavy}), (["report", submit()["run_id"]], heavy)]:
        done = subprocess.run([sys.executable, "-c", probe, *arguments], capture_output=True, text=True, check=True)
        assert not unwanted & set(done.stdout.splitlines()[-1].split())
