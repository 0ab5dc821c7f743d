"""Play logs through `ctl`, through Python, and as a stored run."""

import dataclasses
from pathlib import Path

import numpy as np
import pytest

from slotwise import Code
from slotwise.planning.stored import load_plan, open_dataset
from slotwise.runs.client import Runs
from slotwise.runs.cluster.settings import service_for
from slotwise.storage.store import open_store
from slotwise.tables.files import find_files
from slotwise.tables.hints import ReadingHints
from slotwise_ingestion import ingest_plays
from slotwise_ingestion.plays.job import KIND, plays_as_run
from tests.ingestion.plays.logs import PLAIN
from tests.runs.cluster.rig import Rig
from tests.support.refusals import refused

COUNTS = "".join(f"A,2025-03-{day:02d} {hour:02d}:00,100\n" for day in (3, 4, 5) for hour in range(24))
LOG = PLAIN + "A,acme,2025-03-03 08:00,1800\nA,acme,2025-03-03 09:00,900\nZ9,acme,2025-03-03 09:00,10\n"


@pytest.fixture
def mall(ctl, here):
    """The runs of a store with one screen of 100 impressions an hour."""
    inputs = ["--impressions", here("c.csv", "screen,time,impressions\n" + COUNTS)]
    ctl("ingest", "mall", *inputs, "--billboards", here("s.csv", "screen_id,zone\nA,West\n"), "--calendar")
    here("book.csv", "advertiser_id,payment,West\nacme,100,1000\n")
    here("logs/monday.csv", LOG)
    return Runs(open_store(ctl.store))


def test_planning_again_from_a_log(ctl, mall):
    ctl("submit", "mall", "--advertisers", "book.csv")
    before = len(mall.ids())
    assert "'Z9' (1)" in ctl("submit", "--from", "last", "--played", "logs").stderr
    flight = load_plan(mall, "last").plan.brief.flight
    assert (flight.played.share.tolist(), len(mall.ids())) == ([0.5, 0.25], before + 1)
    assert '"delivered_to_date": 75' in ctl("report", "last", "--json").stdout


def test_scoring_with_a_log(ctl, mall, here):
    plan = here("plan.csv", "slot_id,advertiser_id\nA@2025-03-03T08:00+00:00,acme\n")
    scored = ctl("score", "mall", "--advertisers", "book.csv", "--allocation", plan, "--played", "logs/*.csv", "--json")
    assert '"delivered_to_date": 75' in scored.stdout


def test_the_ingestion_workers_read_the_log(ctl, mall, here, tmp_path_factory):
    plan = here("plan.csv", "slot_id,advertiser_id\nA@2025-03-03T08:00+00:00,acme\n")
    here("logs/more.csv", LOG + "A,acme,2025-03-03 10:00,36\n")
    line = ("score", "mall", "--advertisers", "book.csv", "--allocation", plan, "--played", "logs", "--json")
    before = mall.ids(), mall.store.names("uploads")
    with Rig(tmp_path_factory.mktemp("cluster"), store=str(ctl.store)) as rig:
        rig.staff(ingestion=1)
        scored = ctl(*line, "--broker", rig.url)
    assert '"delivered_to_date": 76' in scored.stdout and "Left out 2 repeated rows" in scored.stderr
    assert (mall.ids(), mall.store.names("uploads")) == before


def test_the_output_does_not_overwrite_a_log(ctl, mall):
    line = ("submit", "mall", "--advertisers", "book.csv", "--played", "logs", "--output", "logs/monday.csv")
    assert "is also an input" in ctl.refused(*line)
    assert Path("logs/monday.csv").read_text() == LOG


def test_a_log_needs_dated_slots(ctl, mall):
    ctl("ingest", "daily", "--impressions", "c.csv", "--billboards", "s.csv")
    assert "needs dated slots" in ctl.refused("submit", "daily", "--advertisers", "book.csv", "--played", "logs")


def test_a_stored_run_gives_the_same_log_and_leaves_nothing(ctl, mall, here, caplog):
    dataset, before = open_dataset(mall.store, "mall"), ctl.stored()
    here("logs/more.csv", LOG + "A,bolt,2025-03-03 10:00,10\n")
    stored, summary = plays_as_run(mall, find_files(["logs"], print), dataset.artifact, ReadingHints())
    direct = ingest_plays("logs", dataset.dataset)
    assert all(map(np.array_equal, dataclasses.astuple(stored), dataclasses.astuple(direct)))
    assert summary.rows_repeated == 2 and "Left out 2 repeated rows" in caplog.text
    with refused(Code.INVALID, file="bad.csv", line=2):
        plays_as_run(
            mall, find_files([here("bad.csv", PLAIN + "A,a,soon,1\n")], print), dataset.artifact, ReadingHints()
        )
    assert ctl.stored() == before and service_for(KIND) == "ingestion"
