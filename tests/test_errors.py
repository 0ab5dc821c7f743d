"""An `InputError` says as data what is wrong and where, however it reaches its reader."""

import ast
import pickle
from pathlib import Path

import pytest

import slotwise
from slotwise import Code, InputError
from slotwise.errors import Fault
from slotwise.runs.records import final_key
from slotwise.tables.files import find_files
from slotwise_ingestion import ingest, ingest_plays
from slotwise_ingestion.job import submit_ingestion
from slotwise_ingestion.settings import IngestionSettings
from tests.support.refusals import refused
from tests.support.source import nodes

BOOK = "advertiser_id,payment,zone,demand"
BOARDS = "billboard_id,latitude,longitude,zone\n"
POINTS = "user_id,latitude,longitude,time"
GOOD = {
    "boards.csv": f"{BOARDS}A,47,8,North\nB,47.01,8,South\n",
    "points.csv": f"{POINTS}\nann,47,8,2025-03-03 08:00\nben,47.01,8,2025-03-03 09:00\n",
    "book.csv": f"{BOOK}\nBank,10,North,1\nGym,5,North,1\n",
}
TWO_BAD_BOARDS = f"{BOARDS}A,47,8,North\nA,47,8,North\nC,95,8,South\n"


@pytest.fixture
def town(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in GOOD.items():
        Path(name).write_text(text)
    return ingest("points.csv", "boards.csv", slot="1h", calendar=True)


READERS = {
    "boards": lambda town: ingest("points.csv", "bad.csv"),
    "points": lambda town: ingest("bad.csv", "boards.csv", calendar=True),
    "counts": lambda town: ingest(impressions="bad.csv", billboards="boards.csv"),
    "zones": lambda town: ingest("points.csv", "boards.csv", zones="bad.csv"),
    "plays": lambda town: ingest_plays("bad.csv", town),
    "book": lambda town: slotwise.solve(town, "bad.csv", algorithm="bg"),
    "plan": lambda town: slotwise.score(town, "book.csv", "bad.csv"),
}
SLOT = "A@2025-03-03T08:00"


@pytest.mark.parametrize(
    ("reader", "text", "code", "line", "field"),
    [
        ("book", "", Code.EMPTY, None, None),
        ("book", "%PDF-1.7", Code.UNREADABLE, None, None),
        ("book", "PAR1 cut short", Code.UNREADABLE, None, None),
        ("book", '[{"advertiser_id": "a"},\n{oops}]', Code.UNREADABLE, 2, None),
        ("book", f'{BOOK}\na,1,North,1\n"b,1,North,1\nc,1,North,1', Code.UNREADABLE, 3, None),
        ("book", "advertiser_id,zone,demand\na,North,1", Code.MISSING, None, "payment"),
        ("book", "Book of June\n\nClient,Budget,North\na,lots,1", Code.INVALID, 4, "Budget"),
        ("book", f"{BOOK}\na,,North,1", Code.MISSING, 2, "payment"),
        ("book", f"{BOOK}\na,1,North,-1", Code.OUT_OF_RANGE, 2, "demand"),
        ("book", f"{BOOK}\na,1,Nord,1", Code.UNKNOWN, 2, "zone"),
        ("book", f"{BOOK}\na,1,North,1\na,1,North,2", Code.DUPLICATE, 3, "zone"),
        ("book", f"{BOOK}\na,1,North,1\na,2,South,2", Code.CONFLICT, 3, "payment"),
        ("book", "advertiser_id,payment,North,Sooth\na,1,1,1", Code.UNKNOWN, None, "Sooth"),
        ("book", "advertiser_id;payment;North\na;1,234;1", Code.AMBIGUOUS, 2, "payment"),
        ("book", f"{BOOK},From\na,1,North,1,03/04/2025", Code.AMBIGUOUS, 2, "From"),
        ("book", f"{BOOK},Daypart\na,1,North,1,9-5", Code.AMBIGUOUS, 2, "Daypart"),
        ("book", f"{BOOK},exclude_billboards\na,1,North,1,Z", Code.UNKNOWN, 2, "exclude_billboards"),
        ("plan", f"slot,advertiser\n{SLOT},Bank\nZ@2025-03-03T08:00,Bank", Code.UNKNOWN, 3, "slot"),
        ("plan", f"slot,advertiser\n{SLOT},Nobody", Code.UNKNOWN, 2, "advertiser"),
        ("plan", f"slot,advertiser\n{SLOT},Bank\n{SLOT},Gym", Code.DUPLICATE, 3, None),
        ("plan", "screen,start,advertiser\nA,2026-03-03T08:00,Bank", Code.OUT_OF_RANGE, 2, "start"),
        ("boards", TWO_BAD_BOARDS, Code.DUPLICATE, 3, "billboard_id"),
        ("boards", f"{BOARDS}A,47,8,North\nB,,,North", Code.MISSING, 3, "latitude"),
        ("boards", "billboard_id,zone\nA,North", Code.MISSING, None, "latitude"),
        ("points", f"{POINTS}\nann,47,8,2025-03-03 08:00\nben,99,8,2025-03-03 08:00", Code.OUT_OF_RANGE, 3, None),
        ("points", f"{POINTS}\nann,47,8,03/04/2025 08:00", Code.AMBIGUOUS, 2, "time"),
        (
            "points",
            f"{POINTS},weight\na,47,8,2025-03-03 08:00,1\na,47,8,2025-03-03 09:00,2",
            Code.CONFLICT,
            3,
            "weight",
        ),
        ("counts", "screen,time,count\nA,2025-03-03 08:00,1\nZ,2025-03-03 08:00,1", Code.UNKNOWN, 3, None),
        ("zones", "zone,area\nNorth,big", Code.MISSING, None, None),
        ("plays", "screen,campaign,time,seconds\nA,Bank,soon,10", Code.INVALID, 2, None),
        ("plays", "screen,campaign,time,seconds\nZ,Bank,2025-03-03 08:00,10", Code.UNKNOWN, None, None),
        ("counts", "screen,time,count\nA,2025-03-03 08:00,0", Code.EMPTY, None, None),
    ],
)
def test_a_bad_file_gives_its_code_and_place(town, reader, text, code, line, field):
    Path("bad.csv").write_text(text and text + "\n")
    with refused(code, file="bad.csv", line=line, field=field):
        READERS[reader](town)


@pytest.mark.parametrize(
    ("options", "code", "field"),
    [
        ({"radius": 0}, Code.OUT_OF_RANGE, "radius"),
        ({"slot": "7m"}, Code.INVALID, "slot"),
        ({"decimal": "dash"}, Code.UNKNOWN, "decimal"),
        ({"holidays": "US"}, Code.MISSING, "holidays"),
        ({"where": {"zone": "East"}}, Code.UNKNOWN, "where"),
        ({"billboard_columns": {"colour": "zone"}}, Code.UNKNOWN, "billboard_columns"),
    ],
)
def test_a_bad_option_is_named_as_its_python_argument(town, options, code, field):
    with refused(code, file=None, line=None, field=field):
        ingest("points.csv", "boards.csv", **options)


def test_a_file_that_is_not_there_is_named(town):
    with refused(Code.NOT_FOUND, file="bad.csv"):
        READERS["book"](town)


def assert_lists_both_boards(error):
    assert (error.code, error.file, error.line, error.field) == (Code.DUPLICATE, "bad.csv", 3, "billboard_id")
    assert [fault[1:] for fault in error.faults] == [
        (Code.DUPLICATE, "bad.csv", 3, "billboard_id"),
        (Code.OUT_OF_RANGE, "bad.csv", 4, "latitude"),
    ]
    assert all(isinstance(fault, Fault) and fault.cause in str(error) for fault in error.faults)


def test_each_bad_row_survives_rewording_and_pickling(town):
    Path("bad.csv").write_text(TWO_BAD_BOARDS)
    with pytest.raises(InputError) as raised:
        READERS["boards"](town)
    error = pickle.loads(pickle.dumps(raised.value.reworded(f"In June: {raised.value}")))
    assert str(error) == f"In June: {raised.value}"
    assert_lists_both_boards(error)


def submit_bad_boards(runs):
    inputs = {"trajectories": find_files(["points.csv"], print), "billboards": find_files(["bad.csv"], print)}
    return submit_ingestion(runs, "town", inputs, IngestionSettings())


def test_each_bad_row_survives_a_stored_run_which_leaves_nothing(town, runs):
    Path("bad.csv").write_text(TWO_BAD_BOARDS)
    with pytest.raises(InputError) as raised:
        runs.wait(submit_bad_boards(runs))
    assert_lists_both_boards(raised.value)
    assert not list(runs.store.walk(""))


def test_a_run_that_release_1_1_refused_has_only_its_message(town, runs):
    Path("bad.csv").write_text(TWO_BAD_BOARDS)
    run_id = submit_bad_boards(runs)
    final = b'{"format":2,"state":"failed","ended":"2025-03-03T08:00:00+00:00","reason":"no good","refused":true}'
    runs.store.write(final_key(run_id), final)
    with pytest.raises(InputError, match=r"^no good$"):
        runs.wait(run_id)


def test_every_input_error_names_its_code():
    calls = [(path, node) for path, node in nodes() if isinstance(node, ast.Call)]
    errors = [(path, call) for path, call in calls if ast.unparse(call.func).rpartition(".")[2] == "InputError"]
    assert errors
    without_code = [
        f"{path}:{call.lineno}"
        for path, call in errors
        if len(call.args) < 2 and "code" not in [keyword.arg for keyword in call.keywords]
    ]
    assert without_code == []


def test_rows_without_an_id_are_not_taken_for_one_advertiser(town):
    Path("bad.csv").write_text(f"{BOOK}\n,1,North,1\n,2,North,1\n")
    with refused(Code.MISSING, line=2, field="advertiser_id") as raised:
        READERS["book"](town)
    assert [fault.code for fault in raised.value.faults] == [Code.MISSING, Code.MISSING]
