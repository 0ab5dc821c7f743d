"""Who is one person: by a column, by a path, and never twice."""

import gzip
import hashlib
import io
import json
import zipfile

import polars as pl
import pytest

from slotwise import Code
from slotwise.errors import InputError
from slotwise_ingestion import ingest
from tests.ingestion.plain import audiences
from tests.support.refusals import refused

BILLBOARDS = {"id": ["A"], "lat": [47.37], "lon": [8.54], "zone": ["North"]}
ZERO = "00000000-0000-0000-0000-000000000000"
TRIPS = "pickup_time,pickup_lat,pickup_lon,dropoff_time,dropoff_lat,dropoff_lon\n"
TRACK = "lat,lon,time\n47.37,8.54,2025-03-13 08:01\n47.3701,8.54,2025-03-13 08:02\n"


def people(source, **options):
    return ingest(source, BILLBOARDS, **options).audience.trajectories


def points(**ids):
    count = len(next(iter(ids.values())))
    return ids | {"lat": [47.37] * count, "lon": [8.54] * count, "time": ["2025-03-13 08:01"] * count}


def trips(*minutes):
    return TRIPS + "".join(f"2025-03-13 08:{at:02d},47.37,8.54,2025-03-13 09:00,47.4,8.6\n" for at in minutes)


def zipped(**members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, text in members.items():
            archive.writestr(f"{name}.csv", text)
    return content.getvalue()


@pytest.mark.parametrize(
    "name",
    ["mobile_ad_id", "MAID", "idfa", "aaid", "Advertising ID", "caid", "hashed_device_id", "userIdHash", "anon_id"],
)
def test_a_vendors_id_outranks_a_row_number(name):
    assert people(points(id=[1, 2, 3], **{name: ["a", "a", "b"]})) == 2


def test_a_user_id_still_outranks_a_vendors_id():
    assert people(points(user_id=["a", "a", "a"], mobile_ad_id=["x", "y", "z"])) == 1


def test_a_row_number_gives_way_to_hashes_and_is_otherwise_warned_of(caplog):
    hashes = [hashlib.sha256(name).hexdigest() for name in (b"a", b"a", b"b")]
    assert people(points(id=[1, 2, 3], grid=hashes, venue_id=hashes[:1] * 3)) == 2
    assert "grid was taken for the id" in caplog.text
    assert people(points(id=[1, 2, 3], card_no=[7, 7, 8])) == 3
    assert "trajectory_columns={'id': 'card_no'}" in caplog.text
    assert people(points(id=[1, 1, 3], card_no=[7, 8, 9])) == 2


@pytest.mark.parametrize(
    "missing", [ZERO, ZERO.replace("-", ""), hashlib.sha1(ZERO.encode()).hexdigest(), "NULL", "\\N", " nan", "None"]
)
def test_a_placeholder_is_nobody(missing, caplog):
    dataset = ingest(points(maid=["0", "Nan", missing, missing]), BILLBOARDS, max_skipped="50%")
    assert (dataset.audience.trajectories, dataset.provenance["rows_skipped"]) == (2, 2)
    assert f"{missing.strip()!r} stands for a missing id" in caplog.text
    with refused(Code.MISSING, line=1):
        ingest(slots={"slot_id": ["s"]}, exposures={"slot_id": ["s"], "user_id": [missing]})


@pytest.mark.parametrize(
    ("ids", "count"),
    [
        (["123", "123.0", "123.00", "1.230000000000000000e+02"], 1),
        (["100000", "1e+05", "1.2e+07", "12000000"], 2),
        (["1.1", "1.10", "007", "7", "7.0"], 4),
    ],
)
def test_a_whole_number_is_one_id_however_a_float_spells_it(ids, count):
    assert people(points(user_id=ids)) == count
    model = ingest(slots={"slot_id": ["5"]}, exposures={"slot_id": ["5.0"] * len(ids), "user_id": ids})
    assert model.audience.trajectories == count


@pytest.mark.parametrize("rounded", ["1.234568e+07", "1.2345678901234568e+17", "1.2E+11"])
def test_an_id_that_lost_digits_is_refused(rounded):
    with pytest.raises(InputError, match="lost digits"):
        people(points(user_id=[rounded]))


@pytest.mark.parametrize(
    "names",
    [
        ("cab_a.txt", "cab_b.txt"),
        ("1.csv", "2.csv"),
        ("a/track.csv", "b/track.csv"),
        ("a/2025-03-13.csv", "a/2025-03-14.csv", "b/2025-03-13.csv"),
        ("2025-03-13/a.csv", "2025-03-14/a.csv", "2025-03-14/b.csv"),
        ("a.csv", "b.csv", "a (1).csv", "old/b.csv"),
        ("device_id=a/part-0.csv", "device_id=a/part-1.csv", "device_id=b%20c/part-0.csv"),
    ],
)
def test_a_path_tells_whose_track_a_file_is(here, names):
    for name in names:
        here(f"d/{name}", TRACK)
    assert people("d") == 2


def test_few_points_will_do_if_the_path_speaks_of_a_vehicle(here):
    for name in ("cab_a", "cab_b"):
        here(f"d/{name}.csv", TRACK.replace("08:02", "18:02"))
    assert audiences(ingest("d", BILLBOARDS)) == [["A@08:00", "A@18:00"]] * 2


def test_a_refusal_names_the_placeholder():
    with pytest.raises(InputError, match="maid 'NULL' stands for a missing id"):
        people(points(maid=["NULL"]))


def test_files_of_many_people_are_not_taken_for_tracks(here, caplog):
    for name, hour in (("x", 8), ("y", 9)):
        here(
            f"crowd/{name}.csv",
            TRACK.replace("47.3701,8.54,2025-03-13 08:02", "47.3701,8.54,2025-03-13 08:01").replace(" 08", f" 0{hour}"),
        )
        here(f"parts/part-{hour}.csv", TRACK.replace(" 08", f" 0{hour}"))
    assert (people("crowd"), people("parts")) == (4, 4)
    assert "trajectory_columns={'id': 'file name'}" in caplog.text
    assert people("crowd", trajectory_columns={"id": "filename"}) == 2
    assert people(["crowd", "parts"], trajectory_columns={"id": "folder name"}) == 2


@pytest.mark.parametrize(
    "name",
    ["dt=2025-03-13/p.csv", "year=2025/month=3/day=13/p.csv", "2025/03/13/p.csv", "2024-01-05/pings_20250313.csv"],
)
def test_a_path_gives_the_date(here, name):
    here(f"d/{name}", "user,lat,lon,time\na,47.37,8.54,08:01\n")
    here("d/whole.csv", "user,lat,lon,time\na,47.37,8.54,2025-03-14 09:00\n")
    found = audiences(ingest("d", BILLBOARDS, calendar=True))
    assert found == [["A@2025-03-13T08:00+00:00", "A@2025-03-14T09:00+00:00"]]


def test_a_files_own_columns_outrank_its_path(here):
    here(
        "user_id=x/date=2020-01-01/p.csv",
        "device_id,lat,lon,time\na,47.37,8.54,2025-03-13 08:01\nb,47.37,8.54,2025-03-13 08:01\n",
    )
    assert audiences(ingest("user_id=x", BILLBOARDS, calendar=True)) == [["A@2025-03-13T08:00+00:00"]] * 2


@pytest.mark.parametrize("copy", ["zip", "gz", "parquet", "joined"])
def test_the_same_rows_twice_count_once(ctl, here, small_parts, copy):
    small_parts()
    first, second = trips(*[*range(40)] * 4), trips(50, 50)
    here("d/a.csv", first), here("d/b.csv", second), here("b.csv", "id,lat,lon,zone\nA,47.37,8.54,North\n")
    if copy == "parquet":
        pl.read_csv(first.encode()).reverse().write_parquet("d/c.parquet")
    else:
        contents = {"zip": zipped(a=first, b=second), "gz": gzip.compress(first.encode())}
        here(f"d/c.csv.{copy}".removesuffix(".joined"), contents.get(copy, first + second.removeprefix(TRIPS)))
    found = ctl.json("ingest", "x", "--trajectories", "d", "--billboards", "b.csv")
    assert (found["supply"], found["rows_read"]) == ({"North": 162}, 162)
    assert found["files"] == {"trajectories": ["d/a.csv", "d/b.csv"], "billboards": ["b.csv"]}
    assert any(warning.startswith("d/c.") and "same rows as d/a.csv" in warning for warning in found["warnings"])


def test_files_that_overlap_are_warned_of(here, caplog):
    assert people([here("a.csv", trips(*range(30))), here("b.csv", trips(*range(20, 45)))]) == 55
    assert "a.csv and b.csv have some rows in common" in caplog.text


def delta_table(here, *commits):
    for name in ("old", "new%20one", "more"):
        here(f"d/{name.replace('%20', ' ')}.parquet", b"")
        pl.DataFrame(points(user_id=[name])).write_parquet(f"d/{name.replace('%20', ' ')}.parquet")
    for version, actions in commits:
        here(f"d/_delta_log/{version:020d}.json", "\n".join(map(json.dumps, actions)))


def test_a_delta_table_is_read_from_its_checkpoint_on(here):
    delta_table(here, (11, [{"add": {"path": "new%20one.parquet"}}, {"remove": {"path": "old.parquet"}}]))
    with pytest.raises(InputError, match="Delta table whose log lacks some commits"):
        people("d")
    checkpoint = pl.DataFrame({"add": [{"path": "old.parquet"}, {"path": "more.parquet"}, None]})
    checkpoint.write_parquet(f"d/_delta_log/{10:020d}.checkpoint.parquet")
    assert people("d") == 2


def test_tables_whose_deleted_rows_cannot_be_told_are_refused(here):
    delta_table(here, (0, [{"add": {"path": "old.parquet", "deletionVector": {"cardinality": 1}}}]))
    with pytest.raises(InputError, match="Delta table with deletion vectors"):
        people("d")
    here("d/metadata/v1.metadata.json", "{}")
    with pytest.raises(InputError, match="Iceberg table"):
        people("d")
