"""Stores that released versions wrote must open, whole, and say what they said then."""

import json
import re
import shutil
from pathlib import Path

import pytest

from slotwise import Code
from slotwise.storage.records import FORMAT
from slotwise_ingestion.job import ingest_again, open_job
from tests.released.record import INPUTS, answers
from tests.support.refusals import refused

HERE = Path(__file__).parent


@pytest.fixture(params=[f"format-{number}" for number in range(1, FORMAT + 1)])
def said(request, ctl):
    shutil.copytree(HERE / request.param / "store", ctl.store)
    return json.loads((HERE / request.param / "answers.json").read_text(encoding="utf-8"))


def plans_in(said):
    return [key for key in said if key not in ("datasets", "runs", "replays")]


def with_outages_counted(then, zone):
    """Earlier versions wrongly counted a zone's unavailable slots in its supply."""
    assert zone["max_reach"] <= then["max_reach"]
    counted = {name: zone[name] + zone[f"unavailable_{name}"] for name in ("supply", "slots", "positions")}
    return zone | counted | {"max_reach": then["max_reach"]}


def without_options_billed(then):
    """Earlier versions wrongly billed an option, and counted one that had lapsed as a satisfied advertiser."""
    lapsed = [option["advertiser_id"] for option in then["lapsed_options"]]
    then["advertisers"] = [one for one in then["advertisers"] if one["advertiser_id"] not in lapsed]
    for key in ("advertiser_count", "satisfied_advertisers"):
        then[key] -= len(lapsed)
    for option in (one for one in then["advertisers"] if one["hold_until"]):
        for zone in (zone for zone in then["zones"] if zone["zone"] == option["zones"][0]["zone"]):
            zone["billed"] -= option["billed"]
        then["payments"] -= option["payment"]
        then["billed"] -= option["billed"]
        option["billed"] = 0.0
        del then["billed_low"], then["billed_high"]
    return then


def assert_kept(then, now):
    """Later versions may add keys."""
    if isinstance(then, dict):
        if "backtest" in then and "another release's forecast" in str(now["forecast"]["warnings"]):
            # Its report and bookings are stored. What its plan expected is worked out again, by today's method.
            booked = [
                {key: cell for key, cell in row.items() if not isinstance(cell, float)} for row in then["allocation"]
            ]
            then = {"backtest": then["backtest"], "allocation": booked}
        if "lapsed_options" in then and "option_payments" not in then:
            then = without_options_billed(then)
        if now.get("unavailable_slots") and "unavailable_slots" not in then:
            now = with_outages_counted(then, now)
        if now.get("detail", "").endswith(" impressions"):
            # Earlier versions wrote "reach 12" of impressions.
            then = then | {"detail": re.sub(r"reach ([\d,.]+)$", r"have \1 impressions", then["detail"])}
        if then.get("reason") == "beyond the zone's reach" and now["reason"] == "beyond the zone's supply":
            # Earlier versions gave a goal of impressions on movement data the reason for a goal of reach.
            then = then | {"reason": now["reason"]}
        for key, value in then.items():
            assert_kept(value, now[key])
    elif isinstance(then, list):
        for old, new in zip(then, now, strict=True):
            assert_kept(old, new)
    else:
        assert now == (pytest.approx(then) if isinstance(then, float) else then)


def test_it_says_the_same_even_after_collecting(ctl, said):
    assert ctl.json("gc")["bytes"] == 0
    assert_kept(said, answers(ctl, plans_in(said)))


def test_its_runs_can_be_built_on(ctl, said):
    first = plans_in(said)[0]
    again = ctl.json("submit", "dated", "--from", first)
    assert again["changes"]["moved_slots"] == 0 and again["total_regret"] == pytest.approx(said[first]["total_regret"])
    Path("new.csv").write_text("advertiser_id,payment,North\nnew,5,1e6\n")
    assert ctl.json("quote", first, "--advertisers", "new.csv")["quotes"][0]["status"] != "available"
    ctl("report", *plans_in(said), "--output", "all.html")
    assert Path("all.html").stat().st_size


def test_a_month_in_flight_can_be_repaired_again_and_sold_on(ctl):
    shutil.copytree(HERE / "format-2" / "store", ctl.store)
    said = json.loads((HERE / "format-2" / "answers.json").read_text(encoding="utf-8"))
    planned, in_flight = plans_in(said)[-4:-2]
    assert sum(row["held"] for row in ctl.json("avails", planned)["rows"]) > 0
    final = ctl.json("submit", "aired", "--from", in_flight)
    assert [option["advertiser_id"] for option in final["lapsed_options"]] == ["Gallery"]
    assert final["play_log"]["days"] == said[in_flight]["play_log"]["days"] == ["2025-03-17"]


def test_it_keeps_the_files_that_were_ingested(ctl, said):
    uploaded = {path.read_text(encoding="utf-8") for path in ctl.store.glob("uploads/**/*.csv")}
    assert {INPUTS["points.csv"], INPUTS["billboards.csv"]} <= uploaded


@pytest.fixture
def projected(ctl):
    """Release 1.1 stored a dataset of `--project`, a plan on it, and such an ingestion that it did not begin."""
    shutil.copytree(HERE / "format-2-projected" / "store", ctl.store)
    return json.loads((HERE / "format-2-projected" / "answers.json").read_text(encoding="utf-8"))


def test_a_projection_says_the_same_and_can_be_planned_on(ctl, projected):
    assert ctl.json("gc")["bytes"] == 0
    assert_kept(projected, answers(ctl, plans_in(projected)))
    for run in projected["runs"]["runs"]:
        assert ctl.json("status", run["run_id"]) == run
    Path("book.csv").write_text(INPUTS["book.csv"], encoding="utf-8")
    assert "projected days" in ctl("submit", "ahead", "--advertisers", "book.csv", "--algorithm", "bg").stderr


def test_a_projection_is_never_ingested_without_its_setting(ctl, runs, projected):
    (unfinished,) = [run["run_id"] for run in projected["runs"]["runs"] if run["state"] == "queued"]
    assert "cancel it and submit it again" in ctl("wait", unfinished, status=1).stderr
    with refused(Code.UNSUPPORTED, field="project"):
        open_job(runs.job_input(unfinished))
    with refused(Code.UNSUPPORTED, field="project"):
        ingest_again(runs, "ahead", "wider", 150)
    assert ctl.json("cancel", unfinished)["state"] == "cancelled"


def test_a_dataset_can_be_ingested_again_from_its_stored_settings(ctl, runs, said):
    ingest_again(runs, "dated", "wider", 2000)
    slots = {one["dataset"]: one["slots"] for one in ctl.json("datasets")["datasets"]}
    assert slots["wider"] > slots["dated"]
