"""Other people's files as they stand, each checked against a plain reading of its own."""

import csv
import functools
import gzip
import json
from datetime import UTC, datetime
from xml.etree import ElementTree

import pytest

from slotwise.model.influence import own_influence
from slotwise_ingestion import ingest
from tests.ingestion.plain import audiences, plain_audiences, table
from tests.support.markets import MARKETS, market
from tests.support.real_data import DATA, needs_real_data

pytestmark = needs_real_data
iso = datetime.fromisoformat


def rows(path, separator=","):
    with (gzip.open if path.suffix == ".gz" else open)(path, "rt", encoding="utf-8") as file:
        return list(csv.DictReader(file, delimiter=separator))


def gowalla(path):
    for row in rows(path):
        yield [
            (row["User_ID"], row["lat"], row["lon"], datetime.strptime(row["date"] + row["Time"], "%d/%m/%Y%H:%M:%S"))
        ]


def skmob(path):
    return ([(row["uid"], row["lat"], row["lng"], iso(row["datetime"]))] for row in rows(path, "\t"))


def movingpandas(path):
    return ([(row["trajectory_id"], row["Y"], row["X"], iso(row["t"]))] for row in rows(path, ";"))


def garmin(path):
    for point in ElementTree.parse(path).iterfind(".//{*}trkpt"):
        yield [("track", point.get("lat"), point.get("lon"), iso(point.findtext("{*}time")))]


def geolife(path):
    for file in path.glob("*/Trajectory/*.plt"):
        for row in csv.reader(file.read_text().splitlines()[6:]):
            yield [(file.parts[-3], row[0], row[1], iso(f"{row[5]}T{row[6]}Z"))]


def taxis(path):
    for number, row in enumerate(rows(path)):
        yield [
            (number, row[f"{end}_latitude"], row[f"{end}_longitude"], iso(row[f"{end}_datetime"]))
            for end in ("pickup", "dropoff")
        ]


def porto(path):
    for row in rows(path):
        steps = enumerate(json.loads(row["POLYLINE"]))
        yield [
            (row["TRIP_ID"], y, x, datetime.fromtimestamp(int(row["TIMESTAMP"]) + 15 * step, UTC))
            for step, (x, y) in steps
        ]


FORMATS = {
    "gowalla_cambridge.csv": (gowalla, "Europe/London"),
    "skmob_new_york.csv": (skmob, "America/New_York"),
    "movingpandas_geolife.csv": (movingpandas, "Asia/Shanghai"),
    "garmin.gpx": (garmin, "America/New_York"),
    "geolife": (geolife, "Asia/Shanghai"),
    "nyc_taxi_trips.csv": (taxis, "America/New_York"),
    "porto_taxi.csv": (porto, "Europe/Lisbon"),
}


def usable(point):
    return point[1:3] != (0, 0) and abs(point[1]) <= 90 and abs(point[2]) <= 180


def test_no_format_is_left_out():
    assert {path.name for path in (DATA / "formats").iterdir()} == set(FORMATS)


@pytest.mark.parametrize("name", FORMATS)
def test_trajectories_in_every_format(name, caplog):
    read, timezone = FORMATS[name]
    plain = [
        [(person, float(y), float(x), time) for person, y, x, time in row] for row in read(DATA / "formats" / name)
    ]
    points = [point for row in plain for point in row if usable(point)]
    billboards = [(f"b{number}", *point[1:3]) for number, point in enumerate(points[:: len(points) // 20])]
    dataset = ingest(DATA / "formats" / name, table(billboards), timezone=timezone, calendar=True)
    assert audiences(dataset) == plain_audiences(points, billboards, timezone=timezone, calendar=True)
    counts = dataset.provenance["rows_read"], dataset.provenance["rows_skipped"]
    assert counts == (len(plain), sum(not row or not all(map(usable, row)) for row in plain))


@functools.cache
def some_check_ins():
    every = rows(DATA / "nyc" / "checkins.csv.gz")
    assert market("billboards").provenance["rows_read"] == len(every)
    return [
        (row["user_id"], float(row["latitude"]), float(row["longitude"]), iso(row["utc_time"])) for row in every[::100]
    ]


@pytest.mark.parametrize(
    ("name", "columns", "where"),
    [
        ("billboards.csv", ("billboard_id", "latitude", "longitude", "zone"), {}),
        ("bus_shelters.csv", ("SHELTER_ID", "LATITUDE", "LONGITUDE", "BoroName"), {}),
        ("linknyc_kiosks.csv", ("Site ID", "Latitude", "Longitude", "Borough"), {"Installation Status": "Live"}),
    ],
)
def test_billboards_as_published(name, columns, where):
    plain = [[row[column] for column in columns] for row in rows(DATA / "nyc" / name) if where.items() <= row.items()]
    dataset = ingest(table(some_check_ins()), DATA / "nyc" / name, where=where)
    assert audiences(dataset) == plain_audiences(
        some_check_ins(), [(one, float(y), float(x)) for one, y, x, _ in plain]
    )
    assert [dataset.inventory.zone_names[zone] for zone in dataset.inventory.billboards.zone] == [
        row[3] for row in plain
    ]


def test_the_boroughs_as_zones(caplog):
    points, boroughs = table(some_check_ins()), DATA / "nyc" / "boroughs.geojson"
    ingest(points, MARKETS["billboards"]["billboards"], zones=boroughs)
    assert "5 billboards outside every zone went to the nearest" in caplog.text
    shelters = ingest(points, DATA / "nyc" / "bus_shelters.csv", zones=boroughs)
    drawn = [shelters.zones[zone].name for zone in shelters.inventory.billboards.zone]
    agree = sum(
        one == other for one, other in zip(drawn, shelters.inventory.billboards.attributes["BoroName"], strict=True)
    )
    assert agree > 0.99 * len(drawn)


@pytest.mark.parametrize(
    ("name", "figures"),
    [
        ("billboards", (7_407, 10_324, 846, 539.3426)),
        ("kiosks", (39_652, 72_729, 1_007, 7_272.9)),
        ("trips", (387, 62_922, 24_180, 62_922)),
    ],
)
def test_the_three_markets(name, figures):
    zones = market(name).audience.zones
    slots, exposures = sum(len(zone.start) for zone in zones), sum(len(zone.exposures.trajectory) for zone in zones)
    supply = sum(own_influence(zone.exposures).sum() for zone in zones)
    assert (slots, exposures, market(name).audience.trajectories, round(supply, 4)) == figures
