"""The exposures are those of the definition, wherever on Earth and however the input is cut up."""

import gzip
import itertools
from datetime import UTC, datetime, timedelta

import numpy as np
import polars as pl
import pytest

from slotwise import Code, limits
from slotwise.errors import InputError
from slotwise.model.influence import max_reach, own_influence
from slotwise.storage.dataset_format import pack_dataset
from slotwise_ingestion import ingest
from slotwise_ingestion.kernels.sphere import unit_vectors
from tests.ingestion.plain import EARTH, audiences, plain_audiences, slot_ids, table
from tests.support.refusals import refused

DEGREE = EARTH * np.pi / 180
CITIES = {
    "New York, as the clocks go back": (40.75, -73.99, "America/New_York", datetime(2024, 11, 3, 4)),
    "Berlin, as they go forward": (52.5, 13.4, "Europe/Berlin", datetime(2024, 3, 30, 23)),
    "the date line": (-16.8, 180.0, "Pacific/Fiji", datetime(2024, 1, 1, 10)),
    "the equator": (0.001, 0.001, "Asia/Kathmandu", datetime(2024, 1, 1, 16)),
    "the pole": (89.99, 0.0, "UTC", datetime(2023, 12, 31, 22)),
}


def scatter(random, city, count):
    latitude, longitude = CITIES[city][:2]
    north, east = random.uniform(-600, 600, (2, count)) / DEGREE
    return zip(
        (latitude + north).tolist(),
        ((longitude + east / np.cos(np.radians(latitude)) + 180) % 360 - 180).tolist(),
        strict=True,
    )


def random_city(city, seed=0, count=400):
    random = np.random.default_rng(seed)
    billboards = [(f"b{number}", *place) for number, place in enumerate(scatter(random, city, 25))]
    times = [
        CITIES[city][3] + timedelta(seconds=int(second)) for second in random.choice(5 * 3600, count, replace=False)
    ]
    times = [time.replace(tzinfo=UTC) if random.random() < 0.5 else time for time in times]
    return [
        (f"p{random.integers(30)}", *place, time)
        for place, time in zip(scatter(random, city, count), times, strict=True)
    ], billboards


def zoned(billboards):
    return [row | {"zone": f"z{number % 3}"} for number, row in enumerate(table(billboards))]


@pytest.mark.parametrize("calendar", [False, True])
@pytest.mark.parametrize("city", CITIES)
def test_exposures_are_those_of_the_definition(city, calendar, small_parts):
    points, billboards = random_city(city)
    timezone, radius = CITIES[city][2], 150 if calendar else 60
    if calendar:
        small_parts()
    dataset = ingest(table(points), zoned(billboards), radius=radius, timezone=timezone, slot="15m", calendar=calendar)
    assert audiences(dataset) == plain_audiences(points, billboards, radius, timezone, 15, calendar)
    for zone in dataset.audience.zones:
        assert slot_ids(dataset, zone) == sorted(slot_ids(dataset, zone))
        for start, stop in itertools.pairwise(zone.exposures.indptr):
            assert (np.diff(zone.exposures.trajectory[start:stop]) > 0).all()
        assert all(array.flags.writeable and array.flags.c_contiguous for array in zone.exposures)


def test_unit_vectors_are_exact():
    latitude, longitude = np.random.default_rng(0).uniform((-90, -180), (90, 180), (1000, 2)).T
    latitude[:2], longitude[:2] = (-90, 90), (180, -180)
    north, east = np.radians(latitude), np.radians(longitude)
    expected = np.column_stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)])
    assert np.abs(unit_vectors(latitude, longitude) - expected).max() < 1e-15


def test_the_radius_is_inclusive_and_exact():
    points = [(str(far), 40 + far / DEGREE, 9.0, "2024-01-01 08:00") for far in (99.9999, 100, 100.0001)]
    assert ingest(table(points), table([("b", 40.0, 9.0)])).audience.trajectories == 2


@pytest.mark.parametrize("options", [{}, {"max_gap": "20m", "calendar": True}], ids=str)
def test_one_file_or_many_parts_give_the_same_artifact(tmp_path, small_parts, options):
    points, billboards = random_city("the date line")
    frame = pl.DataFrame(table((*point[:3], point[3].isoformat()) for point in points))
    frame = frame.with_columns(weight=pl.col("id").str.slice(1).cast(pl.Int64) / 2)
    frame.write_csv(tmp_path / "whole.csv")
    frame[:90].write_parquet(tmp_path / "part1.parquet")
    (tmp_path / "part2.csv.gz").write_bytes(gzip.compress(frame[90:].reverse().write_csv(separator=";").encode()))
    (tmp_path / "part3.csv").touch()

    def artifact(source):
        return pack_dataset(ingest(source, zoned(billboards), **options)).name

    whole = artifact(tmp_path / "whole.csv")
    small_parts()
    assert artifact(tmp_path / "whole.csv") == artifact(tmp_path / "part*") == artifact(frame) == whole


def along(first, second, steps):
    """Points of the great circle between two fixes."""
    ends = unit_vectors(*np.array([first[1:3], second[1:3]]).T)
    for share in np.linspace(0, 1, steps):
        x, y, z = ends[0] * (1 - share) + ends[1] * share
        yield (
            first[0],
            np.degrees(np.arctan2(z, np.hypot(x, y))),
            np.degrees(np.arctan2(y, x)),
            first[3] + share * (second[3] - first[3]),
        )


@pytest.mark.parametrize(("city", "calendar"), [("the date line", False), ("New York, as the clocks go back", True)])
def test_a_track_is_exposed_wherever_it_passes_between_close_fixes(city, calendar):
    points, billboards = random_city(city, count=200)
    points = [(*point[:3], point[3].replace(tzinfo=UTC)) for point in points]
    in_order = sorted(points, key=lambda point: (point[0], point[3]))
    pairs = [(a, b) for a, b in itertools.pairwise(in_order) if a[0] == b[0] and b[3] - a[3] <= timedelta(minutes=10)]
    dense = points + [point for pair in pairs for point in along(*pair, 400)]
    timezone = CITIES[city][2]

    def slots(found):
        return {slot for own in found for slot in own}, sum(map(len, found))

    found, count = slots(
        audiences(ingest(table(points), table(billboards), max_gap="10m", timezone=timezone, calendar=calendar))
    )
    (least, fewest), (most, greatest) = (
        slots(plain_audiences(dense, billboards, radius, timezone, 5, calendar)) for radius in (100, 104)
    )
    assert least <= found <= most
    assert slots(plain_audiences(points, billboards))[1] + 30 < fewest <= count <= greatest


@pytest.mark.parametrize(("gap", "exposed"), [("60s", True), ("59s", False)])
def test_the_gap_is_inclusive_and_only_joins_one_trajectory(gap, exposed):
    points = [
        *(("crosses", 40, 8.99, "2024-01-01 08:04:40"), ("crosses", 40, 9.01, "2024-01-01 08:05:40")),
        *(("west", 40, 8.99, "2024-01-01 09:00:00"), ("east", 40, 9.01, "2024-01-01 09:00:10")),
        *(("flies", 10, 9, "2024-01-01 10:00:00"), ("flies", 70, 9, "2024-01-01 10:00:02")),
    ]
    found = audiences(ingest(table(points), table([("b", 40.0, 9.0)]), max_gap=gap))
    assert found == [["b@08:05"]] * exposed + [["b@10:00"]]


def test_weights_scale_and_measure():
    rows = [
        ("a", 40, 9, "2024-01-01 08:00", 10),
        ("a", 40, 9, "2024-01-01 09:00", 10),
        ("nobody", 40, 9, "2024-01-01 10:00", 0),
    ]
    points = table(rows, "id", "lat", "lon", "time", "weight")
    for measure, most in (("reach", 22.5), ("impressions", 30)):
        dataset = ingest(points, table([("b", 40, 9)]), probability=0.5, scale=3, measure=measure)
        matrix = dataset.audience.matrix((0,))
        assert (own_influence(matrix).tolist(), max_reach(matrix), dataset.audience.trajectories) == (
            [15, 15],
            pytest.approx(most),
            1,
        )


@pytest.mark.parametrize("cut", [False, True])
def test_a_trajectory_with_two_weights_is_refused(small_parts, cut):
    points = table(
        [("a", 40, 9, "2024-01-01 08:00", 1 + (row >= 200)) for row in range(201)], "id", "lat", "lon", "time", "weight"
    )
    if cut:
        small_parts()
    with refused(Code.CONFLICT, line=201, field="weight"):
        ingest(points, table([("b", 40, 9)]))


@pytest.mark.parametrize(
    ("limit", "most"), [("EXPOSURES", 200), ("TRAJECTORY_ROWS", 399), ("ZONES", 2), ("BILLBOARDS", 24)]
)
def test_limits(monkeypatch, limit, most):
    points, billboards = random_city("the equator")
    monkeypatch.setattr(limits, limit, getattr(limits, limit)._replace(most=most))
    with pytest.raises(InputError, match=f"past the limit of {most} "):
        ingest(table(points), zoned(billboards), radius=500)
