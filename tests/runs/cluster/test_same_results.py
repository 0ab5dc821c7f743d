"""The cluster gives what the embedded runner gives, byte for byte."""

import csv
from pathlib import Path

import pytest

from slotwise import Code
from slotwise.algorithms.declarations import BUILT_IN
from slotwise.storage.datasets import find_dataset
from slotwise.tables.files import find_files
from slotwise_ingestion.job import submit_ingestion
from slotwise_ingestion.settings import IngestionSettings
from tests.runs.cluster.city import ingest_words, submit_words
from tests.support import aired
from tests.support.refusals import refused

OPTIONS = {"search": ["--effort", "0.1"]}
PLANS = [*([name, *OPTIONS.get(name, [])] for name in BUILT_IN), ["rae", "--exchange", "whole"]]


@pytest.fixture(scope="module")
def plan_of(here, city, embedded_rae, tmp_path_factory):
    output = tmp_path_factory.mktemp("plans") / "plan.csv"

    def plan(words, *more):
        report = here.json(*submit_words(city, *words), "--output", output, *more)
        return output.read_bytes(), report["total_regret"], report["lower_bound"], report["released_advertisers"]

    return plan


@pytest.fixture(scope="module")
def embedded_plans(plan_of):
    return [plan_of(words) for words in PLANS]


@pytest.mark.parametrize("workers", [1, 2])
def test_ingestion_and_every_algorithm(rig, here, city, plan_of, embedded_plans, workers, monkeypatch):
    rig.staff(workers, ingestion=workers)
    # Relative paths mean nothing to the workers, whose working folder is another.
    monkeypatch.chdir(city.trajectories.parent)
    here(*ingest_words(type(city)(*(path.name for path in city)), "again"), "--broker", rig.url)
    assert find_dataset(rig.runs.store, "again").artifact == find_dataset(rig.runs.store, "city").artifact
    for words, embedded in zip(PLANS, embedded_plans, strict=True):
        assert plan_of(words, "--broker", rig.url) == embedded, words
    assert {run["executor"] for run in here.json("runs")["runs"][: len(PLANS) + 1]} == {"cluster"}


def test_a_quote_and_a_new_plan_from_an_old_one(rig, here, city, embedded_rae, tmp_path):
    rig.staff(2, ingestion=2)
    header, *rows = csv.reader(city.advertisers.read_text().splitlines())
    newcomer = ["Newcomer", *rows[0][1:]]
    for name, listed in (("new.csv", [newcomer]), ("all.csv", [*rows, newcomer])):
        with open(tmp_path / name, "w", newline="") as file:
            csv.writer(file).writerows([header, *listed])

    def answers(*more):
        quote = here("quote", embedded_rae, "--advertisers", tmp_path / "new.csv", *more).stdout
        again = ["--from", embedded_rae, "--advertisers", tmp_path / "all.csv", "--effort", "0.1"]
        here("submit", "city", *again, "--output", tmp_path / "plan.csv", *more)
        return quote, (tmp_path / "plan.csv").read_bytes()

    embedded = answers()
    assert "Newcomer" in embedded[0]
    assert answers("--broker", rig.url) == embedded


def test_a_scheduled_plan_a_quote_a_new_plan_and_a_back_test(rig, here, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    aired.write_files()
    aired.keep(here, "forecast", "before.csv")
    aired.keep(here, "aired", "before.csv", "during.csv")
    Path("new.csv").write_text("advertiser_id,payment,zone,demand,goal,separation\nNewcomer,40,North,4000,,\n")
    flags = ("--advertisers", "book.csv", "--separation-distance", 400, "--effort", 0.1)

    def results(*more):
        def figures(*words):
            varying = ("run_id", "from_run", "solve_seconds")
            return {key: value for key, value in here.json(*words, *more).items() if key not in varying}

        planned = figures("submit", "forecast", *flags, "--output", "plan.csv")
        quoted = figures("quote", "last", "--dataset", "forecast", "--advertisers", "new.csv")
        books = ("--advertisers", "book.csv", "--advertisers", "new.csv")
        again = figures("submit", "forecast", "--from", "last", *books, "--output", "again.csv")
        files = [Path(name).read_bytes() for name in ("plan.csv", "again.csv")]
        return planned, quoted, again, figures("backtest", "aired", *flags, "--repair-every", "3d"), files

    # Embedded comes first, so that the workers find the kernels compiled.
    embedded = results()
    assert embedded[0]["bookings"] and embedded[2]["changes"]["moves"] and embedded[3]["hindsight_bound"]
    assert embedded[3]["repairs"] == 2
    rig.staff(2, ingestion=2)
    assert results("--broker", rig.url) == embedded
    assert [run["executor"] for run in here.json("runs")["runs"][:3]] == ["cluster"] * 3


def test_a_file_that_a_worker_refuses_leaves_nothing(rig, here, city, tmp_path):
    rig.staff(2, ingestion=2)
    Path(tmp_path / "trips.csv").write_text("user_id,latitude,time\n1,40.7,2024-01-01 10:00\n")
    message = here.refused(
        *ingest_words(city._replace(trajectories=tmp_path / "trips.csv"), "bad"), "--broker", rig.url
    )
    assert "trips.csv" in message
    assert "longitude" in message


def test_a_workers_refusal_keeps_its_code_and_place(rig, city, tmp_path):
    rig.staff(0, ingestion=1)
    (tmp_path / "bad.csv").write_text(
        "billboard_id,latitude,longitude,zone\nA,47,8,North\nA,47,8,North\nC,95,8,South\n"
    )
    paths = {"trajectories": city.trajectories, "billboards": tmp_path / "bad.csv"}
    inputs = {role: find_files([path], print) for role, path in paths.items()}
    with refused(Code.DUPLICATE, file="bad.csv", line=3, field="billboard_id") as raised:
        rig.runs.wait(submit_ingestion(rig.runs, "bad", inputs, IngestionSettings()))
    assert [(fault.code, fault.line) for fault in raised.value.faults] == [(Code.DUPLICATE, 3), (Code.OUT_OF_RANGE, 4)]
