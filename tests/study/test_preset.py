from collections import Counter
from pathlib import Path

import pytest

from slotwise.study import output
from slotwise.study.design import Variant, paper_design
from tests.support.towns import keep, read_rows, worked_example, write

PRESET = ("--preset", "paper", "--algorithm", "bg", "--delta", "80%", "--seed", "0")


@pytest.fixture(autouse=True)
def no_figures(monkeypatch):
    monkeypatch.setattr(output, "can_draw", lambda: False)


def ingest(ctl, metres, *options):
    """One person at each of these distances north of one billboard."""
    people = [f"p{far},{40.7 + far / 111_195},-74,2024-05-06T08:00:00" for far in metres]
    write("people.csv", "\n".join(["trajectory_id,latitude,longitude,time", *people]))
    write("boards.csv", "billboard_id,latitude,longitude,zone\nb,40.7,-74,only")
    ctl("ingest", "city", "--trajectories", "people.csv", "--billboards", "boards.csv", *options)
    Path("people.csv").unlink()


def supply_by_radius():
    return {float(row["radius"]): float(row["supply"]) for row in read_rows("sweep/sweep.csv")}


def test_the_preset_is_delta_by_lambda_then_one_parameter_at_a_time():
    design = paper_design("city", [Variant("bg")])
    points = Counter((one.advertiser_share, one.gamma, one.epsilon) for one in design.settings())
    assert set(points) == {
        *((share, 0.5, 0.01) for share in (0.01, 0.02, 0.05, 0.1, 0.2)),
        *((0.05, gamma, 0.01) for gamma in (0, 0.25, 0.75, 1)),
        *((0.05, 0.5, epsilon) for epsilon in (0.05, 0.1, 0.15, 0.2)),
    }
    assert (set(points.values()), design.split) == ({5 * 3}, "random")


def test_the_radii_are_ingested_from_the_stored_inputs_once_and_follow_the_dataset(ctl):
    ingest(ctl, [10, 40, 70, 110, 140], "--radius", 60)
    assert ctl("sweep", "city", *PRESET).stderr.count("Ingesting") == 5
    assert supply_by_radius() == {25: 1, 50: 2, 100: 3, 125: 4, 150: 5}
    assert Counter(row["radius"] for row in read_rows("sweep/sweep.csv"))["100.0"] == 13
    assert "Ingesting" not in ctl("sweep", "city", *PRESET).stderr

    ingest(ctl, [40, 140])
    assert "the radius of 25 m is left out" in ctl("sweep", "city", *PRESET).stderr
    assert supply_by_radius() == {50: 1, 100: 1, 125: 1, 150: 2}


def test_a_ready_made_model_runs_without_the_radii_and_with_both_versions_of_rae(ctl):
    finished = ctl("sweep", keep(ctl, worked_example()), "--preset", "paper", "--algorithm", "rae", *PRESET[4:])
    assert "the radius is not varied" in finished.stderr
    assert Counter(row["exchange"] for row in read_rows("sweep/sweep.csv")) == {"whole": 13, "zone": 13}
