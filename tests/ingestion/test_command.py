"""`ctl ingest`, as a user meets it."""

import csv
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from slotwise.runs.client import Runs
from slotwise.storage.dataset_format import open_artifact
from slotwise.storage.datasets import find_dataset
from slotwise.storage.store import open_store
from slotwise_ingestion.job import ingest_again
from slotwise_ingestion.synthetic_city import write_city

BILLBOARDS = "Panel ID,Lat,Long,Borough\nA,40.75,-73.99,West\nB,40.7512,-73.99,West\nC,40.9,-73.8,East\n"
HEADER = "user,lat,lon,time\n"
GOOD = "".join(f"p{number},40.75,-73.99,2024-03-04 08:{number:02d}\n" for number in range(45))
BAD = "x,0,0,2024-03-04 08:00\nx,404,-73.99,2024-03-04 08:00\n\nx,40.75,-73.99,never\n"
BAD += ",40.75,-73.99,2024-03-04 08:00\nx,40,75,-73,99,2024-03-04 08:00\n"


@pytest.fixture
def ingest(here):
    """The command line for these trajectories."""
    return lambda rows=GOOD: (
        "ingest",
        "city",
        "--trajectories",
        here("t.csv", HEADER + rows),
        "--billboards",
        here("b.csv", BILLBOARDS),
    )


def test_the_summary(ctl, ingest):
    found = ctl.json(*ingest())
    expected = {"dataset": "city", "slots": 9, "exposures": 45, "trajectories": 45, "rows_read": 45, "rows_skipped": 0}
    assert found.items() >= expected.items()
    assert found["supply"] == found["max_reach"] == {"East": 0, "West": 45}
    assert found["billboards_reaching_nobody"] == ["B", "C"]


def test_a_dry_run_shows_the_reading_and_stores_nothing(ctl, ingest):
    shown = ctl(*ingest(), "--dry-run").stdout
    for fact in (
        "trajectory_id = user",
        "zone = Borough",
        "latitude 40.7500 to 40.9000",
        "2024-03-04 08:00:00 to 2024-03-04 08:44:00",
    ):
        assert fact in shown
    assert not ctl.store.exists()


@pytest.mark.parametrize("more", [(), ("--dry-run",), ("--max-gap", "1m")], ids=str)
def test_skipped_rows_are_counted_and_listed(ctl, ingest, small_parts, more):
    small_parts()
    found = ctl.json(*ingest(GOOD * 4 + BAD), "--skipped", "skipped.csv", *more)
    reasons = {
        "182": "at 0,0",
        "183": "out of range",
        "185": "no time",
        "186": "no id",
        "187": "more cells than columns",
    }
    assert (found["rows_read"], found["rows_skipped"]) == (185, 5)
    assert found["rows_skipped_by_reason"] == dict.fromkeys(reasons.values(), 1)
    assert list(csv.reader(Path("skipped.csv").read_text().splitlines()))[1:] == [
        ["t.csv", *pair] for pair in reasons.items()
    ]


def test_above_a_tenth_skipped_is_refused_unless_allowed(ctl, ingest):
    assert ctl.json(*ingest(GOOD + BAD))["rows_skipped"] == 5
    message = ctl.refused(*ingest(GOOD + BAD * 2))
    for fact in ("10 of 55", "at 0,0: 2 (t.csv, line 47, 53)", "'never'", "--max-skipped"):
        assert fact in message
    for share in ("20%", "0.2", "20"):
        assert ctl.json(*ingest(GOOD + BAD * 2), "--max-skipped", share)["rows_skipped"] == 10


def test_a_trip_keeps_its_usable_end(ctl, ingest, here):
    command = ingest()
    here(
        "t.csv",
        "start_lat,start_lon,start_time,end_lat,end_lon,end_time\n40.75,-73.99,2024-03-04 08:00,0,0,2024-03-04 08:20\n",
    )
    found = ctl.json(*command, "--max-skipped", "100%")
    assert (found["exposures"], found["rows_skipped_by_reason"]) == (1, {"at 0,0 (other points of the row kept)": 1})


@pytest.mark.parametrize(
    ("place", "cause"),
    [
        ("-73.99,40.75", "swapped"),
        ("40.75,73.99", "minus sign"),
        ("40.74,-73.99", "within 1,112 m"),
        ("51.5,0.1", "km apart"),
    ],
)
def test_when_nothing_is_reached_it_says_why_with_both_extents(ctl, ingest, place, cause):
    message = ctl.refused(*ingest(GOOD.replace("40.75,-73.99", place)))
    assert cause in message
    assert f"trajectories: latitude {float(place.split(',')[0]):.4f}" in message
    assert "billboards:   latitude 40.7500 to 40.9000" in message


def test_the_advice_for_swapped_coordinates_works(ctl, ingest):
    command = ingest(GOOD.replace("40.75,-73.99", "-73.99,40.75"))
    advice = ctl.refused(*command).partition("If in the trajectories, pass ")[2].splitlines()[0]
    assert ctl.json(*command, *shlex.split(advice))["exposures"] == 45


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--slot 7m", "divide 24 hours"),
        ("--slot 15", "with its unit"),
        ("--radius 0", "--radius 0"),
        ("--radius nan", "--radius nan"),
        ("--probability 1.5", "--probability 1.5"),
        ("--scale -1", "--scale -1"),
        ("--timezone New_York", "America/New_York"),
        ("--measure clicks", "'reach' or 'impressions'"),
        ("--observed 2024-03-05..2024-03-04", "ends before"),
        ("--max-skipped lots", "a share"),
        ("--date-order ydm", "day-first or month-first"),
        ("--where Borough", "equals sign"),
        ("--trajectory-column speed=lat", "the roles are"),
        ("--billboard-column zone=Boro", "did you mean 'Borough'"),
        ("--zones nowhere.geojson", "no such file"),
        ("--zones b.csv", "holds no polygons"),
        ("--slots b.csv", "or --slots with --exposures"),
        ("--skipped t.csv", "overwrite"),
    ],
)
def test_a_mistake_gets_one_message_and_leaves_nothing(ctl, ingest, options, cause):
    assert cause in ctl.refused(*ingest(), *options.split())


def test_files_that_the_shell_spread_out_are_all_read(ctl, ingest, here):
    command = ingest()
    assert ctl.json(*command[:4], here("u.csv", HEADER + GOOD), *command[4:])["rows_read"] == 90


def test_ingesting_again_needs_only_the_store(ctl, ingest):
    ctl(*ingest(), "--slot", "1h")
    Path("t.csv").unlink()
    store = open_store(str(ctl.store))
    ingest_again(Runs(store), "city", "wider", 150)
    (_, west) = open_artifact(store, find_dataset(store, "wider").artifact).audience.zones
    assert (west.billboard.tolist(), len(west.exposures.trajectory)) == ([0, 1], 90)


def test_the_synthetic_city_is_seeded_and_its_zones_agree_with_its_polygons(ctl, tmp_path):
    city, again = write_city(tmp_path / "a", 1), write_city(tmp_path / "b", 1)
    assert [path.read_bytes() for path in city] == [path.read_bytes() for path in again]
    command = ("ingest", "city", "--trajectories", city.trajectories, "--billboards", city.billboards, "--dry-run")
    by_column, by_polygon = ctl.json(*command), ctl.json(*command, "--zones", city.zones)
    assert by_column["supply"] == by_polygon["supply"]
    assert min(by_column["supply"].values()) > 0
    assert by_column["warnings"] == by_polygon["warnings"] == []


def test_the_service_can_fork_after_it_is_imported():
    check = "import sys, slotwise_ingestion.celery; sys.exit('polars' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", check], check=False).returncode == 0


@pytest.mark.parametrize(
    ("share", "said"), [("1", "1 was taken as 100%"), ("2", "2 was taken as 2%"), ("1%", ""), ("0.5", "")]
)
def test_a_share_without_its_sign_is_warned_of(ctl, ingest, share, said):
    warnings = [warning for warning in ctl.json(*ingest(), "--max-skipped", share)["warnings"] if "--max-" in warning]
    assert [said in warning for warning in warnings] == [True] * bool(said)


def test_a_radius_with_an_exponent_is_a_number(ctl, ingest):
    assert "must be at most 100,000 metres" in ctl.refused(*ingest(), "--radius", "1e9")
    assert ctl.json(*ingest(), "--radius", "1e2")["exposures"] == ctl.json(*ingest())["exposures"]
