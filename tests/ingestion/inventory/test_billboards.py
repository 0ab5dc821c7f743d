"""Billboards, their probabilities and zones, and ready-made audience models."""

import json

import numpy as np
import pytest

from slotwise.errors import InputError
from slotwise.model.influence import max_reach, own_influence
from slotwise_ingestion import ingest
from tests.ingestion.plain import audiences, table

POINT = table([("a", 40.75, -73.99, "2024-03-04 08:00")])


def at_the_point(**columns):
    count = len(next(iter(columns.values())))
    return {"id": list("ABCDE"[:count]), "lat": [40.75] * count, "lon": [-73.99] * count, **columns}


def probabilities(billboards, **options):
    return ingest(POINT, billboards, **options).audience.zones[0].exposures.probability.tolist()


def square(name, west, south, east, north):
    ring = [[west, south], [east, south], [east, north], [west, north], [west, south]]
    return {
        "type": "Feature",
        "properties": {"code": 1, "label_en": name},
        "geometry": {"type": "Polygon", "coordinates": [ring]},
    }


def zone_names(dataset):
    return [dataset.inventory.zone_names[zone] for zone in dataset.inventory.billboards.zone]


def test_a_probability_is_the_first_that_exists():
    billboards = at_the_point(
        size=[10, 20, 40, 0], probability=["5%", None, None, None], live=["yes", "Yes", "no", "yes"]
    )
    assert probabilities(billboards, probability=0.3) == [0.3] * 4
    assert probabilities(billboards) == [0.05, 0.5, 1]
    assert probabilities(billboards, where={"Live": "YES"}) == [0.05, 0.5]
    assert probabilities(billboards, reference_size=80) == [0.05, 0.25, 0.5]
    assert probabilities(at_the_point(size=["14x48"]), billboard_columns={"size": None}) == [1]


def test_where_takes_any_value_of_a_column_and_every_column():
    billboards = at_the_point(media=["Poster", "Screen", "Wall", "Poster"], lit=["y", "y", "y", "n"])
    billboards["lat"][3] = None
    dataset = ingest(POINT, billboards, where={"media": ["poster", "wall"], "lit": "y"})
    assert dataset.inventory.billboards.attributes == {"media": ("Poster", "Wall"), "lit": ("y", "y")}


@pytest.mark.parametrize(
    ("billboards", "options", "cause"),
    [
        (at_the_point(size=[10, None]), {}, "row 2: size is empty"),
        (at_the_point(size=["large"]), {}, "size holds no numbers.*`probability`"),
        (at_the_point(size=[10]), {"reference_size": 5}, "probability is above 1"),
        (at_the_point(probability=[1.2]), {}, "probability 1.2 is above 1"),
        (at_the_point(id=["A", "A"]), {}, "row 2: duplicate id 'A', first at the billboards, row 1"),
        (at_the_point(zone=["x", " "]), {}, "row 2: zone is empty"),
        (at_the_point(media=["Poster"]), {"where": {"media": "Wall"}}, "no row .* has that value. There are 'Poster'"),
        (at_the_point(media=["Poster"]), {"where": {"medium": "Wall"}}, "did you mean 'media'"),
        (at_the_point(district=["x"], borough=["y"]), {}, "could each be the zone.*billboard_columns="),
        ({"lat": [40.75], "lon": [-73.99]}, {}, "no billboard_id column.*number the rows"),
        (table([("A", 583_960, 4_511_000)]), {}, "crs='EPSG"),
        (table([("A", -73.99, 40.75)]), {}, "swapped: pass billboard_columns={'latitude': 'longitude', "),
        (table([("A", 116.3, 39.9)]), {}, "swapped"),
    ],
    ids=range(13),
)
def test_bad_billboards_are_refused(billboards, options, cause):
    with pytest.raises(InputError, match=cause):
        ingest(POINT, billboards, **options)


def test_all_bad_billboards_are_reported_at_once():
    rows = [("A", 40.75, -73.99, 1), ("B", 0, 0, 1), ("C", 404, -73.9, 1), ("D", None, None, 1), ("E", 40.7, -73.9, -1)]
    with pytest.raises(InputError, match=r"(?s)4 bad rows.*0,0.*out of range.*no coordinates.*negative"):
        ingest(POINT, table(rows, "id", "lat", "lon", "size"))


def test_zones_match_whatever_their_case_or_there_is_one(caplog):
    assert zone_names(ingest(POINT, at_the_point(zone=["OLD  town", "Old Town", "Docks", "Old Town "]))) == [
        "Old Town"
    ] * 2 + ["Docks", "Old Town"]
    assert zone_names(ingest(POINT, at_the_point(size=[1]))) == ["all"]
    assert "there is one zone" in caplog.text


def test_polygons_decide_and_a_stray_billboard_goes_to_the_nearest(here, caplog):
    squares = [
        square("West", -74.1, 40.7, -73.98, 40.8),
        square("East", -73.98, 40.7, -73.9, 40.8),
        square("Empty", -73, 40, -72, 41),
    ]
    zones = here("zones.geojson", json.dumps({"type": "FeatureCollection", "features": squares}))
    billboards = at_the_point(zone=["wrong"] * 3) | {"lat": [40.75, 40.75, 40.81], "lon": [-73.99, -73.95, -73.95]}
    dataset = ingest(POINT, billboards, zones=zones)
    assert zone_names(dataset) == ["West", "East", "East"]
    assert [(zone.name, zone.outline["type"]) for zone in dataset.inventory.zones] == [
        (name, "Polygon") for name in ("East", "Empty", "West")
    ]
    assert "within 2,000 m: C (1,112 m from East)" in caplog.text
    with pytest.raises(InputError, match=r"row 3: C .* 1000 m of `zone_distance`"):
        ingest(POINT, billboards, zones=zones, zone_distance=1000)
    with pytest.raises(InputError, match="swapped"):
        ingest(POINT, billboards, zones=[square("West", 40.7, -74.1, 40.8, -73.9)])


def test_a_zone_may_cross_the_date_line():
    billboards = table([("A", -16.5, 179.9), ("B", -16.5, -179.9), ("C", -16.5, 178.5)])
    zones = [square("Across", 179, -17, -179, -16), square("West", 178, -17, 179, -16)]
    assert zone_names(ingest(table([("a", -16.5, 179.9, "2024-03-04 08:00")]), billboards, zones=zones)) == [
        "Across",
        "Across",
        "West",
    ]


def test_the_property_that_names_a_zone_is_asked_for_if_open():
    zone = square("West", -74.1, 40.7, -73.9, 40.8)
    zone["properties"]["label_fr"] = "Ouest"
    with pytest.raises(InputError, match="'label_en' and 'label_fr' with `zone_property`"):
        ingest(POINT, at_the_point(size=[1]), zones=zone)
    assert zone_names(ingest(POINT, at_the_point(size=[1]), zones=zone, zone_property="label_fr")) == ["Ouest"]


SLOTS = {"slot_id": ["s2", "s10", "idle", "s1"], "zone": ["b", "b", "c", "a"]}
EXPOSURES = [
    ("s2", "007", 0.5),
    ("s10", "007", 0.5),
    ("s10", "7", 1),
    ("s1", "7", 0.25),
    ("s1", "7", 0.25),
    ("idle", "x", 0),
]


def ready_made(*more, **options):
    return ingest(
        slots=SLOTS, exposures=table([*EXPOSURES, *more], "slot_id", "trajectory_id", "probability"), **options
    )


def test_a_ready_made_model():
    dataset = ready_made(scale=2)
    assert audiences(dataset) == [["s1", "s10"], ["s10", "s2"]]
    assert [own_influence(zone.exposures).tolist() for zone in dataset.audience.zones] == [[0.5], [3, 1], []]
    assert max_reach(dataset.audience.zones[1].exposures) == pytest.approx(3.5)
    assert dataset.inventory.clock is None
    assert np.isnan(dataset.inventory.billboards.latitude).all()
    assert audiences(ready_made(where={"zone": "a"})) == [["s1"]]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        (("s3", "a", 1), "'s3' is not in the slots"),
        (("s1", "a", 1.5), "above 1"),
        (("s1", "7", 0.3), "another probability at .* row 4"),
    ],
)
def test_bad_exposures_are_refused(row, cause):
    with pytest.raises(InputError, match=f"row 7: .*{cause}"):
        ready_made(row)
