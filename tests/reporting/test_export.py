import json
from pathlib import Path

import openpyxl
import polars as pl
import pytest

from slotwise.tables.writing import replacing
from tests.support.towns import CALENDAR, keep, owners_in, read_rows, town, write, write_rows

FORMATS = ["csv", "tsv", "xlsx", "parquet", "json", "geojson"]
AWKWARD = [
    "<script>alert(1)</script>",
    "=1+1",
    "[bold]",
    "@home",
    "-2",
    "'=quoted",
    "007",
    'a,"b"',
    "\x1b[31mred",
    "NaN",
]


@pytest.fixture
def awkward_run(ctl):
    """Each awkward name gets one slot, on a billboard and in a zone whose names are awkward too."""
    keep(ctl, town({f"=B@{hour:02d}:00": 1 for hour in range(len(AWKWARD))}, billboards={"=B": ("+North", "")}))
    write_rows("advertisers.csv", [{"advertiser_id": name, "payment": 5, "+North": 1} for name in AWKWARD])
    return ctl.json("submit", "town", "--advertisers", "advertisers.csv", "--algorithm", "bg")


@pytest.mark.parametrize("merge", [[], ["--merge"]])
@pytest.mark.parametrize("extension", FORMATS)
def test_every_export_reads_back_as_an_allocation_and_as_locks(ctl, awkward_run, extension, merge):
    exported = f"plan.{extension}"
    ctl("export", awkward_run["run_id"], "--output", exported, *merge)
    problem = ("town", "--advertisers", "advertisers.csv")
    assert ctl.json("score", *problem, "--allocation", exported)["advertisers"] == awkward_run["advertisers"]
    ctl("submit", *problem, "--algorithm", "random", "--locked", exported, "--output", "again.csv")
    ctl("export", awkward_run["run_id"], "--output", "first.csv")
    assert owners_in("again.csv") == owners_in("first.csv")


def test_names_stay_text_in_csv(ctl, awkward_run):
    ctl("export", awkward_run["run_id"], "--output", "plan.csv")
    cells = [cell for row in read_rows("plan.csv") for cell in row.values()]
    assert "'=1+1" in cells and not any(cell.startswith(tuple("=+-@")) for cell in cells)


def test_names_stay_text_in_a_workbook(ctl, awkward_run):
    ctl("export", awkward_run["run_id"], "--output", "plan.xlsx")
    book = openpyxl.load_workbook("plan.xlsx")
    assert book.sheetnames[:3] == ["summary", "advertisers", "schedule"]
    assert not any(cell.data_type == "f" for sheet in book for row in sheet for cell in row)
    assert {"=1+1", "007", "[bold]", "-2"} <= {row[0].value for row in book["advertisers"]}
    assert dict(book["summary"].values)["Billed"] == 5 * len(AWKWARD)


def test_names_stay_text_in_the_terminal(ctl, awkward_run):
    shown = ctl("report", awkward_run["run_id"]).stdout
    assert all(name in shown for name in ("<script>alert(1)</script>", "=1+1", "[bold]", r"\x1b[31mred"))
    assert "\x1b" not in shown


def test_the_formats_hold_the_same_rows(ctl, submit):
    run = submit()["run_id"]
    for extension in FORMATS:
        assert ctl.json("export", run, "--output", f"plan.{extension}")["rows"] == 8
    rows = pl.read_parquet("plan.parquet").to_dicts()
    assert list(rows[0]) == ["slot_id", "advertiser_id", "zone", "billboard_id", "start", "end", "influence"]
    assert list(rows[0].values()) == ["N1@07:00", "a", "North", "N1", "07:00", "08:00", 10.0]
    assert pl.read_csv("plan.csv").to_dicts() == json.loads(Path("plan.json").read_text())["allocation"] == rows
    features = json.loads(Path("plan.geojson").read_text())["features"]
    assert [feature["properties"] for feature in features] == rows
    assert features[0]["geometry"] == {"type": "Point", "coordinates": pytest.approx([-73.973, 40.7])}


@pytest.mark.parametrize(
    ("clock", "starts", "bookings"),
    [
        (
            {},
            ["07:00", "08:00", "10:00", "23:00"],
            [("07:00", "09:00", 2), ("10:00", "11:00", 1), ("23:00", "24:00", 1)],
        ),
        (
            {"clock": CALENDAR},
            ["2024-11-02T23:00-04:00", "2024-11-03T00:00-04:00", "2024-11-03T01:00-04:00", "2024-11-03T01:00-05:00"],
            [("2024-11-02T23:00-04:00", "2024-11-03T02:00-05:00", 4)],
        ),
        ({"clock": CALENDAR}, ["2024-11-07T23:00-05:00"], [("2024-11-07T23:00-05:00", "2024-11-08T00:00-05:00", 1)]),
    ],
)
def test_consecutive_slots_merge_into_bookings(ctl, clock, starts, bookings):
    keep(ctl, town({f"N1@{start}": 1 for start in starts}, **clock))
    problem = ("town", "--advertisers", write("advertisers.csv", f"advertiser_id,payment,North \n a,9,{len(starts)}"))
    ctl("submit", *problem, "--algorithm", "bg", "--output", "plan.csv", "--merge")
    assert [(row["start"], row["end"], int(row["slots"])) for row in read_rows("plan.csv")] == bookings
    assert ctl.json("score", *problem, "--allocation", "plan.csv")["total_regret"] == 0


@pytest.mark.parametrize("extension", FORMATS)
def test_a_plan_without_slots_exports_and_reads_back(ctl, extension):
    keep(ctl, town({"N1@07:00": 1}))
    problem = ("town", "--advertisers", write("advertisers.csv", "advertiser_id,payment,South \n a,9,5"))
    ctl("submit", *problem, "--algorithm", "bg", "--output", f"plan.{extension}", "--merge")
    assert ctl.json("score", *problem, "--allocation", f"plan.{extension}")["total_regret"] == 9


def test_a_write_that_fails_leaves_the_old_file(tmp_path):
    path = tmp_path / "plan.csv"
    path.write_text("old")
    with pytest.raises(OSError, match=r"plan\.csv"), replacing(path) as draft:
        draft.write_text("half")
        raise OSError(28, "No space left on device")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]
