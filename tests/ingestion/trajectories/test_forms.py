"""The same two short trajectories in each form that they come in."""

import json
import zipfile
from datetime import UTC, datetime

import openpyxl
import pandas as pd
import polars as pl
import pyproj
import pytest
import shapely

from slotwise import Code
from slotwise.errors import InputError
from slotwise_ingestion import ingest
from tests.ingestion.plain import audiences, table
from tests.support.refusals import refused

BILLBOARDS = table([("A", 40.75, -73.99), ("B", 40.76, -73.98)])
POINTS = [
    ("007", 40.75, -73.99, datetime(2012, 4, 13, 18, 4, 50, tzinfo=UTC)),
    ("007", 40.76, -73.98, datetime(2012, 4, 13, 18, 5, 5, tzinfo=UTC)),
    ("7", 40.76, -73.98, datetime(2012, 4, 14, 4, 0, 0, tzinfo=UTC)),
    ("7", 40.75, -73.99, datetime(2012, 4, 14, 4, 0, 15, tzinfo=UTC)),
]
EXPECTED = [
    ["A@2012-04-13T14:00-04:00", "B@2012-04-13T14:05-04:00"],
    ["A@2012-04-14T00:00-04:00", "B@2012-04-14T00:00-04:00"],
]
UTM = pyproj.Transformer.from_crs(4326, 32618, always_xy=True)


def found(source, **options):
    return audiences(ingest(source, BILLBOARDS, timezone="America/New_York", calendar=True, **options))


def local(time):
    return time.replace(tzinfo=None) - (datetime(2000, 1, 1, 4) - datetime(2000, 1, 1))


def rows(header, line):
    return "\n".join([header, *(line(*point) for point in POINTS)]).lstrip()


def trips(header, line):
    return "\n".join([header, line(*POINTS[0], *POINTS[1][1:]), line(*POINTS[2], *POINTS[3][1:])])


def track(points):
    tags = "".join(f'<trkpt lat="{y}" lon="{x}"><time>{t:%FT%T}</time></trkpt>' for _, y, x, t in points)
    return f"<trk><name>Walk</name><trkseg>{tags}</trkseg></trk>"


FILES = {
    "plain": rows("trajectory_id,latitude,longitude,time", lambda i, y, x, t: f"{i},{y},{x},{t.isoformat()}"),
    "a row number beside the user": rows(
        "ID,User_ID,Lat,Lng,Unix Time", lambda i, y, x, t: f"{t:%S},{i},{y},{x},{t.timestamp() * 1000:.0f}"
    ),
    "two columns and a 12-hour clock": rows(
        "uid\tY\tX\tDate\tTime", lambda i, y, x, t: f"{i}\t{y}\t{x}\t{local(t):%m/%d/%Y\t%I:%M:%S %p}"
    ),
    "AM and PM apart": rows("id,lat,lon,time,when", lambda i, y, x, t: f"{i},{y},{x},{local(t):%F %I:%M:%S,%p}"),
    "German": rows(
        "Person;Breite;Länge;Datum;Uhrzeit",
        lambda i, y, x, t: f"{i};{y};{x};".replace(".", ",") + f"{local(t):%d.%m.%Y;%T}",
    ),
    "spreadsheet days": rows(
        "id,lat,lon,when", lambda i, y, x, t: f"{i},{y},{x},{(t.timestamp() - 4 * 3600) / 86_400 + 25_569:.7f}"
    ),
    "WKT": rows("device id,where,seen at time", lambda i, y, x, t: f" {i} ,POINT ({x} {y}),{t.timestamp()}"),
    "a pair": rows("id,location,created_at", lambda i, y, x, t: f'{i},"({y}, {x})",{local(t)}'),
    "compass points": rows("id,lat,lon,time", lambda i, y, x, t: f"{i},40°{(y - 40) * 60:.1f}'N,{-x} W,{t}"),
    "Foursquare": rows("", lambda i, y, x, t: f"{i}\t4b0\t4bf\tCafé\t{y}\t{x}\t-240\t{t:%a %b %d %T +0000 %Y}").encode(
        "latin-1"
    ),
    "taxi trips": trips(
        "tpep_pickup_datetime,tpep_dropoff_datetime,pickup_longitude,pickup_latitude,dropoff_longitude,dropoff_latitude",
        lambda _, y, x, t, y2, x2, t2: f"{local(t)},{local(t2)},{x},{y},{x2},{y2}",
    ),
    "trips of one bike": trips(
        "bikeid,starttime,stoptime,start station latitude,start station longitude,"
        "end station latitude,end station longitude",
        lambda _, y, x, t, y2, x2, t2: f"1,{local(t)},{local(t2)},{y},{x},{y2},{x2}",
    ),
    "rides": trips(
        "ride_id,started_at,ended_at,start_lat,start_lng,end_lat,end_lng",
        lambda i, y, x, t, y2, x2, t2: f"{i},{t},{t2},{y},{x},{y2},{x2}",
    ),
    "polylines": trips(
        "TRIP_ID,TAXI_ID,TIMESTAMP,POLYLINE",
        lambda i, y, x, t, y2, x2, _: f'{i},1,{t.timestamp():.0f},"[[{x},{y}], [{x2},{y2}]]"',
    ),
    "GPX": f'<gpx xmlns="http://www.topografix.com/GPX/1/0">{track(POINTS[:2])}{track(POINTS[2:])}</gpx>',
    "GeoJSON": json.dumps(
        {
            "type": "FeatureCollection",
            "features": [
                {
                    "type": "Feature",
                    "id": str(t),
                    "properties": {"user": i, "time": str(t)},
                    "geometry": {"type": "Point", "coordinates": [x, y, 5]},
                }
                for i, y, x, t in POINTS
            ],
        }
    ),
}


@pytest.mark.parametrize("form", FILES)
def test_files_are_read_as_they_stand(here, form):
    assert found(here("input", FILES[form])) == EXPECTED


def test_geolife_takes_the_user_from_the_folder_and_times_as_utc(here, tmp_path):
    head = "Geolife trajectory\nWGS 84\nAltitude is in Feet\nReserved 3\n0,2,255,My Track,0,0,2,8421376\n0\n"
    names = [
        here(f"data/{i}/Trajectory/{t:%S}.plt", f"{head}{y},{x},0,492,41012.5,{t:%F,%T}\n") for i, y, x, t in POINTS
    ]
    names.append(here("data/7/labels.txt", "Start Time\tEnd Time\tTransportation Mode\n"))
    with zipfile.ZipFile(tmp_path / "data.zip", "w") as archive:
        for name in names:
            archive.write(name)
    assert found("data") == found("data.zip") == EXPECTED


def test_typed_tables(tmp_path):
    frame = pl.DataFrame(table(POINTS))
    points = [shapely.Point(x, y).wkb for _, y, x, _ in POINTS]
    frame.select("id", "time", geometry=pl.Series(points)).write_parquet(tmp_path / "a.parquet")
    book = openpyxl.Workbook()
    for row in [
        ("id", "lat", "lon", "date", "time"),
        *((i, y, x, local(t).date(), local(t).time()) for i, y, x, t in POINTS),
    ]:
        book.active.append(row)
    book.save(tmp_path / "a.xlsx")
    in_tokyo = pd.DataFrame(table(POINTS)).assign(time=lambda rows: rows["time"].dt.tz_convert("Asia/Tokyo"))
    long_ids = frame.with_columns(id=2**62 + pl.col("id").str.len_bytes().cast(pl.Int64))
    for source in (frame, long_ids, in_tokyo, tmp_path / "a.parquet", tmp_path / "a.xlsx"):
        assert found(source) == EXPECTED


def test_projected_coordinates_need_their_system(here):
    path = here(
        "a.csv", rows("id,easting,northing,time", lambda i, y, x, t: "{},{},{},{}".format(i, *UTM.transform(x, y), t))
    )
    with pytest.raises(InputError, match=r"projected coordinates.*crs="):
        found(path)
    assert found(path, crs="EPSG:32618") == EXPECTED
    with refused(Code.UNKNOWN, field="crs"):
        found(path, crs="EPSG:0")


def test_columns_can_be_named_or_numbered(here):
    def line(i, y, x, t):
        return f"{i},{y},{x},{t}"

    for header, names in (("wer,nord,ost,wann", "wer nord ost wann"), ("", "1 2 3 4")):
        columns = dict(zip(["id", "latitude", "longitude", "time"], names.split(), strict=True))
        with pytest.raises(InputError, match=r"no latitude column.*trajectory_columns={'latitude': 'NAME'}"):
            found(here("a.csv", rows(header, line)))
        assert found("a.csv", trajectory_columns=columns) == EXPECTED


@pytest.mark.parametrize(
    ("header", "role", "choice"),
    [("user_id,lat,lon,time,device_id", "id", "user_id"), ("id,lat,lon,utc_time,local_time", "time", "utc_time")],
)
def test_rival_columns_are_asked_about(here, header, role, choice):
    path = here("a.csv", rows(header, lambda i, y, x, t: f"{i},{y},{x},{t},2012-04-13 01:01"))
    with pytest.raises(InputError, match=f"could each be .* trajectory_columns=.*: '{choice}'"):
        found(path)
    assert found(path, trajectory_columns={role: choice}) == EXPECTED


def test_without_an_id_each_row_is_a_trajectory_and_it_is_said(caplog):
    assert found([{"lat": y, "lon": x, "time": t} for _, y, x, t in POINTS]) == sorted(
        [slot] for own in EXPECTED for slot in own
    )
    assert "each row is its own trajectory" in caplog.text


def test_times_without_an_offset_are_local_unless_told_otherwise(here):
    def file(header):
        return here("a.csv", rows(f"id,lat,lon,{header}", lambda i, y, x, t: f"{i},{y},{x},{t:%F %T}"))

    assert found(file("time"))[0][0] == "A@2012-04-13T18:00-04:00"
    assert found(file("time"), input_timezone="UTC") == found(file("utc_time")) == EXPECTED
    assert found(file("utc_time"), input_timezone="America/New_York")[0][0] == "A@2012-04-13T18:00-04:00"


def test_ids_that_may_be_one_person_stay_apart_aloud(caplog):
    ids = ["anna", "Anna", "ben", "ben"]
    rows = [
        {"trajectory_id": i, "user_id": "u", "lat": y, "lon": x, "time": t}
        for i, (_, y, x, t) in zip(ids, POINTS, strict=True)
    ]
    assert len(found(rows)) == 3
    assert "both 'anna' and 'Anna'" in caplog.text
    assert "trajectory_columns={'id': 'user_id'}" in caplog.text


@pytest.mark.parametrize(
    ("header", "cell", "cause"),
    [("left_at", "2012-04-13 19:00", "holds dates"), ("status", "cancelled", "holds a status"), ("tz", "UTC", "zone")],
)
def test_a_column_that_may_change_the_meaning_is_a_question(here, header, cell, cause):
    path = here("a.csv", rows(f"id,lat,lon,time,fare,{header}", lambda i, y, x, t: f"{i},{y},{x},{t:%F %T},9.5,{cell}"))
    with pytest.raises(InputError, match=cause):
        found(path)
    assert found(path, ignore_column=header, input_timezone="UTC") == EXPECTED


def test_an_hour_beside_midnights_is_a_question(here):
    path = here("a.csv", rows("id,lat,lon,date,hour", lambda i, y, x, t: f"{i},{y},{x},{t:%F} 00:00:00,{t.hour}"))
    with pytest.raises(InputError, match="'hour' is not applied"):
        found(path)
