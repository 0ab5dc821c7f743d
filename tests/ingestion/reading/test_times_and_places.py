"""Times and places in the forms of timetables, browsers and phones, and the refusal of the forms that are not read."""

import json
from datetime import timedelta

import openpyxl
import pandas as pd
import polars as pl
import pytest

from slotwise import Code
from slotwise.errors import InputError
from slotwise_ingestion import ingest
from tests.ingestion.impressions import counts
from tests.ingestion.plain import audiences
from tests.ingestion.plays import logs
from tests.support.refusals import refused

BILLBOARDS = {"id": ["A", "B"], "lat": [47.37, 47.38], "lon": [8.54, 8.55], "zone": ["North"] * 2}
AT_A = {"user": ["a"], "lat": [47.37], "lon": [8.54]}
MORNING = "2025-03-13T08:01:00+01:00"


def slots(source, **options):
    return audiences(ingest(source, BILLBOARDS, **{"timezone": "Europe/Zurich", "calendar": True} | options))


@pytest.mark.parametrize(
    "times",
    [
        {"time": ["Thu Mar 13 2025 07:01:00 GMT+0000 (Greenwich Mean Time)"]},
        {"time": ["Thu Mar 13 2025 12:31:00 GMT+0530 (インド標準時)"]},
        {"time": ["Thu, 13 Mar 2025 07:01:00 GMT"]},
        {"time": ["3/13/2025, 8:01:00\u202fAM"]},
        {"time": ["/Date(1741849260000+0100)/"]},
        {"time": ["2025-03-13 08:01:00 +0100 CET"]},
        {"time": ["2025-03-12T32:01:00"]},
        {"date": ["20250312"], "time": ["32:01:00"]},
        {"date": ["12/03/2025"], "time": ["32:01"]},
        pd.DataFrame({"date": ["2025-03-12"], "time": [timedelta(hours=32, minutes=1)]}),
    ],
)
def test_times(times):
    assert slots(AT_A | dict(times), date_order="day-first") == [["A@2025-03-13T08:00+01:00"]]


@pytest.mark.parametrize("time", ["21:40", "9:41 PM", "45:40:00", "1904-01-01 21:40:00", "0 days 21:40:00"])
def test_a_time_of_day_will_do_for_daily_slots(time):
    dataset = ingest(AT_A | {"time": [time]}, BILLBOARDS)
    assert (audiences(dataset), dataset.provenance["observed"]) == ([["A@21:40"]], None)
    with refused(Code.MISSING, field="date"):
        slots(AT_A | {"time": [time]})


def test_a_trip_with_one_date_may_pass_midnight():
    trip = {"date": "2025-03-13", "start_time": "23:50", "end_time": "00:30", "start_lat": 47.37, "start_lon": 8.54}
    found = slots([trip | {"end_lat": 47.38, "end_lon": 8.55}])
    assert found == [["A@2025-03-13T23:50+01:00", "B@2025-03-14T00:30+01:00"]]


def test_a_workbooks_time_cell_may_be_past_midnight(here):
    book = openpyxl.Workbook()
    book.active.append(["user", "lat", "lon", "date", "time"])
    book.active.append(["a", 47.37, 8.54, "2025-03-13", timedelta(hours=25, minutes=10)])
    book.save("t.xlsx")
    assert slots("t.xlsx") == [["A@2025-03-14T01:10+01:00"]]


def test_counts_by_time_of_day_and_past_midnight():
    rows = {"screen_id": ["A", "A"], "impressions": [5, 7]}
    assert counts.read(rows | {"hour": [8, 9]}) == {"A@08:00": 5, "A@09:00": 7}
    assert counts.read({"screen_id": ["A"], "08:00": [5], "09:00": [7]}) == {"A@08:00": 5, "A@09:00": 7}
    late, expected = rows | {"hour": ["24:00", "25:00"]}, {"A@2025-03-10T00:00+00:00": 5, "A@2025-03-10T01:00+00:00": 7}
    assert counts.read(late | {"date": ["2025-03-09"] * 2}, calendar=True) == expected
    assert counts.read(late | {"weekday": ["Sun"] * 2}, calendar=True, observed="2025-03-10..2025-03-11") == expected
    with pytest.raises(InputError, match="no end after its start: 1"):
        counts.read(rows | {"date": ["2025-03-09"] * 2, "hour": ["6-9", "9-5"]})


@pytest.mark.parametrize("name", ["screen_id=7/dt=2025-03-13/p.csv", "2025-03-13/7.csv", "7/2025-03-13.csv"])
def test_counts_take_their_screen_and_date_from_the_path_and_a_copy_adds_nothing(here, name):
    for folder in ("d", "d/again"):
        here(f"{folder}/{name}", "hour,impressions\n8,5\n")
    assert counts.read("d", {"screen_id": ["7"]}, calendar=True) == {"7@2025-03-13T08:00+00:00": 5}


def test_counts_find_a_screen_that_became_a_float():
    rows = {"screen_id": ["7.0", "8"], "time": ["2025-03-13 08:00"] * 2, "impressions": [5, 6]}
    assert counts.read(rows, {"screen_id": ["7", "8.0"]}) == {"7@08:00": 5, "8.0@08:00": 6}


@pytest.mark.parametrize("when", ["time\nacme,10,08:05:00", "hour\nacme,10,8"])
def test_plays_take_their_screen_and_date_from_the_path(here, when):
    found, summary = logs.read(here("2025-03-04/A.csv", f"campaign,seconds,{when}"))
    assert (found, summary["files"]) == ({("A@2025-03-04T08:00+00:00", "acme"): 10}, ["2025-03-04/A.csv"])


@pytest.mark.parametrize("form", ["pandas", "polars", "rows", "csv"])
def test_a_plays_length_may_be_a_timedelta(here, form):
    rows = [{"screen_id": "A", "campaign": "acme", "time": "2025-03-04 08:05", "duration": timedelta(seconds=7.5)}]
    frame = pd.DataFrame(rows)
    source = {
        "pandas": frame,
        "polars": pl.DataFrame(rows),
        "rows": rows,
        "csv": here("p.csv", frame.to_csv(index=False)),
    }
    assert logs.read(source[form])[0] == {("A@2025-03-04T08:00+00:00", "acme"): 7.5}


@pytest.mark.parametrize(
    "document",
    [
        {"locations": [{"latitudeE7": 473700000, "longitudeE7": 85400000, "timestampMs": "1741849260000"}] * 2},
        [
            {
                "startTime": "2025-03-13T07:00:00+01:00",
                "timelinePath": [{"point": "geo:47.37,8.54", "durationMinutesOffsetFromStartTime": "61"}],
            }
        ],
        {
            "semanticSegments": [
                {"startTime": MORNING, "visit": {"topCandidate": {"placeLocation": {"latLng": "47.37°, 8.54°"}}}}
            ]
        },
        {
            "timelineObjects": [
                {
                    "activitySegment": {
                        "endLocation": {"latitudeE7": 473700000, "longitudeE7": 85400000},
                        "duration": {"startTimestamp": "2025-03-13T05:00:00Z", "endTimestamp": MORNING},
                    }
                }
            ]
        },
        {
            "type": "Feature",
            "properties": {"name": "Walk", "coordinateProperties": {"times": [MORNING, MORNING]}},
            "geometry": {"type": "LineString", "coordinates": [[8.54, 47.37], [8.54, 47.3701]]},
        },
    ],
)
def test_tracks_that_are_nested_in_json(here, document):
    assert slots(here("t.json", json.dumps(document))) == [["A@2025-03-13T08:00+01:00"]]


@pytest.mark.parametrize(
    "place",
    [
        {"lat": ["47 22 12 N"], "lon": ["8 32 24 E"]},
        {"lat": ["47:22:12"], "lon": ["8d32m24s"]},
        {"lat": ["N47°22.2"], "lon": ["E8°32.4"]},
        {"latitudeE7": [473700000], "longitudeE7": [85400000]},
        {"location": ["47.37 8.54"]},
        {"location": ["geo:47.37,8.54"]},
    ],
)
def test_places(place):
    assert slots({"user": ["a"], "time": [MORNING]} | place) == [["A@2025-03-13T08:00+01:00"]]


@pytest.mark.parametrize(
    ("place", "named"),
    [
        ({"lat": ["4722.2000N"], "lon": ["00832.4000E"]}, "NMEA"),
        ({"lat": [473700000], "lon": [85400000]}, "E7"),
        ({"lat": [47370000], "lon": [8540000]}, "E6"),
        ({"lat": [47.37], "lon": [854000]}, "Only one of the two"),
        ({"geohash": ["u0qjd2e"]}, "geohashes"),
        ({"cell": ["891f8ed82cbffff"]}, "H3"),
        ({"place": ["8FVC9G8F+6W"]}, "Plus Codes"),
        ({"place": ["32TMT6527346431"]}, "MGRS"),
        ({"place": ["32T 465273 5246431"]}, "UTM"),
        ({"place": ["TQ 30080 80190"]}, "British grid"),
        ({"polyline": ["_p~iF~ps|U_ulLnnqC"]}, "encoded polylines"),
        ({"geometry": ["LINESTRING (8.54 47.37, 8.55 47.38)"]}, "LineString"),
        ({"address": ["1 Mill Lane"]}, "Geocode"),
        ({"x": [2683000.5], "y": [1247000.5]}, "crs="),
    ],
)
def test_another_notation_is_named_and_a_system_is_advised_only_for_projected_ones(place, named):
    for tables in (
        ({"user": ["a"], "time": [MORNING]} | place, BILLBOARDS),
        (AT_A | {"time": [MORNING]}, {"id": ["A"]} | place),
    ):
        with pytest.raises(InputError, match=named) as refusal:
            ingest(*tables)
        assert ("crs" in str(refusal.value)) == (named == "crs=")
